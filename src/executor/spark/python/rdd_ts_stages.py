"""Builds Spark RDDs for our stages. It calls Spark's internals, so each Spark version must be tested."""

from __future__ import annotations

import os
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, cast

from pyspark import RDD, SparkContext, StorageLevel
from pyspark.serializers import NoOpSerializer
from rdd_ts_errors import Marked, refusal
from rdd_ts_frames import U32, Header
from rdd_ts_node import RECORD
from rdd_ts_reports import Relay, Reports, Run
from rdd_ts_task import MAKING, StageRunner, Work

try:
    from pyspark.util import _load_from_socket
except ImportError:  # Spark 3.5
    from pyspark.rdd import _load_from_socket  # type: ignore[no-redef, import-not-found]

LEVELS = {
    "MEMORY_ONLY": StorageLevel.MEMORY_ONLY,
    "MEMORY_AND_DISK": StorageLevel.MEMORY_AND_DISK,
    "DISK_ONLY": StorageLevel.DISK_ONLY,
}
#: The stage number of blocks that the driver supplies.
FROM_DRIVER = 0
#: A larger plan goes as a broadcast. That takes longer to set up, but no longer for each task.
MOST_PLAN_BYTES_IN_TASK = 32 << 10
SECONDS_BETWEEN_CANCELS = 0.1


class HeldBroadcast:
    """Spark may run an old stage again at any time, so a broadcast lives until no stage that used it does."""

    def __init__(self, broadcast: Any) -> None:
        self.broadcast = broadcast
        weakref.finalize(self, broadcast.destroy).atexit = False


@dataclass(eq=False)
class Stage:
    spec: Header
    reports: Reports
    parents: list[Stage]
    broadcasts: list[HeldBroadcast]
    #: A Scala RDD of our records.
    output: Any = None
    shuffle: Any = None
    #: For an output that is not a shuffle, which of Spark's partitions holds each of ours.
    positions: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # PySpark never lets go of an accumulator.
        weakref.finalize(self, self.reports.fingerprints.clear).atexit = False

    def position_of(self, partition: int) -> int:
        return partition if self.shuffle is not None else self.positions[partition]

    def changed_sites(self) -> list[Header]:
        """Where the stages that this one rests on were called, if their output changed when Spark ran them again."""
        return [
            each.spec["order"]["site"] for each in self.lineage() if each.spec["isKept"] and each.reports.has_changed
        ]

    def lineage(self) -> Iterator[Stage]:
        seen, pending = {self}, [self]
        while pending:
            stage = pending.pop()
            yield stage
            pending.extend(parent for parent in stage.parents if parent not in seen)
            seen.update(stage.parents)


class Stages:
    def __init__(self, sc: SparkContext) -> None:
        self.sc: Any = sc
        self.jvm = cast(Any, sc._jvm)
        self.scala = self.sc._jsc.sc()
        # Each step of a name is a call to the JVM, so those that every stage needs are looked up once.
        self.UnionRDD = self.jvm.org.apache.spark.rdd.UnionRDD
        self.CoalescedRDD = self.jvm.org.apache.spark.rdd.CoalescedRDD
        self.CoalescedRDDPartition = self.jvm.org.apache.spark.rdd.CoalescedRDDPartition
        self.Partition = self.jvm.org.apache.spark.Partition
        self.wrap_bytes = self.jvm.java.nio.ByteBuffer.wrap
        rdd_class = self.jvm.java.lang.Class.forName("org.apache.spark.rdd.RDD")
        self.partitions_field = rdd_class.getDeclaredField("partitions_")
        self.partitions_field.setAccessible(True)
        self.bytes_tag = self.sc._jsc.parallelize(self.jvm.java.util.ArrayList(), 1).classTag()
        self.none = getattr(getattr(self.jvm.scala, "None$"), "MODULE$")
        self.stages: dict[int, Stage] = {}
        self.broadcasts: dict[int, HeldBroadcast] = {}
        self.cancelled: set[int] = set()
        #: The stages that a request is working on.
        self.active: set[int] = set()
        self.map_jobs: dict[int, Any] = {}
        # Pickling a stage gathers its broadcasts in the context, and accumulators take their ids from a plain counter.
        self.building = threading.Lock()

    def broadcast(self, key: int, value: bytes) -> None:
        self.broadcasts[key] = HeldBroadcast(self.sc.broadcast(value))

    def run(
        self, spec: Header, plan: bytes, literals: list[bytes], on_run: Callable[[Run], None]
    ) -> tuple[Stage, list[bytes]]:
        """Returns the stage, and its records if it is a result."""
        key = spec["order"]["stage"]
        # Spark's scheduler is waiting while a report is added, so it is told from another thread.
        reports = Reports(on_run, lambda: threading.Thread(target=self._cancel_jobs, args=[key], daemon=True).start())
        with self._acting_for(key, spec, is_making=True):
            with self.building:
                stage, blocks = self._build(spec, plan, literals, reports)
            self.stages[key] = stage
            try:
                return stage, self._compute(key, stage, blocks)
            finally:
                if reports.refusal:
                    raise Marked(reports.refusal)

    def fetch(self, key: int, bucket: int) -> tuple[Stage, list[bytes]]:
        stage = self.stages[key]
        with self._acting_for(key, stage.spec, is_making=False):
            return stage, self._collect(stage.output.toJavaRDD(), [bucket])

    def cancel(self, key: int) -> None:
        # A cancel can overtake its stage.
        self.cancelled.add(key)
        self._cancel_jobs(key)

    def release(self, key: int) -> None:
        self.broadcasts.pop(key, None)
        self.cancelled.discard(key)
        stage = self.stages.pop(key, None)
        if stage is None:
            return
        if stage.shuffle is not None:
            self.scala.cleaner().get().doCleanupShuffle(stage.shuffle.shuffleId(), False)
        elif stage.spec["level"] is not None and stage.output is not None:
            stage.output.unpersist(False)

    def _cancel_jobs(self, key: int) -> None:
        """Spark cancels only the jobs that it has by now, and one may be on its way."""
        while key in self.active:
            self.scala.cancelJobGroup(str(key))
            # A map stage ignores the cancelling of its group.
            if (job := self.map_jobs.get(key)) is not None:
                job.cancel()
            time.sleep(SECONDS_BETWEEN_CANCELS)

    @contextmanager
    def _acting_for(self, key: int, spec: Header, *, is_making: bool) -> Iterator[None]:
        """Labels the jobs that this thread submits, and lets them be cancelled."""
        self.active.add(key)
        try:
            if key in self.cancelled:
                raise refusal("RDD_SPARK", "the stage was cancelled.")
            self.sc.setJobGroup(str(key), spec["description"], True)
            self.scala.setCallSite(spec["name"])
            self.scala.setLocalProperty(MAKING, str(key) if is_making else None)
            yield
        finally:
            self.active.discard(key)

    def _compute(self, key: int, stage: Stage, blocks: Any) -> list[bytes]:
        spec = stage.spec
        if spec["buckets"] is not None:
            self._shuffle(key, stage, blocks)
            return []
        stage.positions = {task["partition"]: index for index, task in enumerate(spec["tasks"])}
        stage.output = blocks.rdd()
        if spec["level"] is None:
            return self._collect(blocks, list(stage.positions.values()))
        blocks.persist(self.sc._getJavaStorageLevel(LEVELS[spec["level"]])).count()
        return []

    def _build(self, spec: Header, plan: bytes, literals: list[bytes], reports: Reports) -> tuple[Stage, Any]:
        read = {key for task in spec["tasks"] for key, _ in task["inputs"]} - {FROM_DRIVER}
        parents = {key: self.stages[key] for key in sorted(read)}
        held = {key: self.broadcasts[key] for key in spec["broadcasts"]}
        kept = list(held.values())
        work: Any = Work(plan, spec["tasks"])
        if len(plan) > MOST_PLAN_BYTES_IN_TASK:
            work = self.sc.broadcast(work)
            kept.append(HeldBroadcast(work))
        runner = StageRunner(
            {name: value for name, value in spec.items() if name != "tasks"},
            work,
            {key: each.broadcast for key, each in held.items()},
            self.sc.accumulator([], Relay(reports)),
        )
        inputs: Any = RDD(self._inputs(spec["tasks"], parents, literals), self.sc, NoOpSerializer())
        blocks = inputs.mapPartitionsWithIndex(runner)
        blocks._bypass_serializer = True
        return Stage(spec, reports, list(parents.values()), kept), blocks._jrdd

    def _inputs(self, tasks: list[Header], parents: dict[int, Stage], literals: list[bytes]) -> Any:
        """A Java RDD with one partition for each task, which holds the records of any partitions of any parents."""
        sources = {key: stage.output for key, stage in parents.items()}
        if literals:
            sources[FROM_DRIVER] = self._from_driver(literals)
        if not sources:
            return self.sc._jsc.parallelize(self.jvm.java.util.ArrayList(), len(tasks))
        starts, total = {}, 0
        for key, source in sources.items():
            starts[key] = total
            total += source.getNumPartitions()
        wanted = [
            sorted(
                {
                    starts[key] + (at if key == FROM_DRIVER else parents[key].position_of(at))
                    for key, at in task["inputs"]
                }
            )
            for task in tasks
        ]
        union = self.UnionRDD(self.scala, self.jvm.PythonUtils.toSeq(list(sources.values())), self.bytes_tag)
        if wanted == [[position] for position in range(total)]:
            return union.toJavaRDD()
        # A coalesced RDD reads whichever partitions it is told to, but only a private field can tell it.
        coalesced = self.CoalescedRDD(union, len(tasks), self.none, self.bytes_tag)
        partitions = self.sc._gateway.new_array(self.Partition, len(tasks))
        for index, positions in enumerate(wanted):
            partitions[index] = self.CoalescedRDDPartition(index, union, self._ints(positions), self.none)
        self.partitions_field.set(coalesced, partitions)
        return coalesced.toJavaRDD()

    def _ints(self, numbers: list[int]) -> Any:
        """In a fixed number of calls to the JVM, however many there are."""
        array = self.sc._gateway.new_array(self.jvm.int, len(numbers))
        self.wrap_bytes(b"".join(map(U32.pack, numbers))).asIntBuffer().get(array)
        return array

    def _from_driver(self, literals: list[bytes]) -> Any:
        with tempfile.NamedTemporaryFile(dir=os.path.dirname(__file__)) as file:
            for index, blocks in enumerate(literals):
                file.write(U32.pack(RECORD.size + len(blocks)) + RECORD.pack(FROM_DRIVER, index, 0, 0))
                file.write(blocks)
            file.flush()
            return self.jvm.PythonRDD.readRDDFromFile(self.sc._jsc, file.name, len(literals)).rdd()

    def _shuffle(self, key: int, stage: Stage, blocks: Any) -> None:
        pairs = self.jvm.PairwiseRDD(blocks.rdd()).asJavaPairRDD()
        shuffled = pairs.partitionBy(self.jvm.PythonPartitioner(max(1, stage.spec["buckets"]), 0))
        stage.output = self.jvm.PythonRDD.valueOfPair(shuffled).rdd()
        stage.shuffle = shuffled.rdd().dependencies().head()
        job = self.map_jobs[key] = self.scala.submitMapStage(stage.shuffle)
        try:
            job.get()
        finally:
            del self.map_jobs[key]

    def _collect(self, rdd: Any, partitions: list[int]) -> list[bytes]:
        loading: Any = _load_from_socket(self.jvm.PythonRDD.runJob(self.scala, rdd, partitions), NoOpSerializer())
        # Earlier versions of PySpark give a plain iterator.
        with loading if hasattr(loading, "__enter__") else nullcontext(loading) as records:
            return list(records)

"""Runs in Spark's Python workers: hands one task's blocks to a Node process, and its blocks back to Spark."""

import base64
import gc
import json
import os
import struct
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pyspark import AccumulatorParam, SparkFiles, TaskContext
from rdd_ts_frames import Header, receive, send

#: Starts every record that Spark holds for us: stage, partition, the task that wrote it, and its place in that task.
RECORD = struct.Struct(">IIII")
BUCKET = struct.Struct(">Q")
MARKER = "<<rdd-ts>>"
LEAST_NODE = (20, 19)
MOST_BROADCAST_BYTES_KEPT = 256 << 20

#: For each task's partition: its report, and the fingerprint of every output that any run of it gave.
Reports = dict[int, tuple[bytes, set[int]]]


class FirstReportWins(AccumulatorParam[Reports]):
    """Spark runs a task again when its output is lost, and would add its figures twice."""

    def zero(self, value: Reports) -> Reports:
        return {}

    def addInPlace(self, value1: Reports, value2: Reports) -> Reports:
        for partition, (report, fingerprints) in value2.items():
            value1.setdefault(partition, (report, set()))[1].update(fingerprints)
        return value1


class Marked(Exception):
    """An error that the bridge can find again inside whatever the JVM wraps it in."""

    def __init__(self, details: Header) -> None:
        self.details = details
        super().__init__(MARKER + base64.b64encode(json.dumps(details).encode()).decode() + MARKER)


def refusal(code: str, message: str) -> Marked:
    return Marked({"code": code, "message": message})


class NodeProcess:
    """Lives as long as its Python worker, so that later tasks find their code compiled."""

    def __init__(self, launch: Header) -> None:
        node = launch["node"]
        check_version(node)
        folder = launch["localDir"] or os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or tempfile.gettempdir()
        try:
            os.makedirs(folder, exist_ok=True)
            self.spool = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        except OSError as error:
            message = f"an executor cannot write to {folder} ({error}). Set the option localDir to a folder that it can."
            raise refusal("RDD_LOCAL_DIR", message) from error
        (orders_out, orders_in), (answers_out, answers_in) = os.pipe(), os.pipe()
        theirs = {"orders": orders_out, "answers": answers_in, "spool": self.spool.fileno()}
        settings = {**theirs, "localDir": os.path.abspath(folder), "files": os.path.abspath(SparkFiles.getRootDirectory())}
        command = [node, *launch["flags"], SparkFiles.get(launch["script"]), json.dumps(settings)]
        # Node ends itself when its stdin closes, which is how it learns that Spark has killed this worker.
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=2, pass_fds=list(theirs.values()))
        os.close(orders_out)
        os.close(answers_in)
        self.orders = os.fdopen(orders_in, "wb")
        self.answers = os.fdopen(answers_out, "rb")
        self.broadcast_sizes: dict[int, int] = {}
        self.is_busy = False

    def kill(self) -> int:
        try:
            return self.process.wait(0.2)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def spool_inputs(self, records: Iterable[bytes]) -> list[tuple[int, ...]]:
        """Blocks arrive in any order. Returns where each went, in the order that they were written in."""
        self.spool.seek(0)
        self.spool.truncate()
        index, offset = [], 0
        for record in records:
            length = self.spool.write(memoryview(record)[RECORD.size :])
            index.append((*RECORD.unpack_from(record), offset, length))
            offset += length
        self.spool.flush()
        return sorted(index)

    def update_broadcasts(self, wanted: dict[int, Any]) -> tuple[list[int], dict[int, bytes]]:
        """Which broadcasts Node should forget, and which it lacks."""
        sizes = self.broadcast_sizes
        is_full = sum(sizes.values()) > MOST_BROADCAST_BYTES_KEPT
        forgotten = [key for key in sizes if is_full and key not in wanted]
        lacking = {key: broadcast.value for key, broadcast in wanted.items() if key not in sizes}
        self.broadcast_sizes = {key: size for key, size in sizes.items() if key not in forgotten}
        self.broadcast_sizes.update({key: len(value) for key, value in lacking.items()})
        return forgotten, lacking


def check_version(node: str) -> None:
    remedy = 'Install Node 20.19 or later on every executor, or give its path as "spark.rdd-ts.node" in sparkConf.'
    try:
        version = subprocess.run([node, "--version"], capture_output=True, text=True, timeout=30, check=True).stdout.strip()
        numbers = tuple(int(part) for part in version.lstrip("v").split(".")[:2])
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        raise refusal("RDD_NO_NODE", f'an executor cannot run "{node}" ({error}). {remedy}') from error
    if numbers < LEAST_NODE:
        raise refusal("RDD_NO_NODE", f"an executor has Node {version}, which is too old. {remedy}")


_node: NodeProcess | None = None


def node_process(launch: Header) -> NodeProcess:
    global _node
    if _node is not None and (_node.is_busy or _node.process.poll() is not None):
        _node.kill()
        _node = None
    if _node is None:
        _node = NodeProcess(launch)
        # PySpark collects garbage after every task, which would otherwise walk all of its own modules.
        gc.freeze()
    return _node


@dataclass
class StageRunner:
    """The function that Spark calls for each task. It travels pickled."""

    #: As `SparkExecutor` describes it.
    stage: Header
    plan: bytes
    broadcasts: dict[int, Any]
    reports: Any

    def __call__(self, index: int, records: Iterable[bytes]) -> Iterator[bytes]:
        task = self.stage["tasks"][index]
        node = node_process(self.stage["launch"])
        node.is_busy = True
        try:
            spooled = node.spool_inputs(records)
        except OSError as error:
            if error.filename is None and error.errno != 28:  # Not a full disk, but Spark's socket.
                raise
            raise refusal("RDD_LOCAL_DIR", f"an executor's disk is full ({error}). Set the option localDir to a larger one.") from error
        forgotten, lacking = node.update_broadcasts(self.broadcasts)
        order = {**self.stage["order"], "task": task, "spooled": spooled, "forgotten": forgotten, "broadcasts": list(lacking)}
        try:
            send(node.orders, order, self.plan, *lacking.values())
            ending, report = yield from self._pass_on_blocks(node, index)
        except (EOFError, BrokenPipeError):
            message = f"the Node process that ran a task of this stage exited with code {node.kill()}; its executor's log may say why."
            raise Marked({"code": "RDD_WORKER_DIED", "message": message, "partition": task["partition"]}) from None
        node.is_busy = False
        if ending["failed"]:
            context = TaskContext.get()
            attempts = context.attemptNumber() + 1 if context else 1
            raise Marked({"failure": base64.b64encode(report).decode(), "partition": task["partition"], "attempts": attempts})
        self.reports.add({task["partition"]: (report, {ending["fingerprint"]})})

    def _pass_on_blocks(self, node: NodeProcess, index: int) -> Any:
        sequence = 0
        while True:
            header, blobs = receive(node.answers)
            if "buckets" not in header:
                return header, blobs[0]
            for bucket, blob in zip(header["buckets"], blobs, strict=True):
                if self.stage["buckets"] is not None:
                    yield BUCKET.pack(bucket)
                yield RECORD.pack(self.stage["order"]["stage"], bucket, index, sequence) + blob
                sequence += 1

"""Runs in Spark's Python workers: hands one task's blocks to a Node process, and its blocks back to Spark."""

from __future__ import annotations

import base64
import errno
import struct
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyspark import Accumulator, TaskContext
from rdd_ts_errors import Marked, refusal
from rdd_ts_frames import Header, receive, send
from rdd_ts_node import RECORD, NodeProcess, node_process
from rdd_ts_reports import Run

BUCKET = struct.Struct(">Q")
#: A property of Spark's job: the stage that the job was submitted to make.
MAKING = "rdd-ts.making"


class Work(NamedTuple):
    """The part of a stage that grows with its number of tasks."""

    plan: bytes
    tasks: list[Header]


@dataclass
class StageRunner:
    """The function that Spark calls for each task. It travels pickled."""

    #: As `SparkExecutor` describes it, without its tasks.
    stage: Header
    #: Or a broadcast of it, which a worker loads once for all of its tasks.
    work: Work | Any
    broadcasts: dict[int, Any]
    reports: Accumulator[list[Run | Header]]

    def __call__(self, index: int, records: Iterable[bytes]) -> Iterator[bytes]:
        context = TaskContext.get()
        assert context is not None
        plan, tasks = self.work if isinstance(self.work, Work) else self.work.value
        task = tasks[index]
        partition, attempt = task["partition"], context.attemptNumber()
        node = node_process(self.stage["launch"])
        node.is_busy = True
        order = {**self.stage["order"], "task": task, "spooled": spool(node, records)}
        forgotten, lacking = node.update_broadcasts(self.broadcasts)
        try:
            order.update(forgotten=forgotten, broadcasts=list(lacking))
            send(node.orders, order, b"" if node.stage == order["stage"] else plan, *lacking.values())
            node.stage = order["stage"]
            header, blobs = yield from self._pass_on_blocks(node, index)
        except (EOFError, BrokenPipeError):
            raise death(node.end(), partition) from None
        if "exitCode" in header:
            cause = f" after an uncaught {header['uncaught']}" if "uncaught" in header else ""
            raise death(f"exited with code {header['exitCode']}{cause}", partition)
        node.is_busy = False
        node.pass_on_stderr()
        if header["outcome"] == "done":
            self.reports.add([Run(index, blobs, header["fingerprint"], attempt)])
            return
        failure = {"failure": base64.b64encode(blobs[0]).decode(), "partition": partition, "attempts": attempt + 1}
        # Spark tries every failed task again, so a refused one passes for a success and the bridge discards the stage.
        # That is safe only while the stage is first made: when Spark repairs it, another stage would read the gap.
        if header["outcome"] != "refused" or context.getLocalProperty(MAKING) != str(order["stage"]):
            raise Marked(failure)
        self.reports.add([failure])

    def _pass_on_blocks(self, node: NodeProcess, index: int) -> Generator[bytes, None, tuple[Header, list[bytes]]]:
        """Returns the message that follows the last block."""
        sequence = 0
        while True:
            header, blobs = receive(node.answers)
            if "buckets" not in header:
                return header, blobs
            for bucket, blob in zip(header["buckets"], blobs):
                if self.stage["buckets"] is not None:
                    yield BUCKET.pack(bucket)
                yield RECORD.pack(self.stage["order"]["stage"], bucket, index, sequence) + blob
                sequence += 1


def spool(node: NodeProcess, records: Iterable[bytes]) -> list[tuple[int, ...]]:
    try:
        return node.spool_inputs(records)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        message = f"an executor's disk is full ({error}). Set the option localDir to a larger one."
        raise refusal("RDD_LOCAL_DIR", message) from error


def death(how: str, partition: int) -> Marked:
    message = f"the Node process that ran a task of this stage {how.rstrip('.')}."
    return Marked({"code": "RDD_WORKER_DIED", "message": message, "partition": partition})

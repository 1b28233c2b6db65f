"""The Node process that each of Spark's Python workers keeps."""

from __future__ import annotations

import fcntl
import gc
import json
import os
import resource
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pyspark import SparkFiles
from rdd_ts_errors import gist, refusal
from rdd_ts_frames import Header

#: Starts every record that Spark holds for us: stage, partition, the task that wrote it, and its place in that task.
RECORD = struct.Struct(">IIII")
LEAST_NODE = (20, 19)
STDERR_BYTES_KEPT = 64 << 10
MOST_BROADCAST_BYTES_KEPT = 256 << 20


class NodeProcess:
    """Lives as long as its Python worker, so that later tasks find their code compiled."""

    def __init__(self, launch: Header) -> None:
        node = launch["node"]
        check_version(node)
        folder = launch["localDir"] or os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or tempfile.gettempdir()
        try:
            os.makedirs(folder, exist_ok=True)
            self.home = tempfile.mkdtemp(prefix="rdd-ts-", dir=os.path.abspath(folder))
            self.spool = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
            # What V8, the loader and commands print. What tasks log goes straight to the executor's log.
            self.stderr = tempfile.TemporaryFile("a+b", buffering=0, dir=folder)  # noqa: SIM115
            fcntl.fcntl(self.stderr, fcntl.F_SETFL, os.O_APPEND)
        except OSError as error:
            message = f"an executor cannot write to {folder} ({error}). Set the option localDir to another folder."
            raise refusal("RDD_LOCAL_DIR", message) from error
        (orders_out, orders_in), (answers_out, answers_in) = os.pipe(), os.pipe()
        theirs = {"orders": orders_out, "answers": answers_in, "spool": self.spool.fileno()}
        settings = {**theirs, "home": self.home, "files": os.path.abspath(SparkFiles.getRootDirectory())}
        command = [node, *launch["flags"], SparkFiles.get(launch["script"]), json.dumps(settings)]
        env = {name: value for name, value in {**os.environ, **launch["env"]}.items() if value is not None}
        # Node ends itself when its stdin closes, which is how it learns that Spark has killed this worker.
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=2,
            stderr=self.stderr,
            env=env,
            pass_fds=list(theirs.values()),
            start_new_session=True,
        )
        os.close(orders_out)
        os.close(answers_in)
        self.orders = os.fdopen(orders_in, "wb")
        self.answers = os.fdopen(answers_out, "rb")
        self.broadcast_sizes: dict[int, int] = {}
        #: The stage whose plan it holds.
        self.stage: int | None = None
        self.is_busy = False

    def end(self) -> str:
        """Returns how it ended."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(0.2)
        self.process.kill()
        code = self.process.wait()
        shutil.rmtree(self.home, ignore_errors=True)
        how = f"exited with code {code}" if code >= 0 else f"was ended by {signal.Signals(-code).name}"
        if code == -signal.SIGKILL:
            how += ", perhaps for lack of memory"
        printed = gist(self.pass_on_stderr())
        return how + address_limit() + (f". It printed: {printed}" if printed else "")

    def pass_on_stderr(self) -> str:
        """Moves what has been printed to the executor's log, and returns the end of it."""
        self.stderr.seek(0)
        last = b""
        while chunk := self.stderr.read(STDERR_BYTES_KEPT):
            sys.stderr.write(chunk.decode(errors="replace"))
            last = (last + chunk)[-STDERR_BYTES_KEPT:]
        if last:
            sys.stderr.flush()
            self.stderr.truncate(0)
        return last.decode(errors="replace")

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


def address_limit() -> str:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return (
        "" if limit == resource.RLIM_INFINITY else f", with its address space limited to {limit >> 20} MB (ulimit -v)"
    )


def check_version(node: str) -> None:
    remedy = 'Install Node 20.19 or later on every executor, or give its path as "spark.rdd-ts.node" in sparkConf.'
    try:
        version = subprocess.check_output([node, "--version"], stderr=subprocess.PIPE, text=True, timeout=30).strip()
        numbers = tuple(int(part) for part in version.lstrip("v").split(".")[:2])
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        printed = gist(error.stderr) if isinstance(error, subprocess.CalledProcessError) else ""
        raise refusal("RDD_NO_NODE", f'an executor cannot run "{node}" ({printed or error}). {remedy}') from error
    if numbers < LEAST_NODE:
        raise refusal("RDD_NO_NODE", f"an executor has Node {version}, which is too old. {remedy}")


_node: NodeProcess | None = None


def node_process(launch: Header) -> NodeProcess:
    global _node
    if _node is not None and (_node.is_busy or _node.process.poll() is not None):
        _node.end()
        _node = None
    if _node is None:
        _node = NodeProcess(launch)
        # PySpark collects garbage after every task, which would otherwise walk all of its own modules.
        gc.freeze()
    return _node

"""What spark-submit runs: serves the Node driver over a Unix socket, and ends when that closes."""

from __future__ import annotations

import os
import shutil
import socket
import sys
import tarfile
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING

if sys.version_info < (3, 9):  # noqa: UP036
    sys.exit(f"Error: a cluster needs Python 3.9 or later, but {sys.executable} is {sys.version.split()[0]}")

from rdd_ts_context import start_context
from rdd_ts_errors import describe, refusal
from rdd_ts_frames import Header, receive, send

if TYPE_CHECKING:
    from rdd_ts_reports import Run
    from rdd_ts_stages import Stages

FOLDER = os.path.dirname(os.path.abspath(__file__))
TASK_MODULES = ("errors", "frames", "node", "reports", "task")
MOST_SECONDS_TO_STOP = 5
#: In effect no limit, since a cancel must never wait behind the stages that run.
MOST_THREADS = 1 << 16

Answer = tuple[Header, list[bytes]]


class Bridge:
    """Each method that returns an `Answer` is a request."""

    stages: Stages

    def __init__(self, address: str) -> None:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(address)
        self._requests, self._answers = connection.makefile("rb"), connection.makefile("wb")
        self._sending = threading.Lock()

    def serve(self) -> None:
        """Answers requests side by side, until the driver has gone."""
        # Threads are reused, because each opens a connection of its own to the JVM.
        threads = ThreadPoolExecutor(MOST_THREADS)
        while True:
            threads.submit(self._answer, *receive(self._requests))

    def _answer(self, request: Header, blobs: list[bytes]) -> None:
        try:
            header, payload = getattr(self, request["method"])(request, blobs)
        except Exception as error:
            header, payload = {"error": describe(error)}, []
            if header["error"].get("code") == "RDD_SPARK":
                # The user's error has only the gist.
                with suppress(Exception):
                    traceback.print_exc()
        self._send(request["request"], header, payload)

    def _send(self, request: int, header: Header, blobs: list[bytes]) -> None:
        with self._sending, suppress(OSError):
            send(self._answers, {**header, "request": request}, *blobs)

    def start(self, request: Header, _: list[bytes]) -> Answer:
        sc = start_context(request["megabytes"])
        from rdd_ts_stages import Stages

        for module in TASK_MODULES:
            sc.addPyFile(os.path.join(FOLDER, f"rdd_ts_{module}.py"))
        sc.addFile(os.path.join(FOLDER, request["script"]))
        self.stages = Stages(sc)
        return {}, []

    def ship(self, request: Header, _: list[bytes]) -> Answer:
        """Sends packages to the executors as one archive, with links in place of their own node_modules."""
        path = os.path.join(FOLDER, request["name"] + ".tar.gz")
        with tarfile.open(path, "w:gz", compresslevel=1, dereference=True) as archive:
            for source, target in request["folders"]:
                for name in sorted(set(os.listdir(source)) - {"node_modules", ".git"}):
                    add_readable(archive, os.path.join(source, name), f"{target}/{name}")
            for name, target in request["links"]:
                link = tarfile.TarInfo(name)
                link.type, link.linkname = tarfile.SYMTYPE, target
                archive.addfile(link)
        self.stages.sc.addArchive(f"{path}#{request['name']}")
        return {}, []

    def await_executor(self, request: Header, _: list[bytes]) -> Answer:
        """Spark itself would wait for ever."""
        deadline = time.monotonic() + request["seconds"]
        scala = self.stages.scala
        # With dynamic allocation, executors may be asked for only once there are tasks.
        is_due = not scala.isLocal() and not scala.conf().getBoolean("spark.dynamicAllocation.enabled", False)
        while is_due and scala.getExecutorIds().isEmpty():
            if scala.isStopped() or time.monotonic() > deadline:
                raise refusal("RDD_NO_EXECUTOR", request["problem"])
            time.sleep(0.1)
        return {}, []

    def broadcast(self, request: Header, blobs: list[bytes]) -> Answer:
        self.stages.broadcast(request["key"], blobs[0])
        return {}, []

    def run_stage(self, request: Header, blobs: list[bytes]) -> Answer:
        number = request["request"]

        def pass_on(run: Run) -> None:
            self._send(number, {"isNews": True, "task": run.task, "failedAttempts": run.attempt}, run.ending)

        stage, records = self.stages.run(request, blobs[0], blobs[1:], pass_on)
        return {"changed": stage.changed_sites()}, records

    def fetch(self, request: Header, _: list[bytes]) -> Answer:
        stage, records = self.stages.fetch(request["key"], request["bucket"])
        return {"changed": stage.changed_sites()}, records

    def cancel(self, request: Header, _: list[bytes]) -> Answer:
        self.stages.cancel(request["key"])
        return {}, []

    def release(self, request: Header, _: list[bytes]) -> Answer:
        self.stages.release(request["key"])
        return {}, []


def add_readable(archive: tarfile.TarFile, path: str, name: str) -> None:
    """What the driver could not load either, such as a broken link, is no reason to hold a package back."""
    if not os.access(path, os.R_OK):
        return
    archive.add(path, name, recursive=False)
    if os.path.isdir(path):
        for child in sorted(os.listdir(path)):
            add_readable(archive, os.path.join(path, child), f"{name}/{child}")


def stop(bridge: Bridge) -> bool:
    """Returns whether Spark had started, and has now stopped."""
    if not hasattr(bridge, "stages"):
        return False
    stopping = threading.Thread(target=bridge.stages.sc.stop, daemon=True)
    stopping.start()
    stopping.join(MOST_SECONDS_TO_STOP)
    return not stopping.is_alive()


def main() -> None:
    has_stopped = False
    with suppress(OSError):
        bridge = Bridge(sys.argv[1])
        with suppress(EOFError, OSError):
            bridge.serve()
        has_stopped = stop(bridge)
    # The driver may have been killed, and left its folder behind.
    shutil.rmtree(FOLDER, ignore_errors=True)
    # After a failure, spark-submit ends the JVM whatever its threads are doing.
    os._exit(0 if has_stopped else 1)


if __name__ == "__main__":
    main()

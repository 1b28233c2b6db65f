"""What spark-submit runs: serves the Node driver over a Unix socket, and ends when that closes."""

import base64
import json
import os
import re
import shutil
import socket
import sys
import tarfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from pyspark import SparkContext
from rdd_ts_frames import Header, receive, send
from rdd_ts_reports import MARKER, Marked, refusal
from rdd_ts_stages import Stages

FOLDER = os.path.dirname(os.path.abspath(__file__))
MOST_SECONDS_TO_STOP = 5
#: In effect no limit, since a cancel must never wait behind the stages that run.
MOST_THREADS = 1 << 16

Answer = tuple[Header, list[bytes]]


class Bridge:
    """Each public method is a request."""

    stages: Stages

    def start(self, request: Header, _: list[bytes]) -> Answer:
        sc = SparkContext()
        for module in ("rdd_ts_frames.py", "rdd_ts_reports.py", "rdd_ts_node.py", "rdd_ts_task.py"):
            sc.addPyFile(os.path.join(FOLDER, module))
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
        while not scala.isLocal() and scala.getExecutorIds().isEmpty():
            if scala.isStopped() or time.monotonic() > deadline:
                raise refusal("RDD_NO_EXECUTOR", request["problem"])
            time.sleep(0.1)
        return {}, []

    def broadcast(self, request: Header, blobs: list[bytes]) -> Answer:
        self.stages.broadcast(request["key"], blobs[0])
        return {}, []

    def run_stage(self, request: Header, blobs: list[bytes]) -> Answer:
        stage, records = self.stages.run(request, blobs[0], blobs[1:])
        runs = [stage.reports.runs[task["partition"]] for task in request["tasks"]]
        header = {"changed": stage.changed_sites(), "failedAttempts": sum(run.attempt for run in runs)}
        return header, [run.ending for run in runs] + records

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


def describe(error: Exception) -> Header:
    """Our own error if one is in there, and otherwise Spark's message without its trace."""
    if isinstance(error, Marked):
        return error.details
    try:
        text = str(error)
    except Exception:  # Py4J asks the JVM for the text, and the JVM may be what failed.
        text = type(error).__name__
    if found := re.search(f"{MARKER}([A-Za-z0-9+/=]+){MARKER}", text):
        details: Header = json.loads(base64.b64decode(found[1]))
        return details
    lines = [
        line.strip(": ")
        for line in text.splitlines()
        if line and not re.match(r"\s|An error occurred while|Driver stack", line)
    ]
    return {"code": "RDD_SPARK", "message": "Spark failed: " + " ".join(dict.fromkeys(lines))[:1500]}


def serve(bridge: Bridge, address: str) -> None:
    """Answers requests side by side, until the driver has gone."""
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(address)
    requests, answers = connection.makefile("rb"), connection.makefile("wb")
    answering = threading.Lock()

    def answer(request: Header, blobs: list[bytes]) -> None:
        try:
            header, payload = getattr(bridge, request["method"])(request, blobs)
        except Exception as error:
            header, payload = {"error": describe(error)}, []
        with answering:
            send(answers, {**header, "request": request["request"]}, *payload)

    # Threads are reused, because each opens a connection of its own to the JVM.
    threads = ThreadPoolExecutor(MOST_THREADS)
    while True:
        threads.submit(answer, *receive(requests))


def stop(bridge: Bridge) -> bool:
    """Returns whether Spark had started, and has now stopped."""
    if not hasattr(bridge, "stages"):
        return False
    stopping = threading.Thread(target=bridge.stages.sc.stop, daemon=True)
    stopping.start()
    stopping.join(MOST_SECONDS_TO_STOP)
    return not stopping.is_alive()


def main() -> None:
    bridge = Bridge()
    with suppress(EOFError, OSError):
        serve(bridge, sys.argv[1])
    has_stopped = stop(bridge)
    # The driver may have been killed, and left its folder behind.
    shutil.rmtree(FOLDER, ignore_errors=True)
    # After a failure, spark-submit ends the JVM whatever its threads are doing.
    os._exit(0 if has_stopped else 1)


if __name__ == "__main__":
    main()

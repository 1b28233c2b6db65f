"""What spark-submit runs: serves the Node driver's requests over a Unix socket, and ends when that closes."""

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
from typing import Any

from pyspark import SparkContext
from rdd_ts_frames import Header, receive, send
from rdd_ts_stages import Stages
from rdd_ts_task import MARKER, Marked, refusal

FOLDER = os.path.dirname(os.path.abspath(__file__))
MOST_SECONDS_TO_STOP = 5

Answer = tuple[Header, list[bytes]]


class Bridge:
    """Each public method is a request."""

    stages: Stages

    def start(self, request: Header, _: list[bytes]) -> Answer:
        sc = SparkContext()
        for module in ("rdd_ts_frames.py", "rdd_ts_task.py"):
            sc.addPyFile(os.path.join(FOLDER, module))
        sc.addFile(os.path.join(FOLDER, request["script"]))
        self.stages = Stages(sc)
        return {}, []

    def ship(self, request: Header, _: list[bytes]) -> Answer:
        """Sends packages to the executors as one archive, without their own node_modules, and with links in its place."""
        path = os.path.join(FOLDER, request["name"] + ".tar.gz")
        with tarfile.open(path, "w:gz", compresslevel=1, dereference=True) as archive:
            for source, target in request["folders"]:
                for name in sorted(set(os.listdir(source)) - {"node_modules", ".git"}):
                    archive.add(os.path.join(source, name), f"{target}/{name}")
            for name, target in request["links"]:
                link = tarfile.TarInfo(name)
                link.type, link.linkname = tarfile.SYMTYPE, target
                archive.addfile(link)
        self.stages.sc.addArchive(f"{path}#{request['name']}")
        return {}, []

    def awaitExecutor(self, request: Header, _: list[bytes]) -> Answer:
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

    def runStage(self, request: Header, blobs: list[bytes]) -> Answer:
        stage, records = self.stages.run(request, blobs[0], blobs[1:])
        changed = [
            each.spec["order"]["site"]
            for each in stage.lineage()
            if each.output is not None and each.spec["isKept"] and any(len(seen) > 1 for _, seen in each.reports.value.values())
        ]
        reports = [stage.reports.value[task["partition"]][0] for task in request["tasks"]]
        return {"changed": changed}, reports + records

    def fetch(self, request: Header, _: list[bytes]) -> Answer:
        return {}, self.stages.fetch(request["key"], request["bucket"])

    def cancel(self, request: Header, _: list[bytes]) -> Answer:
        self.stages.cancel(request["key"])
        return {}, []

    def release(self, request: Header, _: list[bytes]) -> Answer:
        self.stages.release(request["key"])
        return {}, []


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
    lines = [line.strip(": ") for line in text.splitlines() if line and not re.match(r"\s|An error occurred while|Driver stack", line)]
    return {"code": "RDD_SPARK", "message": "Spark failed: " + " ".join(dict.fromkeys(lines))[:1500]}


def main() -> None:
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(sys.argv[1])
    requests, answers = connection.makefile("rb"), connection.makefile("wb")
    answering = threading.Lock()
    bridge = Bridge()

    def serve(request: Header, blobs: list[bytes]) -> None:
        try:
            header, payload = getattr(bridge, request["method"])(request, blobs)
        except Exception as error:
            header, payload = {"error": describe(error)}, []
        with answering:
            send(answers, {**header, "request": request["request"]}, *payload)

    try:
        while True:
            threading.Thread(target=serve, args=receive(requests), daemon=True).start()
    except (EOFError, OSError):
        pass
    context: Any = SparkContext._active_spark_context
    if context is not None:
        stopping = threading.Thread(target=context.stop, daemon=True)
        stopping.start()
        stopping.join(MOST_SECONDS_TO_STOP)
    # The driver may have been killed, and left its folder behind.
    shutil.rmtree(FOLDER, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main()

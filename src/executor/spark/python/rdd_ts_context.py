"""Starts Spark. Settings that depend on spark-defaults.conf are decided here, since only the JVM has read it."""

import os
import re
from typing import Any

from rdd_ts_errors import refusal

LEAST_SPARK = (3, 5)
DEFAULTS = {
    "spark.python.unix.domain.socket.enabled": "true",
    # A socket's path may have about 100 characters, and the temporary folder of a YARN container alone has more.
    "spark.python.unix.domain.socket.dir": "/tmp",
}
OVERHEAD = "spark.executor.memoryOverhead"
OVERHEAD_FACTOR = "spark.executor.memoryOverheadFactor"
PYTHON_MEMORY = "spark.executor.pyspark.memory"


def start_context(megabytes_for_each_task: int) -> Any:
    check_version()
    from pyspark import SparkConf, SparkContext

    SparkContext._ensure_initialized()
    conf = SparkConf()
    for name, value in DEFAULTS.items():
        conf.setIfMissing(name, value)
    make_room_for_node(conf._jconf, megabytes_for_each_task)
    return SparkContext(conf=conf)


def check_version() -> None:
    """By the name of its jar, since an old PySpark cannot even be imported by a new Python."""
    home = os.environ.get("SPARK_HOME", "")
    jars = os.path.join(home, "jars")
    for name in os.listdir(jars) if os.path.isdir(jars) else []:
        found = re.match(r"spark-core_[\d.]+-((\d+)\.(\d+)\.\d+)", name)
        if found and (int(found[2]), int(found[3])) < LEAST_SPARK:
            problem = f"a cluster needs Spark 3.5 or later, but {home} is Spark {found[1]}"
            raise refusal("RDD_NO_SPARK", f"{problem}. Set SPARK_HOME to a later one.")


def make_room_for_node(conf: Any, megabytes_for_each_task: int) -> None:
    """Node's memory counts against an executor's container, as overhead.

    Spark enforces Python's share as a hard limit on address space, which Node would inherit, and of which V8 reserves
    far more than it uses. So that share becomes overhead too, and the container keeps its size.
    """

    def megabytes(name: str, default: str) -> int:
        size = conf.get(name, default).strip()
        return int(conf.getSizeAsMb("rdd-ts.unset", f"{size}m" if size.isdigit() else size))

    is_chosen = conf.contains(OVERHEAD) or conf.contains(OVERHEAD_FACTOR)
    if conf.contains(PYTHON_MEMORY):
        room = megabytes(PYTHON_MEMORY, "0")
        conf.remove(PYTHON_MEMORY)
    elif conf.get("spark.master").startswith(("yarn", "k8s")) and not is_chosen:
        tasks = conf.getInt("spark.executor.cores", 1) / conf.getDouble("spark.task.cpus", 1.0)
        room = int(tasks) * megabytes_for_each_task
    else:
        return
    share = int(conf.getDouble(OVERHEAD_FACTOR, 0.1) * megabytes("spark.executor.memory", "1g"))
    usual = max(share, megabytes("spark.executor.minMemoryOverhead", "384m"))
    conf.set(OVERHEAD, f"{megabytes(OVERHEAD, str(usual)) + room}m")

"""How tasks tell the bridge what became of them: through an accumulator, or inside an exception."""

import base64
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pyspark import AccumulatorParam
from rdd_ts_frames import Header

MARKER = "<<rdd-ts>>"


class Run(NamedTuple):
    """A task that succeeded."""

    ending: bytes
    #: Of its output.
    fingerprint: int
    #: Counts from 0.
    attempt: int


@dataclass
class Reports:
    """What one stage's tasks have said."""

    #: By partition.
    runs: dict[int, Run] = field(default_factory=dict)
    #: Whether a task gave other output when it ran again.
    has_changed: bool = False
    refusal: Header | None = None
    #: Only the bridge's own copy has one.
    on_refusal: Callable[[], None] | None = None


class FirstReportWins(AccumulatorParam[Reports]):
    """Spark runs a task again when its output is lost, and would add its figures twice."""

    def zero(self, value: Reports) -> Reports:
        return Reports()

    def addInPlace(self, value1: Reports, value2: Reports) -> Reports:
        for partition, run in value2.runs.items():
            value1.has_changed |= value1.runs.setdefault(partition, run).fingerprint != run.fingerprint
        if value2.refusal and not value1.refusal:
            value1.refusal = value2.refusal
            if value1.on_refusal:
                value1.on_refusal()
        return value1


class Marked(Exception):
    """An error that the bridge can find again inside whatever the JVM wraps it in."""

    def __init__(self, details: Header) -> None:
        self.details = details
        super().__init__(MARKER + base64.b64encode(json.dumps(details).encode()).decode() + MARKER)


def refusal(code: str, message: str) -> Marked:
    return Marked({"code": code, "message": message})

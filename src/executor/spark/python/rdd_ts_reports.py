"""How tasks tell the bridge what became of them, through an accumulator."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pyspark import AccumulatorParam
from rdd_ts_frames import Header


class Run(NamedTuple):
    """A task that succeeded."""

    #: Its place among the stage's tasks.
    task: int
    #: For the driver.
    ending: list[bytes]
    #: Of its output.
    fingerprint: int
    #: Counts from 0.
    attempt: int


@dataclass
class Reports:
    """What the bridge keeps of one stage's tasks. Their endings are large, so each is passed on as it comes."""

    on_run: Callable[[Run], None]
    on_refusal: Callable[[], None]
    fingerprints: dict[int, int] = field(default_factory=dict)
    #: Whether a task gave other output when it ran again.
    has_changed: bool = False
    refusal: Header | None = None

    def add(self, news: Run | Header) -> None:
        if not isinstance(news, Run):
            if self.refusal is None:
                self.refusal = news
                self.on_refusal()
        elif news.task in self.fingerprints:
            # Spark runs a task again when it is slow or its output is lost, and its figures must not count twice.
            self.has_changed |= self.fingerprints[news.task] != news.fingerprint
        else:
            self.fingerprints[news.task] = news.fingerprint
            self.on_run(news)


class Relay(AccumulatorParam[list["Run | Header"]]):
    """Gathers a task's news on its executor, and in the bridge hands them to their stage's reports."""

    def __init__(self, reports: Reports | None = None) -> None:
        self.reports = reports

    def __reduce__(self) -> tuple[type[Relay], tuple[()]]:
        return Relay, ()

    def zero(self, value: list[Run | Header]) -> list[Run | Header]:
        return []

    def addInPlace(self, value1: list[Run | Header], value2: list[Run | Header]) -> list[Run | Header]:
        if self.reports is None:
            return value1 + value2
        for news in value2:
            self.reports.add(news)
        return []

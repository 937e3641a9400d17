"""What every operation returns: rows, the state of knowledge they came from, and warnings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Generic, TypedDict, TypeVar

from ledger.calendar import FOREVER
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning

Row = TypeVar("Row")

# Called now and then during long work, with what is being done and how many rows or events are through.
Progress = Callable[[str, int], None]


@dataclass(frozen=True, kw_only=True)
class Result(Generic[Row]):
    rows: list[Row]
    position: int
    known_on: date | None = None
    warnings: list[LedgerWarning] = field(default_factory=list)


class Stamp(TypedDict):
    position: int
    known_on: date | None


def stamp(knowledge: Knowledge) -> Stamp:
    return Stamp(position=knowledge.position, known_on=None if knowledge.known_on == FOREVER else knowledge.known_on)

"""What every operation returns: rows, the state of knowledge they came from, and warnings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import Field, dataclass, field, fields
from datetime import date
from typing import Any, Generic, TypedDict, TypeVar

from ledger.calendar import FOREVER
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning

Row = TypeVar("Row")

# Called now and then during long work, with what is being done and how many rows or events are through.
Progress = Callable[[str, int], None]


# A field's metadata: no table or JSON has it while it is None, so that output without its feature stays as it is.
ON_DEMAND = {"on_demand": True}
_BAR = 20


def with_bar(progress: Progress | None, what: str, steps: Sequence[Row]) -> Iterator[Row]:
    """Each step of work whose length is known, with a bar of how far it has come."""
    for done, step in enumerate(steps):
        if progress:
            progress(f"{what} [{'#' * (_BAR * done // len(steps)):.<{_BAR}}]", done)
        yield step


def shown_fields(kind: Any, rows: Sequence[Any]) -> list[Field[Any]]:
    return [
        each
        for each in fields(kind)
        if each.metadata != ON_DEMAND or any(getattr(row, each.name) is not None for row in rows)
    ]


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

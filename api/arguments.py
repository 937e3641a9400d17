"""A caller's months, days and names, read as a table's cells are."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from api.tables.catalogue import Column, Kind
from api.tables.cleaning import cleaned
from api.tables.faults import CellError
from ledger.errors import BadArgumentError, NotFoundError
from ledger.names import fold, nearest
from projections.knowledge import Knowledge

Day = date | str


def parsed(name: str, kind: Kind, value: object) -> Any:
    try:
        if kind is Kind.TEXT and isinstance(value, str) and (text := cleaned(value)):
            return text
        # Its patterns are slow to compile, and many commands are given only text.
        from api.tables.cells import parse_cell

        return parse_cell(Column(name, kind, name), value)
    except CellError as error:
        raise BadArgumentError(f"{name}: {error}") from None


def as_month(value: Day) -> date:
    month: date = parsed("month", Kind.MONTH, value)
    return month


def as_day(name: str, value: Day | None) -> date | None:
    return None if value is None else parsed(name, Kind.DATE, value)


class UnknownNameError(NotFoundError):
    """`plain` is the message without its suggestion, for a caller who may not learn other names."""

    def __init__(self, plain: str, meant: str | None) -> None:
        super().__init__(plain + (f"; did you mean {meant}?" if meant else ""))
        self.plain = plain


def known_name(knowledge: Knowledge, kind: str, name: str) -> str:
    """A district or an LSE as first spelled."""
    names, wanted = knowledge.names(kind), fold(parsed(kind, Kind.TEXT, name))
    if found := next((known for known in names if known.casefold() == wanted), None):
        return found
    meant = nearest(name, names) or next((known for known in names if wanted in known.casefold()), None)
    noun = "LSE" if kind == "lse" else kind
    raise UnknownNameError(f"there is no {noun} {name}", meant)


@dataclass(frozen=True)
class Only:
    """Keeps the rows of one district, LSE or area."""

    district: str | None = None
    lse: str | None = None
    area: str | None = None

    def resolved(self, knowledge: Knowledge) -> "Only":
        return Only(
            None if self.district is None else known_name(knowledge, "district", self.district),
            None if self.lse is None else known_name(knowledge, "lse", self.lse),
            None if self.area is None else parsed("area", Kind.AREA, self.area),
        )

    def admits(self, row: object) -> bool:
        return all(
            wanted is None or getattr(row, name, None) in (None, wanted)
            for name, wanted in (("district", self.district), ("lse", self.lse), ("area", self.area))
        )

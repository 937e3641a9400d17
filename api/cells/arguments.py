"""A caller's months, days and names, read as a table's cells are."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from api.cells import reading
from api.cells.cleaning import cleaned
from api.cells.columns import Column, Kind
from api.cells.faults import CellError
from ledger.calendar import MonthRange
from ledger.errors import BadArgumentError

Day = date | str


@dataclass(frozen=True)
class About:
    """What a command's help, the OpenAPI description and a form say of a parameter, and what they accept."""

    help: str
    metavar: str | None = None
    # How its text is read, if the request holds something else.
    kind: Kind | Callable[[Any], object] | None = None
    least: int | None = None
    most: int = 2**53 - 1
    # Its flags, where they are not just its name.
    flags: tuple[str, ...] = ()
    envvar: str | None = None
    example: object = None


def parsed(name: str, kind: Kind, value: object) -> Any:
    try:
        if kind is Kind.TEXT and isinstance(value, str) and (text := cleaned(value)):
            return text
        return reading.parse_cell(Column(name, kind, name), value)
    except CellError as error:
        raise BadArgumentError(f"{name}: {error}") from None


def as_month(value: Day) -> date:
    month: date = parsed("month", Kind.MONTH, value)
    return month


def as_months(value: Day) -> date | MonthRange:
    """A month, or `FIRST..LAST`."""
    if not (isinstance(value, str) and ".." in value):
        return as_month(value)
    first, _, last = value.partition("..")
    if not (first.strip() and last.strip()):
        raise BadArgumentError("month: a range needs both its ends, such as 2025-05..2026-04")
    months = MonthRange(as_month(first), as_month(last))
    if months.first > months.last:
        raise BadArgumentError(f"month: {months} runs backwards; write {MonthRange(months.last, months.first)}")
    return months


def any_month(value: Day | None) -> date | None:
    return None if value is None else as_month(value)


def as_day(name: str, value: Day | None) -> date | None:
    return None if value is None else parsed(name, Kind.DATE, value)

"""A caller's months, days and names, read as a table's cells are."""

from datetime import date
from typing import Any

from api.cells import reading
from api.cells.cleaning import cleaned
from api.cells.columns import Column, Kind
from api.cells.faults import CellError
from ledger.errors import BadArgumentError

Day = date | str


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


def as_day(name: str, value: Day | None) -> date | None:
    return None if value is None else parsed(name, Kind.DATE, value)

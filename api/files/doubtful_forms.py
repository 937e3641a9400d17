"""Forms that are valid as they stand, yet may have been meant otherwise."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from api.cells.columns import Kind
from api.cells.grids import Cell
from api.files.column_reader import Field

_NUMBERS_FIRST = re.compile(r"\s*(\d{1,2})[/-](\d{1,2})[/-]\d{2}")


class Doubts:
    def __init__(self) -> None:
        self._either_order: tuple[str, date] | None = None
        self._order_is_shown = False
        self._small: dict[str, Decimal] = {}

    def note(self, each: Field, cells: Sequence[Cell], values: Sequence[object]) -> None:
        column = each.column
        if column.kind is Kind.DATE and not each.style.dates and not self._order_is_shown:
            for cell, day in dict(zip(cells, values, strict=True)).items():
                if isinstance(cell, str) and isinstance(day, date) and _NUMBERS_FIRST.match(cell):
                    self._order_is_shown |= day.day > 12
                    if day.day != day.month:
                        self._either_order = self._either_order or (cell, day)
        if column.doubtful_below:
            for cell, value in zip(cells, values, strict=True):
                if isinstance(value, Decimal) and 0 < value < column.doubtful_below and "%" not in str(cell):
                    self._small.setdefault(column.name, value)

    def texts(self) -> Iterator[str]:
        if self._either_order and not self._order_is_shown:
            cell, day = self._either_order
            yield f"dates were read month first, {cell.strip()} as {day.day} {day:%B %Y}; none of them shows the order"
        for name, value in self._small.items():
            yield f"{name} {value:f} was read as {value:f}%; if that is a fraction, write it as a percentage"

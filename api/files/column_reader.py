"""A column's cells, read many at a time.

The short cuts here take only cells so plain that `read_cell` is sure to give the same value.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, cast

from api.cells import limits
from api.cells.columns import Column, Kind
from api.cells.dates import read_day
from api.cells.faults import CellError
from api.cells.grids import Cell, Row, join_texts, text_of
from api.cells.reading import EXACT, LOAD_UNITS, MICRO_KW_PLACES, PLACEHOLDERS, UNIT_NAMES, Style, read_cell

_REMEMBERED_CELLS = 50_000
_REMEMBERED_CHARACTERS = limits.NAME_CHARACTERS
_PLAIN_ID_BYTES = b"\n-_/:0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_DATE_MARKS = re.compile(r"\w+[-/. ]\w+,?[-/. ]\w+")
_PLAIN_LOADS = {
    "kw": re.compile(r"(?:[0-9]{1,8}+(?:\.[0-9]{1,6}+)?+\n)*+"),
    "mw": re.compile(r"(?:[0-9]{1,5}+(?:\.[0-9]{1,9}+)?+\n)*+"),
}


class Field:
    """A catalogue column as one sheet has it."""

    def __init__(
        self,
        column: Column,
        heading: str,
        position: int,
        unit: str = "",
        style: Style = EXACT,
        codes: Mapping[str, str] | None = None,
    ) -> None:
        """`codes` holds our word for each of the sender's, folded."""
        self.column, self.heading, self.position = column, heading, position
        self.unit = unit or LOAD_UNITS.get(column.kind, "")
        self.style, self._codes = style, codes or {}
        self._known: dict[Cell, Any] = {}

    def value_in(self, row: Row) -> Any:
        """None unless the row has a good value for it."""
        return self.read([row[self.position]])[0][0] if self.position < len(row) else None

    def as_written(self, amount: int | Decimal) -> Decimal:
        """A figure in the sheet's own unit."""
        held_places = {Kind.MW: MICRO_KW_PLACES["mw"]}.get(self.column.kind, 0)
        return Decimal(amount).scaleb(held_places - MICRO_KW_PLACES.get(self.unit, 0))

    def with_unit(self, amount: int | Decimal) -> str:
        return f"{self.as_written(amount).normalize():,f} {UNIT_NAMES.get(self.unit, '')}".strip()

    def read(self, cells: Sequence[Cell]) -> tuple[list[Any], dict[Cell, CellError]]:
        """The values, with None for a bad cell, and what is wrong with each bad one."""
        try:
            return list(map(self._known.__getitem__, cells)), {}
        except KeyError:
            pass
        if (plain := self._read_plain(cells)) is not None:
            return plain, {}
        faults: dict[Cell, CellError] = {}
        distinct = set(cells)
        for cell in distinct.difference(self._known):
            try:
                self._known[cell] = self._read_one(cell)
            except CellError as error:
                faults[cell] = error.with_traceback(None)
        values = list(map(self._known.get, cells))
        is_long = any(isinstance(cell, str) and len(cell) > _REMEMBERED_CHARACTERS for cell in distinct)
        if is_long or len(self._known) > _REMEMBERED_CELLS:
            self._known.clear()
        return values, faults

    def _read_one(self, cell: Cell) -> Any:
        ours = self._codes.get(text_of(cell).casefold(), cell) if self._codes else cell
        return read_cell(self.column, ours, self.unit, self.style)

    def _read_plain(self, cells: Sequence[Cell]) -> list[Any] | None:
        """Ids and loads seldom repeat, so they are checked as one text."""
        if self._codes or self.column.kind not in (Kind.ID, Kind.LOAD, Kind.CHANGE):
            return None
        texts, joined = cast(Sequence[str], cells), join_texts(cells)
        if not joined or not joined.isascii() or joined.count("\n") != len(texts):
            return None
        return self._plain_ids(texts, joined) if self.column.kind is Kind.ID else self._plain_loads(texts, joined)

    def _plain_ids(self, texts: Sequence[str], joined: str) -> list[Any] | None:
        if joined.encode().translate(None, _PLAIN_ID_BYTES) or max(map(len, texts)) > limits.NAME_CHARACTERS:
            return None
        lowered = "\n" + joined.lower()
        if "n" in lowered and any(f"\n{word}\n" in lowered for word in PLACEHOLDERS):
            return None
        if all(texts):
            return list(texts)
        return None if self.column.required else [text or None for text in texts]

    def _plain_loads(self, texts: Sequence[str], joined: str) -> list[Any] | None:
        if not _PLAIN_LOADS[self.unit].fullmatch(joined):
            return None
        exponent = f"e{MICRO_KW_PLACES[self.unit]}\n"
        return list(map(int, map(Decimal, joined.replace("\n", exponent).split())))


class PrintedField(Field):
    """A column that is only a part of an id. A date in it is printed one way, so that CSV and Excel give one id."""

    def __init__(self, heading: str, position: int, style: Style) -> None:
        super().__init__(Column(heading, Kind.ID, "", required=False, may_be_date=True), heading, position, "", style)

    def _read_one(self, cell: Cell) -> Any:
        text = super()._read_one(cell)
        with suppress(CellError):
            return read_day(text, self.style.dates) if text and _DATE_MARKS.match(text) else text
        return text

    def _read_plain(self, cells: Sequence[Cell]) -> list[Any] | None:
        return None if _DATE_MARKS.search(join_texts(cells) or "") else super()._read_plain(cells)

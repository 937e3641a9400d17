"""The rows under a header, lined up with it."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

from api.cells.faults import placed, shown
from api.cells.grids import Batch, Cell, EvenRows, Grid, Piece, Row, is_blank, is_blank_row, text_of
from api.files.column_map import ColumnMap
from ledger.errors import Problems

_BEFORE_COMMA = re.compile(r"[-$]?[1-9][0-9]{0,2}")
_AFTER_COMMA = re.compile(r"[0-9]{3}(\.[0-9]+)?")


class Body:
    def __init__(self, grid: Grid, columns: ColumnMap, header_line: int, label: str) -> None:
        self._grid, self._header_line, self._label = grid, header_line, label
        self._width, self._named_width = len(columns.header), columns.width
        self._last_read = max(columns.positions, default=0)

    def pieces(self, problems: Problems) -> Iterator[Piece]:
        with placed(self._label, problems):
            for batch in self._grid.batches():
                yield self._if_even(batch) or self._evened(batch)

    def _if_even(self, batch: Batch) -> Piece | None:
        rows = batch.rows
        if not rows or batch.lines[0] <= self._header_line:
            return None
        if not isinstance(rows, EvenRows):
            if set(map(len, rows)) != {self._width}:
                return None
            rows = EvenRows(list(chain.from_iterable(rows)), self._width)
        unnamed = map(rows.column, range(self._named_width, self._width))
        return Piece(batch.lines, rows) if rows.width == self._width and not any(map(any, unnamed)) else None

    def _evened(self, batch: Batch) -> Piece:
        lines: list[int] = []
        cells: list[Cell] = []
        misfits = {}
        for line, row in zip(batch.lines, batch.rows, strict=True):
            if line <= self._header_line:
                continue
            if not len(row) == self._width == self._named_width:
                if is_blank_row(row):
                    continue
                if cause := self._misfit(row):
                    misfits[len(lines)] = row, cause
                row = [*row[: self._named_width], *[""] * (self._named_width - len(row))]
            lines.append(line)
            cells += row
        return Piece(lines, EvenRows(cells, self._named_width), misfits)

    def _misfit(self, row: Row) -> str | None:
        delimiter = self._grid.delimiter
        counts = f"the row has {len(row)} {'cell' if len(row) == 1 else 'cells'} and the header {self._width}"
        advice = f"; put a value that holds {delimiter!r} in quotation marks" if delimiter else ""
        if stray := next((cell for cell in row[self._named_width :] if not is_blank(cell)), None):
            return f"the row has more cells than the header: {shown(text_of(stray))} is under no heading{advice}"
        if delimiter and len(row) <= self._last_read:
            return f"{counts}; it may be cut short; if it is a note, put it under the table and start it with Note:"
        if delimiter == "," and len(row) > self._width and _splits_number(row):
            return f"{counts}, and a number seems split at its comma{advice}"
        return None


def _splits_number(row: Row) -> bool:
    return any(_BEFORE_COMMA.fullmatch(str(a)) and _AFTER_COMMA.fullmatch(str(b)) for a, b in pairwise(row))

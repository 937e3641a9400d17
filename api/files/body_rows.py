"""The rows under a header, lined up with it."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

from api.cells.faults import DamagedFileError, shown
from api.cells.grids import Batch, Cell, EvenRows, Grid, Piece, Row, is_blank, is_blank_row
from api.cells.reading import total_row
from api.cells.totals import is_total
from api.files.headers import Header
from ledger.errors import Problems

_BEFORE_COMMA = re.compile(r"[-$]?[1-9][0-9]{0,2}")
_AFTER_COMMA = re.compile(r"[0-9]{3}(\.[0-9]+)?")


class Body:
    def __init__(self, grid: Grid, header: Header, header_line: int, label: str, problems: Problems) -> None:
        self._grid = grid
        self._header = header
        self._header_line = header_line
        self._label = label
        self._problems = problems
        self._width = len(header.row)
        self._named_width = max([*header.columns, *header.unknown]) + 1

    def pieces(self) -> Iterator[Piece]:
        try:
            for batch in self._grid.batches():
                self._refuse_merges(batch)
                if even := self._if_even(batch):
                    yield batch.lines, even
                else:
                    yield self._evened(batch)
        except DamagedFileError as error:
            self._problems.add(self._label, error.line, None, str(error))

    def _if_even(self, batch: Batch) -> EvenRows | None:
        rows = batch.rows
        if not rows or batch.lines[0] <= self._header_line:
            return None
        if not isinstance(rows, EvenRows):
            if set(map(len, rows)) != {self._width}:
                return None
            rows = EvenRows(list(chain.from_iterable(rows)), self._width)
        unnamed = map(rows.column, range(self._named_width, self._width))
        return rows if rows.width == self._width and not any(map(any, unnamed)) else None

    def _evened(self, batch: Batch) -> Piece:
        lines: list[int] = []
        cells: list[Cell] = []
        for line, row in zip(batch.lines, batch.rows, strict=True):
            if line <= self._header_line:
                continue
            if not len(row) == self._width == self._named_width:
                if is_blank_row(row):
                    continue
                if fault := self._misfit(row):
                    self._problems.add(self._label, line, None, total_in(row) or fault)
                    continue
                row = [*row[: self._named_width], *[""] * (self._named_width - len(row))]
            lines.append(line)
            cells += row
        return lines, EvenRows(cells, self._named_width)

    def _misfit(self, row: Row) -> str | None:
        delimiter = self._grid.delimiter
        counts = f"the row has {len(row)} {'cell' if len(row) == 1 else 'cells'} and the header {self._width}"
        advice = f"; put a value that holds {delimiter!r} in quotation marks" if delimiter else ""
        if stray := next((cell for cell in row[self._named_width :] if not is_blank(cell)), None):
            return f"the row has more cells than the header: {shown(str(stray))} is under no heading{advice}"
        if delimiter and len(row) <= max(self._header.columns):
            return f"{counts}; it may be cut short, or a note that is no part of the table"
        if delimiter == "," and len(row) > self._width and _splits_number(row):
            return f"{counts}, and a number seems split at its comma{advice}"
        return None

    def _refuse_merges(self, batch: Batch) -> None:
        for line, position in batch.merged:
            if line > self._header_line and position in self._header.columns:
                cause = "the cell is merged with those below, which are then empty; give each row its own value"
                self._problems.add(self._label, line, self._header.heading(position), cause)


def total_in(row: Row) -> str | None:
    """Why the row is refused, if it carries a total's label."""
    return next((total_row(cell.strip()) for cell in row if isinstance(cell, str) and is_total(cell)), None)


def _splits_number(row: Row) -> bool:
    return any(_BEFORE_COMMA.fullmatch(str(a)) and _AFTER_COMMA.fullmatch(str(b)) for a, b in pairwise(row))

"""One table's rows from one place, typed a chunk at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from api.cells import limits
from api.cells.faults import CellError, OversizeCellError
from api.cells.grids import Cell, EvenRows, Piece, Row, is_blank_row
from api.cells.reading import NUMBER_KINDS
from api.files.body_rows import total_in
from api.files.column_reader import Field
from api.files.decimal_marks import DecimalMarks
from api.files.doubtful_forms import Doubts
from api.files.headings import key
from api.tables.catalogue import Table
from ledger.errors import Problems

CHUNK_ROWS = 20_000


@dataclass(frozen=True)
class Chunk:
    lines: list[int]
    columns: dict[str, list[Any]]  # every column of the table, with a value or None for each line

    def part(self, rows: slice) -> "Chunk":
        return Chunk(self.lines[rows], {name: values[rows] for name, values in self.columns.items()})


@dataclass(frozen=True)
class Sheet:
    table: Table
    label: str  # for messages
    name: str  # for provenance
    sha256: str | None
    size_bytes: int
    ignored: list[str]  # the headings of the columns that are not read
    _fields: dict[str, Field] = field(repr=False)
    _pieces: Callable[[], Iterator[Piece]] = field(repr=False)
    _problems: Problems = field(repr=False)
    _semicolons: bool = False
    doubts: list[str] = field(default_factory=list)  # what may have been misread; known once the chunks end

    def has(self, column_name: str) -> bool:
        return column_name in self._fields

    def heading(self, column_name: str) -> str:
        return self._fields[column_name].heading if self.has(column_name) else column_name

    def chunks(self) -> Iterator[Chunk]:
        """The good rows. Each pass reads the file anew, and has reported every fault only once it ends."""
        marks, doubts = DecimalMarks(semicolons=self._semicolons), Doubts()
        chunk = Chunk([], {name: [] for name in self.table.by_name})
        # Small pieces are read, as they stay in the processor's cache, and gathered into chunks.
        for lines, rows in self._pieces():
            piece = self._typed(lines, rows, marks, doubts)
            chunk.lines.extend(piece.lines)
            for name, values in piece.columns.items():
                chunk.columns[name] += values
            while len(chunk.lines) >= CHUNK_ROWS:
                full, chunk = chunk.part(slice(CHUNK_ROWS)), chunk.part(slice(CHUNK_ROWS, None))
                yield full
        if chunk.lines:
            yield chunk
        self.doubts.extend(doubts.texts())
        for sighting, cause in marks.doubts():
            self._problems.add(self.label, sighting.line, sighting.heading, cause)

    def _typed(self, lines: Sequence[int], rows: EvenRows, marks: DecimalMarks, doubts: Doubts) -> Chunk:
        columns: dict[str, list[Any]] = {name: [None] * len(rows) for name in self.table.by_name}
        faults: dict[int, list[tuple[Field, CellError]]] = {}
        for name, each in self._fields.items():
            cells = rows.column(each.position)
            columns[name], errors = each.read(cells)
            doubts.note(each.column, cells, columns[name])
            if each.column.kind in NUMBER_KINDS:
                marks.note(each.heading, lines, cells)
            for index, error in _located(cells, errors):
                faults.setdefault(index, []).append((each, error))
        if not faults:
            return Chunk(list(lines), columns)
        for index in sorted(faults):
            self._report(lines[index], rows.row(index), faults[index])
        good = [index not in faults for index in range(len(rows))]
        return Chunk(
            list(compress(lines, good)),
            {name: list(compress(values, good)) for name, values in columns.items()},
        )

    def _report(self, line: int, row: Row, faults: list[tuple[Field, CellError]]) -> None:
        if self.sha256 and (is_blank_row(row) or self._repeats_header(row)):
            return
        for each, error in faults:
            if isinstance(error, OversizeCellError):
                raise limits.too_large(self.label, line, str(error), each.heading)
        # A total row's empty cells are beside the point.
        if len(faults) > 1 and (cause := total_in([row[each.position] for each in self._fields.values()])):
            self._problems.add(self.label, line, None, cause)
            return
        for each, error in faults:
            self._problems.add(self.label, line, each.heading, str(error))

    def _repeats_header(self, row: Row) -> bool:
        """As in files that were joined end to end."""
        return all(key(row[each.position]) == key(each.heading) for each in self._fields.values())


def _located(cells: Sequence[Cell], errors: dict[Cell, CellError]) -> list[tuple[int, CellError]]:
    return [(index, errors[cell]) for index, cell in enumerate(cells) if cell in errors] if errors else []

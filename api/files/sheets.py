"""One table's rows from one place, typed a chunk at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from api.cells.grids import Piece, Row
from api.cells.reading import NUMBER_KINDS
from api.files.column_map import ColumnMap
from api.files.decimal_marks import DecimalMarks
from api.files.doubtful_forms import Doubts
from api.files.row_sorting import Sorter
from api.files.totals.district_rows import district_totals, has_suspects
from api.files.totals.sums import Verdicts
from api.files.totals.total_columns import check_total_columns
from api.files.totals.total_rows import check_total_rows
from api.files.typed_rows import Rows
from api.tables.declaration import Table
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
    columns: ColumnMap = field(repr=False)
    _pieces: Callable[[Problems], Iterator[Piece]] = field(repr=False)
    _problems: Problems = field(repr=False)
    label: str = ""  # for messages
    name: str = ""  # for provenance
    sha256: str | None = None
    ignored: list[str] = field(default_factory=list)  # the headings of columns that are not read, and may matter
    # These two are complete once the chunks end. A doubt is what may have been misread; a note is only news.
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _passed_over: Sequence[tuple[int, Row]] = ()  # titles and units

    @property
    def table(self) -> Table:
        return self.columns.table

    def has(self, column_name: str) -> bool:
        across = self.columns.across[:2] if self.columns.across else ()
        return column_name in (*self.columns.fields, *self.columns.constants, *across)

    def heading(self, column_name: str) -> str:
        return self.columns.fields[column_name].heading if column_name in self.columns.fields else column_name

    def chunks(self) -> Iterator[Chunk]:
        """The good rows. Each pass reads the file anew, and has reported every fault only once it ends."""
        chunk = Chunk([], {name: [] for name in self.table.by_name})
        # Small pieces are read, as they stay in the processor's cache, and gathered into chunks.
        for rows in self._checked_rows():
            lines, values = _turned_down(self.columns, rows)
            chunk.lines.extend(lines)
            for name, column in chunk.columns.items():
                column += values.get(name) or [None] * len(lines)
            while len(chunk.lines) >= CHUNK_ROWS:
                full, chunk = chunk.part(slice(CHUNK_ROWS)), chunk.part(slice(CHUNK_ROWS, None))
                yield full
        if chunk.lines:
            yield chunk

    def _checked_rows(self) -> Iterator[Rows]:
        refuse, problems_before = partial(self._problems.add, self.label), self._problems.count
        sorter = Sorter(self.columns, self.label, self._problems, is_file=bool(self.sha256))
        semicolons = any(each.style.semicolons for each in self.columns.fields.values())
        marks, doubts, verdicts = DecimalMarks(semicolons=semicolons), Doubts(), Verdicts(self.columns, refuse)
        for line, row in self._passed_over:
            sorter.passed_over.add(line, row)
        named_totals: set[int] | None = None
        for rows in sorter.data(self._pieces(self._problems)):
            if named_totals is None and self.sha256 and has_suspects(self.columns, rows):
                named_totals = district_totals(self.columns, self._read_again(set()), verdicts)
            check_total_columns(self.columns, rows, verdicts)
            for name, each in self.columns.fields.items():
                doubts.note(each, rows.cells[name], rows.values[name])
                if each.column.kind in NUMBER_KINDS:
                    marks.note(each.heading, rows.lines, rows.cells[name])
            yield rows.without(named_totals or set())
        for sighting, cause in marks.doubts():
            refuse(sighting.line, sighting.heading, cause)
        # With a row refused, its total would only draw a false complaint.
        if sorter.totals and self._problems.count == problems_before:
            choices = (False, True) if self.columns.filters else (False,)
            passes = [self._read_again(named_totals or set(), with_left_out=choice) for choice in choices]
            check_total_rows(self.columns, sorter.totals, passes, verdicts)
        self.doubts[:] = dict.fromkeys([*self.doubts, *doubts.texts(), *sorter.doubts(), *verdicts.doubts])
        self.notes[:] = dict.fromkeys([*self.notes, *sorter.notes(), *verdicts.notes()])

    def _read_again(self, without_lines: set[int], *, with_left_out: bool = False) -> Iterator[Rows]:
        """Totals are checked in a pass of their own, so that no row is held and a file with none pays nothing."""
        told_already = Problems()
        sorter = Sorter(self.columns, self.label, told_already, is_file=True)
        for rows in sorter.data(self._pieces(told_already), with_left_out=with_left_out):
            yield rows.without(without_lines)


def _turned_down(columns: ColumnMap, rows: Rows) -> tuple[Sequence[int], dict[str, list[Any]]]:
    """A row for each filled cell of the columns that run across."""
    if not (across := columns.across):
        return rows.lines, rows.values
    places = [
        (at, name) for at in range(len(rows.lines)) for name in across.headings if rows.values[name][at] is not None
    ]
    values = {
        name: [column[at] for at, _ in places] for name, column in rows.values.items() if name in columns.table.by_name
    }
    values[across.column] = [across.headings[name] for _, name in places]
    values[across.value] = [rows.values[name][at] for at, name in places]
    return [rows.lines[at] for at, _ in places], values

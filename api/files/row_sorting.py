"""Tells a sheet's rows of data from its totals, its notes and its bad rows."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from api.cells import limits
from api.cells.faults import CellError, OversizeCellError, shown
from api.cells.grids import Piece, Row, filled_texts
from api.files.column_map import TEXT_KINDS, ColumnMap
from api.files.column_reader import Field
from api.files.remarks import is_marked_note, is_phrase, is_sentence, row_count_in
from api.files.totals.total_rows import TotalRow, as_total_row
from api.files.typed_rows import Rows, Typed, typed
from ledger.errors import Problem, Problems
from projections.wording import count_of, some_of

_LINES_NAMED = 8


@dataclass
class _Listed:
    """The first few of what may be very many."""

    first: list[str] = field(default_factory=list)
    count: int = 0

    def add(self, line: int, row: Row) -> None:
        self.count += 1
        if len(self.first) < _LINES_NAMED:
            self.first.append(f"line {line} {shown(' '.join(filled_texts(row)))}")

    def __str__(self) -> str:
        return some_of(self.first, self.count, most=_LINES_NAMED)


class Sorter:
    """One pass over a sheet. Only a row that does not read as data is looked at alone, to keep plain files quick."""

    def __init__(self, columns: ColumnMap, label: str, problems: Problems, *, is_file: bool) -> None:
        self._columns, self._label, self._problems, self._is_file = columns, label, problems, is_file
        # Where any text would do for every needed cell, a note reads as data, and each row must be looked at.
        needed = [each for each in columns.placed.values() if each.position not in columns.filled_down]
        self._takes_any_text = is_file and all(e.column.kind in TEXT_KINDS for e in needed if e.column.required)
        self.passed_over, self._labels = _Listed(), _Listed()
        self._left_out: Counter[str] = Counter()
        self._row_count = self._last_data_line = 0
        # What is wrong with each note, if data follows it, and with each bare label, if none does.
        self._if_data_follows: list[Problem] = []
        self._if_none_follows: list[Problem] = []
        self._stated_counts: list[int] = []
        self.totals: list[TotalRow] = []

    def data(self, pieces: Iterable[Piece], *, with_left_out: bool = False) -> Iterator[Rows]:
        for each in typed(self._columns, pieces):
            lines, after = each.piece.lines, 0
            doubted = {*each.faults, *each.piece.misfits, *each.labels}
            dropped = set()
            for index in range(len(lines)) if self._takes_any_text else sorted(doubted):
                self._count_data(lines[after:index])
                if self._is_data(each, index):
                    after = index
                else:
                    after = index + 1
                    dropped.add(index)
            self._count_data(lines[after:])
            self._left_out.update(reason for index, reason in each.left_out.items() if index not in dropped)
            yield each.rows.without({lines[index] for index in dropped.union(() if with_left_out else each.left_out)})
        self._refuse(self._if_none_follows)

    def notes(self) -> Iterator[str]:
        if self.passed_over.count:
            yield f"passed over {self.passed_over}"
        if self._labels.count:
            yield f"took as the label of the rows below it: {self._labels}"
        if self._left_out:
            reasons = some_of([f"{count:,} with {reason}" for reason, count in self._left_out.most_common()])
            yield f"the layout left out {count_of(self._left_out.total(), 'row')}: {reasons}"

    def doubts(self) -> Iterator[str]:
        found = {self._row_count, self._row_count + len(self.totals)}
        if self._stated_counts and found.isdisjoint({sum(self._stated_counts), self._stated_counts[-1]}):
            yield f"it says that it has {count_of(sum(self._stated_counts), 'row')}, but has {self._row_count:,}"
        if 0 < self._row_count == self._left_out.total():
            yield "the layout left out every row"

    def _count_data(self, lines: Sequence[int]) -> None:
        if lines:
            self._row_count, self._last_data_line = self._row_count + len(lines), lines[-1]
            self._refuse(self._if_data_follows)
            self._if_none_follows.clear()

    def _refuse(self, problems: list[Problem]) -> None:
        for each in problems:
            self._problems.add(each.file, each.line, each.column, each.cause)
        problems.clear()

    def _is_data(self, each: Typed, index: int) -> bool:
        line, faults = each.piece.lines[index], each.faults.get(index, [])
        row, misfit = each.piece.misfits.get(index) or (each.piece.rows.row(index), "")
        problems = self._problems_in(line, misfit, faults)
        if self._is_file and self._set_aside(each, index, row, problems):
            return False
        # A row that the layout leaves out need not be readable, as long as its cells are under their headings.
        is_data = not problems or (index in each.left_out and not misfit)
        if not is_data:
            self._refuse(problems)
        return is_data

    def _problems_in(self, line: int, misfit: str, faults: list[tuple[Field, CellError]]) -> list[Problem]:
        at = partial(Problem, self._label, line)
        if misfit:
            return [at(None, misfit)]
        for each, error in faults:
            if isinstance(error, OversizeCellError):
                raise limits.too_large(self._label, line, str(error), each.heading)
        # An id that is joined from a bad cell has that cell's fault, which is told once.
        joined = [self._columns.fields[name] for name in self._columns.joins]
        told = {str(error) for each, error in faults if each not in joined}
        return [at(each.heading, str(error)) for each, error in faults if each not in joined or str(error) not in told]

    def _set_aside(self, each: Typed, index: int, row: Row, problems: list[Problem]) -> bool:
        line, texts = each.piece.lines[index], filled_texts(row)
        if not texts:
            return True
        total = as_total_row(self._columns, each, index, row)
        if total and total.figures:
            self.totals.append(total)
            if len(self.totals) > limits.TOTAL_ROWS:
                raise limits.too_large(self._label, line, f"it passes the limit of {limits.TOTAL_ROWS:,} total rows")
        elif index in each.labels:
            self._labels.add(line, row)
            if each.labels[index].is_bare and not self._is_note(line, row):
                self._if_none_follows = problems
        elif self._columns.is_page_furniture(row) or (total and not self._columns.has_typed_value(row)):
            self.passed_over.add(line, row)
            if (count := row_count_in(texts)) is not None:
                self._stated_counts.append(count)
        elif self._is_note(line, row) and len(self._if_data_follows) < limits.TITLE_ROWS:
            self.passed_over.add(line, row)
            if problems and index not in each.left_out:
                cause = f"{shown(' '.join(texts))} is no row of data, and may bear on those below it"
                remedy = "move it under them, or describe it in a layout"
                self._if_data_follows.append(Problem(self._label, line, None, f"{cause}; {remedy}"))
        else:
            return False
        return True

    def _is_note(self, line: int, row: Row) -> bool:
        texts = filled_texts(row)
        if is_marked_note(texts) and len(texts) <= 2 and not self._columns.has_figure(row):
            return True
        if self._columns.has_typed_value(row):
            return False
        # Prose that was split at its commas goes on in small letters.
        is_prose = len(texts) == 1 or " " in texts[0] or (texts[1][0].islower() and " " in texts[1])
        # A row that is cut short follows on from the others, so a line that stands apart needs less to be a note.
        stands_apart = 0 < self._last_data_line < line - 1
        # A name signs the notes above it.
        is_wordy = is_phrase(texts[0]) or (bool(self._if_data_follows) and len(texts) == 1 and " " in texts[0])
        return is_marked_note(texts) or (is_prose and is_sentence(texts)) or (stands_apart and is_wordy)

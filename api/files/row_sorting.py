"""Tells a sheet's rows of data from its totals, its notes and its bad rows."""

from collections.abc import Iterable, Iterator
from functools import partial

from api.cells import limits
from api.cells.faults import CellError, OversizeCellError, shown
from api.cells.grids import Piece, Row, filled_texts
from api.files.column_map import TEXT_KINDS, ColumnMap
from api.files.column_reader import Field
from api.files.remarks import is_marked_note, is_sentence, row_count_in
from api.files.totals.total_rows import TotalRow, as_total_row
from api.files.typed_rows import Rows, Typed, typed
from ledger.errors import Problem, Problems
from projections.wording import count_of, some_of

_LINES_NAMED = 8


class Sorter:
    """One pass over a sheet. Only a row that does not read as data is looked at alone, to keep plain files quick."""

    def __init__(self, columns: ColumnMap, label: str, problems: Problems, *, is_file: bool) -> None:
        self._columns, self._label, self._problems, self._is_file = columns, label, problems, is_file
        # Where any text would do for every needed cell, a note reads as data, and each row must be looked at.
        needed = [each for each in columns.placed.values() if each.position not in columns.filled_down]
        self._takes_any_text = is_file and all(e.column.kind in TEXT_KINDS for e in needed if e.column.required)
        self._passed: list[str] = []
        self._passed_count = self._left_out_count = self._row_count = 0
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
                self._count_data(index - after)
                after = index + 1
                if self._is_data(each, index):
                    self._count_data(1)
                else:
                    dropped.add(index)
            self._count_data(len(lines) - after)
            self._left_out_count += len(each.left_out - dropped)
            yield each.rows.without({lines[index] for index in (dropped if with_left_out else dropped | each.left_out)})
        self._refuse(self._if_none_follows)

    def pass_over(self, line: int, row: Row) -> None:
        self._passed_count += 1
        if len(self._passed) < _LINES_NAMED:
            self._passed.append(f"line {line} {shown(' '.join(filled_texts(row)))}")

    def notes(self) -> Iterator[str]:
        if self._passed:
            yield f"passed over {some_of(self._passed, self._passed_count, most=_LINES_NAMED)}"
        if self._left_out_count:
            yield f"the layout left out {count_of(self._left_out_count, 'row')}"

    def doubts(self) -> Iterator[str]:
        found = {self._row_count, self._row_count + len(self.totals)}
        if self._stated_counts and found.isdisjoint({sum(self._stated_counts), self._stated_counts[-1]}):
            yield f"it says that it has {count_of(sum(self._stated_counts), 'row')}, but has {self._row_count:,}"

    def _count_data(self, count: int) -> None:
        if count:
            self._row_count += count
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
        return [at(each.heading, str(error)) for each, error in faults]

    def _set_aside(self, each: Typed, index: int, row: Row, problems: list[Problem]) -> bool:
        line, texts = each.piece.lines[index], filled_texts(row)
        if not texts:
            return True
        if index in each.labels:
            if each.labels[index] and not self._is_note(row, texts):
                self._if_none_follows = problems
            return True
        if self._columns.is_page_furniture(row):
            if (count := row_count_in(texts)) is not None:
                self._stated_counts.append(count)
        elif total := as_total_row(self._columns, each, index, row):
            if total.figures:
                self.totals.append(total)
                if len(self.totals) > limits.TOTAL_ROWS:
                    raise limits.too_large(
                        self._label, line, f"it passes the limit of {limits.TOTAL_ROWS:,} total rows"
                    )
                return True
        elif self._is_note(row, texts) and len(self._if_data_follows) < limits.TITLE_ROWS:
            if problems and index not in each.left_out:
                cause = (
                    f"{shown(' '.join(texts))} is no row of data, and may bear on those below it; move it under them"
                )
                self._if_data_follows.append(Problem(self._label, line, None, f"{cause}, or describe it in a layout"))
        else:
            return False
        self.pass_over(line, row)
        return True

    def _is_note(self, row: Row, texts: list[str]) -> bool:
        """A date, a zone or a figure under its own heading makes it a row of data, though one that is cut short."""
        if is_marked_note(texts) and len(texts) <= 2 and not self._columns.has_figure(row):
            return True
        fields = [each for each in self._columns.placed.values() if each.column.kind not in TEXT_KINDS]
        if any(each.value_in(row) is not None for each in fields):
            return False
        # Prose that was split at its commas goes on in small letters.
        is_prose = len(texts) == 1 or " " in texts[0] or (texts[1][0].islower() and " " in texts[1])
        return is_marked_note(texts) or (is_prose and is_sentence(texts))

"""A grid's first rows: titles, the header, and the units under it."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import accumulate, zip_longest

from api.cells import limits
from api.cells.dates import DateOrder
from api.cells.faults import OversizeFileError
from api.cells.grids import Grid, Row, filled_texts, is_blank, is_blank_row, text_of
from api.cells.reading import UNIT_NAMES, Style
from api.files.remarks import are_units, has_digit, is_rule, load_unit_in

_DATE_MASK = re.compile(r"\W?(dd?\W+mm?|mm?\W+dd?)\W+yy", re.IGNORECASE)


@dataclass(frozen=True)
class Top:
    """The first rows that hold anything."""

    grid: Grid
    lines: list[int]
    rows: list[Row]

    @property
    def style(self) -> Style:
        return Style(is_file=True, semicolons=self.grid.delimiter == ";")

    def last_of_header(self, index: int) -> int:
        """With the header at `index`: the row of units under it, or else the header itself."""
        for below in range(index + 1, len(self.rows)):
            if not is_rule(texts := filled_texts(self.rows[below])):
                above_figures = any(has_digit(filled_texts(row)) for row in self.rows[below + 1 : below + 2])
                return below if are_units(texts, above_figures=above_figures) else index
        return index

    def unit(self, index: int, position: int) -> str:
        below = self.last_of_header(index)
        return "".join(map(text_of, self.rows[below][position : position + 1])) if below > index else ""

    def date_order(self, index: int, position: int) -> DateOrder | None:
        mask = _DATE_MASK.match(self.unit(index, position))
        return None if not mask else "day first" if mask[1][0] in "dD" else "month first"

    def with_units(self, index: int) -> Row:
        """The row, with each load's unit from below added to a heading that gives none."""
        row, below = list(self.rows[index]), self.last_of_header(index)
        for position, (heading, under) in enumerate(zip(row, self.rows[below] if below > index else (), strict=False)):
            if (unit := load_unit_in(text_of(under))) in UNIT_NAMES and not load_unit_in(text_of(heading)):
                row[position] = f"{text_of(heading)} ({UNIT_NAMES[unit]})"
        return row

    def in_two_tiers(self, index: int) -> Iterator[Row]:
        """The ways in which this row and the one above it may be one header."""
        pairs = list(zip_longest(self.rows[index - 1], self.rows[index], fillvalue=""))
        uppers = [text_of(upper) for upper, _ in pairs]
        yield [upper if is_blank(lower) else lower for upper, lower in pairs]
        # An upper heading may span the columns to its right.
        for spans in (uppers, list(accumulate(uppers, lambda last, upper: upper or last, initial=""))[1:]):
            yield [
                upper if is_blank(lower) else f"{span} {text_of(lower)}".strip()
                for span, (upper, lower) in zip(spans, pairs, strict=True)
            ]

    @property
    def is_prose(self) -> bool:
        """Every table has three columns or more, so rows this narrow are no table that has lost its header."""
        return all(len(filled_texts(row)) <= 2 for row in self.rows)


def read_top(grid: Grid) -> Top:
    top = Top(grid, [], [])
    with closing(grid.batches()) as batches:
        for batch in batches:
            for line, row in zip(batch.lines, batch.rows, strict=True):
                if is_blank_row(row):
                    continue
                if not is_blank_row(row[limits.COLUMNS :]):
                    raise OversizeFileError(f"the row has more than the limit of {limits.COLUMNS} columns", line)
                top.lines.append(line)
                top.rows.append(row)
                if len(top.rows) > limits.TITLE_ROWS:
                    return top
    return top

"""Which row is the header, and which table it heads."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from api.cells import limits
from api.cells.columns import Column
from api.cells.faults import shown
from api.cells.grids import Row, filled_texts, is_blank
from api.cells.reading import LOAD_UNITS
from api.files.headings import key, lookalike, spellings
from api.files.remarks import is_rule, is_tools_line
from api.tables.declaration import Table
from ledger.names import tidy
from projections.wording import some_of

FITS_NO_TABLE = "fits no table"
_FEWEST_HEADINGS = 3
_FIGURE = re.compile(r"[-+$(]*[0-9][-0-9.,/:%) ]*")

Fault = tuple[str | None, str]  # the heading at fault, if any, and the cause


@dataclass(frozen=True)
class Header:
    """A row taken as one table's header."""

    table: Table
    row: Row
    columns: dict[int, Column]  # by position
    is_set: Collection[str] = ()  # the columns whose value is given apart from the file

    @property
    def missing(self) -> list[Column]:
        return missing_columns(self.table, {*self.is_set, *(column.name for column in self.columns.values())})

    @property
    def absent(self) -> list[Column]:
        names = {column.name for column in self.columns.values()}
        return [column for column in self.table.columns if column.name not in (*names, *self.is_set)]

    @property
    def unknown(self) -> list[int]:
        return [at for at, cell in enumerate(self.row) if at not in self.columns and not is_blank(cell)]

    @property
    def closeness(self) -> int:
        return 2 * len(set(self.columns.values())) - len(self.missing) if self.columns else -limits.COLUMNS

    def heading(self, position: int) -> str:
        cell = self.row[position]
        text = tidy(cell)[: limits.NAME_CHARACTERS] if isinstance(cell, str) else ""
        return text if text and text.isprintable() else f"{position + 1}"

    def ignored(self, first_rows: Sequence[Row]) -> list[str]:
        """The columns that are not read. One with no heading counts if it is seen to hold something."""
        rows = [row for row in first_rows if not is_tools_line(filled_texts(row))]
        filled = {at for row in rows for at, cell in enumerate(row) if not is_blank(cell)}
        unnamed = [at for at, cell in enumerate(self.row) if at in filled and is_blank(cell)]
        return [*map(self.heading, self.unknown), *(f"column {at + 1}" for at in unnamed)]

    def unit(self, position: int) -> str:
        return spellings(self.columns[position])[key(self.row[position])]


def missing_columns(table: Table, given: Collection[str]) -> list[Column]:
    first_of_some = table.one_of[:1] if set(table.one_of).isdisjoint(given) else ()
    return [each for each in table.columns if each.name not in given and (each.required or each.name in first_of_some)]


def count_headings(tables: Sequence[Table], row: Row) -> int:
    keys = {key(cell) for cell in row[: limits.COLUMNS]}
    return max(len(keys & _by_spelling(table).keys()) for table in tables)


def find_header(
    tables: Sequence[Table], rows: Sequence[Row], is_set: Collection[str] = ()
) -> tuple[int, Header, list[Fault]]:
    """The first row that reads as a header, or else the nearest: its index, its table and its faults."""
    best: tuple[int, Header, list[Fault]] | None = None
    for index, row in enumerate(rows):
        header, faults = _choose([fit_header(table, row, is_set) for table in tables])
        is_mostly_known = len(header.columns) > max(_FEWEST_HEADINGS - 1, len(header.unknown))
        if is_mostly_known or (header.columns and not header.missing):
            best = index, header, faults
            break
        if best is None or len(header.columns) > len(best[1].columns):
            best = index, header, faults
    assert best is not None
    index, header, faults = best
    if len(header.columns) <= max(len(header.missing), 1) and (header.missing or not header.columns):
        return index, header, [(None, _fits_no_table(rows))]
    return index, header, faults or [*_duplicates(header), *_lookalikes(header), *_lacks(header)]


@cache
def _by_spelling(table: Table) -> dict[str, Column]:
    found = {spelling: column for column in table.columns for spelling in spellings(column)}
    return found | {key(column.name): column for column in table.columns}


def fit_header(table: Table, row: Row, is_set: Collection[str] = ()) -> Header:
    known, keys = _by_spelling(table), enumerate(map(key, row[: limits.COLUMNS]))
    return Header(table, row, {position: known[each] for position, each in keys if each in known}, is_set)


def likely_header(rows: Sequence[Row]) -> int | None:
    """With no heading known: the first of the widest rows that are all words, if it is as wide as most."""
    texts = list(map(filled_texts, rows))
    worded = [index for index, row in enumerate(texts) if not any(map(_FIGURE.fullmatch, row)) and not is_rule(row)]
    index = max(worded, key=lambda index: len(texts[index]), default=None)
    return index if index is not None and 2 * len(texts[index]) > max(map(len, texts)) else None


def _fits_no_table(rows: Sequence[Row]) -> str:
    index = likely_header(rows)
    if index is None:
        return f"no header row was found, so the file {FITS_NO_TABLE}; add one, with the headings of `ucap template`"
    headings = some_of([shown(text) for text in filled_texts(rows[index])], most=8)
    return (
        f"the file {FITS_NO_TABLE}, with the headings {headings}; "
        "describe it once in a layout, starting from `ucap layout draft FILE`"
    )


def _choose(fits: list[Header]) -> tuple[Header, list[Fault]]:
    complete = [fit for fit in fits if fit.columns and not fit.missing]
    best = max(complete or fits, key=lambda fit: fit.closeness)
    if not complete:
        return best, []
    # Columns that only another table needs show that this may be that table, even with one of them missing.
    rivals = [
        fit
        for fit in fits
        if any(column.required and position not in best.columns for position, column in fit.columns.items())
        and (not fit.missing or len(fit.columns) > len(best.columns))
    ]
    if not rivals:
        return best, []
    rival = max(rivals, key=lambda fit: (not fit.missing, fit.closeness))
    if rival.missing:
        return rival, []
    return best, [
        (
            None,
            f"the header fits both {best.table.name} and {rival.table.name}; give each its own file or sheet",
        )
    ]


def _duplicates(header: Header) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for position, column in header.columns.items():
        if (earlier := first.setdefault(column.name, position)) != position:
            yield (
                header.heading(position),
                f"it gives {column.name} twice, with {shown(header.heading(earlier))}; keep one",
            )


def _lookalikes(header: Header) -> Iterator[Fault]:
    absent = header.absent
    for position in header.unknown:
        if column := lookalike(key(header.row[position]), absent, header.columns.values()):
            unit = ", with its unit (kW or MW)" if column.kind in LOAD_UNITS else ""
            yield (
                header.heading(position),
                f"it is no column of {header.table.name}, but looks like {column.name}; "
                f"correct it{unit}, or rename it if it is something else",
            )


def _lacks(header: Header) -> Iterator[Fault]:
    if missing := [column.name for column in header.missing]:
        noun = "column" if len(missing) == 1 else "columns"
        cause = (
            f"the header {FITS_NO_TABLE} without a layout or --set; "
            f"it is nearest to {header.table.name}, but lacks the {noun} {', '.join(missing)}"
        )
        unknown = [shown(header.heading(position)) for position in header.unknown]
        yield None, f"{cause}; not recognised: {some_of(unknown)}" if unknown else cause

"""Files, and rows from Python, as sheets of the catalogue's tables."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from api.cells import limits
from api.cells.faults import DamagedFileError, placed, shown
from api.cells.grids import EvenRows, Piece, Row, filled_texts
from api.cells.reading import NUMBER_KINDS, as_cell
from api.files.archives import File, unpack
from api.files.body_rows import Body
from api.files.column_map import TEXT_KINDS, ColumnMap
from api.files.column_reader import Field
from api.files.delimited import delimited_grid
from api.files.layouts.fitting import Fit
from api.files.layouts.format import no_such_column
from api.files.recognising import LayoutChoice, Recogniser
from api.files.sheets import CHUNK_ROWS, Chunk, Sheet
from api.files.sources import Source, printable
from api.files.top_rows import Top, read_top
from api.files.workbooks.grids import workbook_grids
from api.tables.catalogue import TABLES
from api.tables.declaration import Table
from ledger.errors import NotFoundError, Problems, RefusedError
from projections.wording import some_of

__all__ = ["Chunk", "LayoutChoice", "Sheet", "read_sheets", "read_tops", "sheet_from_rows"]

_OTHER_FORMATS: dict[bytes | tuple[bytes, ...], str] = {
    b"%pdf-": "a PDF; send the table as CSV or .xlsx",
    b"sqlite format 3": "a database, not a table file",
    (
        b"<html",
        b"<!doctype html",
        b"<table",
        b"<?xml",
    ): "a web page or XML, whatever its name; open it and save it as .xlsx",
    (b"7z\xbc\xaf", b"rar!\x1a", b"\xfd7zxz", b"bzh91ay"): "packed in a way that is not read; unpack it, or zip it",
}


def read_sheets(
    given: Source | str | os.PathLike[str],
    problems: Problems,
    tables: Sequence[Table] = (),
    choice: LayoutChoice | None = None,
) -> list[Sheet]:
    """The tables in a file, an archive or a folder, by default among the catalogue's. Only headers are read yet."""
    recogniser = Recogniser(tables or tuple(TABLES.values()), choice or LayoutChoice())
    if (chosen := recogniser.choice.chosen) and chosen.table not in recogniser.tables:
        raise RefusedError(
            f"the layout {chosen.name} is for {chosen.table.name}, which is not read here; choose another"
        )
    problems_before, found = problems.count, unpack(given, problems)
    doubts = [f"the folder {name} beside it was not opened; name it too if it holds tables" for name in found.folders]
    notes = [f"passed over {some_of(found.others)} beside it, as no table"] if found.others else []
    sheets = [sheet for file in found.files for sheet in _sheets(file, recogniser, problems, doubts, notes)]
    if sheets:
        sheets[0].doubts.extend(doubts)
        sheets[0].notes.extend(notes)
    elif problems.count == problems_before:
        label = given.label if isinstance(given, Source) else printable(os.fspath(given))
        is_empty = len(found.files) == 1 and not doubts and not notes
        cause = "it holds no file or worksheet with a header row, and so fits no table; see `ucap layout draft`"
        problems.add(label, None, None, "the file is empty" if is_empty else cause)
    return sheets


def read_tops(file: File, problems: Problems, count_headings: Callable[[Row], int]) -> list[Top]:
    """The first rows of each of the file's grids that has any."""
    tops: list[Top] = []
    with placed(file.source.label, problems):
        if not file.workbook:
            _refuse_other_formats(file.source)
        grids = (
            workbook_grids(file.source, file.workbook)
            if file.workbook
            else [delimited_grid(file.source, count_headings)]
        )
        for grid in grids:
            with placed(file.source.label + grid.suffix, problems):
                tops.append(read_top(grid))
    return [top for top in tops if top.rows]


def _refuse_other_formats(source: Source) -> None:
    head = source.head(300)
    for signature, what in _OTHER_FORMATS.items():
        if head.removeprefix(b"\xef\xbb\xbf").lstrip().lower().startswith(signature):
            raise DamagedFileError(f"the file is {what}")
    if head[257:262] == b"ustar" and b"\0" in head:
        raise DamagedFileError("the file is a tar archive; unpack it, or zip it")


def _sheets(
    file: File, recogniser: Recogniser, problems: Problems, doubts: list[str], notes: list[str]
) -> Iterator[Sheet]:
    problems_before, tops = problems.count, read_tops(file, problems, recogniser.count_headings)
    if file.is_member and not tops and problems.count == problems_before:
        doubts.append(f"{file.base_name} beside it is empty")
    fits = [(top, recogniser.fit(top, file.base_name)) for top in tops]
    are_chosen = any(fit.chooses_sheets for _, fit in fits)
    # A cover sheet or a README has company. A .csv is meant as a table.
    may_be_prose = len(tops) > 1 or (file.is_member and not file.base_name.lower().endswith((".csv", ".tsv")))
    for top, fit in fits:
        label = file.source.label + top.grid.suffix
        what = f"the worksheet {top.grid.worksheet}" if top.grid.worksheet else file.base_name
        is_table = bool(fit.columns.layout) or len(fit.columns.fields) > 1
        if are_chosen and not fit.chooses_sheets:
            notes.append(f"{what} is not one that the layout chooses, and was not read")
        elif top.grid.hidden:
            # Hidden sheets mostly hold lists for drop-downs. A table on one may be an old copy.
            if fit.columns.layout or fit.columns.is_complete:
                cause = f"the worksheet holds {fit.columns.table.name} but is hidden; show it or delete it"
                problems.add(label, None, None, cause)
        elif may_be_prose and top.is_prose and not is_table:
            doubts.append(f"{what} beside it holds no table, and was not read")
        elif fit.faults:
            for heading, cause in fit.faults:
                problems.add(label, top.lines[fit.index] if is_table else None, heading, cause)
        else:
            yield _sheet(file.source, top, fit, problems)


def _sheet(source: Source, top: Top, fit: Fit, problems: Problems) -> Sheet:
    grid, columns, last = top.grid, fit.columns, top.last_of_header(fit.index)
    label, header_line = source.label + grid.suffix, top.lines[last]
    above = [(top.lines[index], top.rows[index]) for index in range(last + 1) if index != fit.index]
    for line, row in above[: fit.index]:
        if _is_data(row, columns):
            problems.add(label, line, None, f"this row of data is above the header, on line {top.lines[fit.index]}")
    columns.above = top.rows[: last + 1]
    columns.merges = [
        merge for merge in grid.merges if merge.line > header_line and merge.position in columns.positions
    ]
    by_position = {each.position: each for each in columns.placed.values()}
    for merge in columns.merges:
        if (each := by_position.get(merge.position)) and (not columns.layout or each.column.kind in NUMBER_KINDS):
            remedy = "give each row its own value" + ("" if columns.layout else ", or read the file through a layout")
            problems.add(label, merge.line, each.heading, f"the cell is merged with those below it; {remedy}")
    if columns.layout:
        fit.notes.insert(0, f"read as {columns.table.name} through the layout {columns.layout}")
    pieces, name = Body(grid, columns, header_line, label).pieces, source.name + grid.suffix
    return Sheet(
        columns,
        pieces,
        problems,
        label,
        name,
        source.sha256,
        fit.ignored,
        fit.doubts,
        fit.notes,
        above,
    )


def _is_data(row: Row, columns: ColumnMap) -> bool:
    """A layout may read so few columns that `Year, 2025` would do for a row, so there it must be a full one."""
    if columns.layout and len(filled_texts(row)) < max(3, columns.width):
        return False
    required = [each for each in columns.placed.values() if each.column.required]
    is_typed = any(each.column.kind not in TEXT_KINDS for each in required) or columns.has_figure(row)
    return is_typed and all(each.value_in(row) is not None for each in required)


def sheet_from_rows(table_name: str, rows: Sequence[Mapping[str, object]], problems: Problems) -> Sheet:
    if table_name not in TABLES:
        raise NotFoundError(f"there is no table {shown(table_name)}; the tables are {', '.join(TABLES)}")
    if len(rows) > limits.ROWS:
        raise limits.too_large("", None, f"there are more than the limit of {limits.ROWS:,} rows")
    table = TABLES[table_name]
    fields = {column.name: Field(column, column.name, position) for position, column in enumerate(table.columns)}
    return Sheet(ColumnMap(table, list(fields), fields), partial(_pieces_of, table, rows), problems)


def _pieces_of(table: Table, rows: Sequence[Mapping[str, object]], problems: Problems) -> Iterator[Piece]:
    numbered = enumerate(rows, 1)
    while part := list(islice(numbered, CHUNK_ROWS)):
        lines, cells = [], []
        for line, row in part:
            unknown = [str(name) for name in row if name not in table.by_name]
            for name in unknown:
                problems.add("", line, None, no_such_column(table, name))
            if not unknown:
                lines.append(line)
                cells += [as_cell(column, row.get(column.name)) for column in table.columns]
        yield Piece(lines, EvenRows(cells, len(table.columns)))

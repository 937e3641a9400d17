"""Files, and rows from Python, as sheets of the catalogue's tables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import islice

from api.cells import limits
from api.cells.faults import DamagedFileError, shown
from api.cells.grids import EvenRows, Grid, Piece, Row, is_blank_row
from api.cells.reading import as_cell
from api.files.archives import is_zip
from api.files.body_rows import Body
from api.files.column_reader import Field
from api.files.delimited import delimited_grid
from api.files.headers import Header, count_headings, find_header
from api.files.sheets import CHUNK_ROWS, Chunk, Sheet
from api.files.sources import Source
from api.files.workbooks import workbook_grids
from api.tables.catalogue import TABLES, Table
from ledger.errors import NotFoundError, Problems
from ledger.names import nearest

__all__ = ["Chunk", "Sheet", "read_sheets", "sheet_from_rows"]

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password; save it as plain .xlsx or CSV",
    b"%PDF-": "a PDF; send the table as CSV or .xlsx",
    b"\x1f\x8b": "compressed with gzip; unzip it first",
    b"SQLite format 3": "a database, not a table file",
}


def read_sheets(source: Source, problems: Problems, tables: Sequence[Table] = ()) -> list[Sheet]:
    """The tables in a file, by default among the catalogue's. Only their headers are read yet."""
    tables = tables or tuple(TABLES.values())
    problems_before = problems.count
    try:
        grids = _grids(source, tables)
    except DamagedFileError as error:
        problems.add(source.label, error.line, None, str(error))
        return []
    notes: list[str] = []
    sheets = [sheet for grid in grids if (sheet := _sheet(source, grid, tables, problems, notes))]
    if sheets:
        sheets[0].doubts.extend(f"the worksheet {name} beside it holds no table, and was not read" for name in notes)
    elif problems.count == problems_before:
        problems.add(source.label, None, None, "no worksheet has a header row" if notes else "the file is empty")
    return sheets


def sheet_from_rows(table_name: str, rows: Sequence[Mapping[str, object]], problems: Problems) -> Sheet:
    if table_name not in TABLES:
        raise NotFoundError(f"there is no table {shown(table_name)}; the tables are {', '.join(TABLES)}")
    if len(rows) > limits.ROWS:
        raise limits.too_large("", None, f"there are more than the limit of {limits.ROWS:,} rows")
    table = TABLES[table_name]
    fields = {column.name: Field(column, column.name, position) for position, column in enumerate(table.columns)}
    size_bytes = 10 * len(rows) * len(fields)
    return Sheet(table, "", "", None, size_bytes, [], fields, partial(_pieces_of, table, rows, problems), problems)


def _pieces_of(table: Table, rows: Sequence[Mapping[str, object]], problems: Problems) -> Iterator[Piece]:
    numbered = enumerate(rows, 1)
    while part := list(islice(numbered, CHUNK_ROWS)):
        lines, cells = [], []
        for line, row in part:
            unknown = [str(name) for name in row if name not in table.by_name]
            for name in unknown:
                meant = nearest(name[: limits.NAME_CHARACTERS], table.by_name)
                hint = f"did you mean {meant}?" if meant else f"its columns are {', '.join(table.by_name)}"
                problems.add("", line, None, f"{table.name} has no column {shown(name)}; {hint}")
            if not unknown:
                lines.append(line)
                cells += [as_cell(column, row.get(column.name)) for column in table.columns]
        yield lines, EvenRows(cells, len(table.columns))


def _grids(source: Source, tables: Sequence[Table]) -> list[Grid]:
    if is_zip(source):
        return workbook_grids(source)
    for signature, what in _OTHER_FORMATS.items():
        if source.head(len(signature)) == signature:
            raise DamagedFileError(f"the file is {what}")
    return [delimited_grid(source, partial(count_headings, tables))]


def _sheet(source: Source, grid: Grid, tables: Sequence[Table], problems: Problems, notes: list[str]) -> Sheet | None:
    """Adds to `notes` the name of a worksheet that holds only prose, such as a cover page."""
    suffix = f" [{grid.worksheet}]" if grid.worksheet else ""
    label = source.label + suffix
    try:
        lines, rows = _top(grid, label)
    except DamagedFileError as error:
        problems.add(label, error.line, None, str(error))
        return None
    if not rows:
        return None
    index, header, faults = find_header(tables, rows)
    if grid.hidden:
        # Hidden sheets mostly hold lists for drop-downs. A table on one may be an old copy.
        if not header.missing:
            problems.add(
                label,
                None,
                None,
                f"the worksheet holds {header.table.name} but is hidden; show it or delete it",
            )
        return None
    # Every table has three columns or more, so rows this narrow are no table that has lost its header.
    if grid.worksheet and len(header.columns) < 2 and all(sum(not is_blank_row([c]) for c in r) <= 2 for r in rows):
        notes.append(grid.worksheet)
        return None
    for heading, cause in faults:
        problems.add(label, lines[index] if header.columns else None, heading, cause)
    if faults:
        return None
    semicolons = grid.delimiter == ";"
    fields = _fields(header, semicolons)
    for line, row in zip(lines[:index], rows, strict=False):
        if _is_data(row, fields):
            problems.add(label, line, None, f"this row of data is above the header, on line {lines[index]}")
    ignored = header.ignored(rows[index + 1 :])
    body = Body(grid, header, lines[index], label, problems)
    name = source.name + suffix
    return Sheet(
        header.table,
        label,
        name,
        source.sha256,
        grid.size_bytes,
        ignored,
        fields,
        body.pieces,
        problems,
        semicolons,
    )


def _top(grid: Grid, label: str) -> tuple[list[int], list[Row]]:
    """The first rows that hold anything: the header is among them."""
    lines: list[int] = []
    rows: list[Row] = []
    with closing(grid.batches()) as batches:
        for batch in batches:
            for line, row in zip(batch.lines, batch.rows, strict=True):
                if is_blank_row(row):
                    continue
                if not is_blank_row(row[limits.COLUMNS :]):
                    raise limits.too_large(label, line, f"the row has more than the limit of {limits.COLUMNS} columns")
                lines.append(line)
                rows.append(row)
                if len(rows) > limits.TITLE_ROWS:
                    return lines, rows
    return lines, rows


def _fields(header: Header, semicolons: bool) -> dict[str, Field]:
    return {
        column.name: Field(column, header.heading(position), position, header.unit(position), semicolons=semicolons)
        for position, column in header.columns.items()
    }


def _is_data(row: Row, fields: dict[str, Field]) -> bool:
    required = [each for each in fields.values() if each.column.required]
    return all(each.position < len(row) and not each.read([row[each.position]])[1] for each in required)

"""An old .xls workbook. It is read by xlrd, which, unlike calamine, tells its errors and number formats."""

import io
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import xlrd

from api.cells.faults import PASSWORD, DamagedFileError
from api.cells.grids import Merge
from api.files.workbooks.number_formats import Format, error_text, number_text, read_format
from api.files.workbooks.worksheet import Worksheet

# An .xlsx or .xlsb with a password is wrapped in the container of an .xls, under this name.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def worksheets(path: Path) -> Iterator[Worksheet]:
    data = path.read_bytes()
    if _ENCRYPTED in data:
        raise DamagedFileError(PASSWORD)
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.biffh.XLRDError as error:
        if "encrypted" in str(error):
            raise DamagedFileError(PASSWORD) from None
        raise
    codes = {number: each.format_str or "" for number, each in book.format_map.items()}
    formats = {style.xf_index: read_format(codes.get(style.format_key, "")) for style in book.xf_list}
    for sheet in book.sheets():
        rows = ([_value(cell, formats, book) for cell in row] for row in sheet.get_rows())
        merges = [Merge(first + 1, after, column) for first, after, column, _ in sheet.merged_cells]
        yield Worksheet(sheet.name, bool(sheet.visibility), rows, merges)


def _value(cell: xlrd.sheet.Cell, formats: dict[int, Format], book: xlrd.Book) -> object:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return error_text(xlrd.error_text_from_code.get(int(cell.value), ""))
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_NUMBER:
            return number_text(float(cell.value), formats.get(cell.xf_index or 0, 0))
        case xlrd.XL_CELL_DATE:
            with suppress(OverflowError):
                return xlrd.xldate_as_datetime(float(cell.value), book.datemode)
    return cell.value

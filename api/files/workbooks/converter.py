"""The process that reads one workbook. Its output is each batch of rows, an index of them, and the index's offset."""

import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress, count, islice
from pathlib import Path
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum, WorksheetNotFound

from api.cells import limits
from api.cells.faults import PASSWORD, DamagedFileError, OversizeFileError, shown
from api.cells.grids import Batch, Cell, EvenRows, Merge
from api.files.workbooks import ods, xls, xlsb, xlsx
from api.files.workbooks.number_formats import UNREADABLE, as_cell
from api.files.workbooks.worksheet import OFFSET_BYTES, Entry, Worksheet, part_path

if sys.platform != "win32":
    import resource

_BATCH_ROWS = 2_000


def main(path: str, memory_bytes: str, seconds: str) -> None:
    if sys.platform != "win32":
        caps = {resource.RLIMIT_AS: int(memory_bytes), resource.RLIMIT_CPU: int(seconds), resource.RLIMIT_CORE: 0}
        for what, most in caps.items():
            # The caller may be under a lower cap already.
            with suppress(ValueError, OSError):
                resource.setrlimit(what, (most, most))
    index: list[Entry] | DamagedFileError
    output = _Output()
    try:
        sheets = xls.worksheets(Path(path)) if path.endswith(".xls") else _calamine_worksheets(Path(path))
        index = [_written(sheet, output) for sheet in sheets]
    except MemoryError:
        sys.exit(1)
    except DamagedFileError as error:
        index = error
    except PasswordError:
        index = DamagedFileError(PASSWORD)
    except WorksheetNotFound:
        index = DamagedFileError("the workbook is damaged: one of its worksheets is missing, or is not a spreadsheet's")
    except BaseException as error:  # a panic in Rust is no Exception
        if "limit exceeded" in str(error):
            sys.exit(1)
        index = DamagedFileError(
            f"the workbook is damaged or cut short ({shown(str(error))}); open it and save it again"
        )
    sys.stdout.buffer.write(output.write(index).to_bytes(OFFSET_BYTES))


class _Output:
    size_bytes = 0

    def write(self, value: object) -> int:
        """Returns the offset at which it was written."""
        offset = self.size_bytes
        self.size_bytes += sys.stdout.buffer.write(pickle.dumps(value))
        return offset


def _calamine_worksheets(path: Path) -> Iterator[Worksheet]:
    mended = path.with_stem("mended")
    merges = _mend(path, mended)
    book = CalamineWorkbook.from_path(mended)
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            merged = [Merge(top + 1, bottom + 1, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
            hidden, first_position = about.visible != SheetVisibleEnum.Visible, sheet.start[1] if sheet.start else 0
            yield Worksheet(about.name, hidden, sheet.iter_rows(), merges.get(about.name, merged), first_position)


def _mend(path: Path, mended: Path) -> dict[str, list[Merge]]:
    """Writes the copy that calamine reads, and returns the merged cells that it would not tell."""
    merges: dict[str, list[Merge]] = {}
    with ZipFile(path) as archive, ZipFile(mended, "w") as copy:
        if path.suffix == ".xlsx":
            parts = xlsx.mended_parts(archive)
        else:
            parts = (xlsb if path.suffix == ".xlsb" else ods).mended_parts(archive, merges)
        for name, data in parts:
            copy.writestr(part_path(name), data)
    return merges


def _written(sheet: Worksheet, output: _Output) -> Entry:
    merges = [merge for merge in sheet.merges if merge.last_line > merge.line]
    return Entry(sheet.name[: limits.NAME_CHARACTERS], sheet.hidden, merges, list(map(output.write, _batches(sheet))))


def _batches(sheet: Worksheet) -> Iterator[Batch]:
    rest, margin = iter(sheet.rows), [""] * sheet.first_position
    for first_line in count(1, _BATCH_ROWS):
        if not (rows := list(islice(rest, _BATCH_ROWS))):
            return
        filled = [row.count("") < len(row) for row in rows]
        if not any(filled):
            continue
        lines, width = list(compress(count(first_line), filled)), max(map(len, rows))
        values: list[object] = []
        for line, row in zip(lines, compress(rows, filled), strict=True):
            if len(margin) + width > limits.COLUMNS and set([*margin, *row][limits.COLUMNS :]) - {""}:
                raise OversizeFileError(f"a cell lies past the limit of {limits.COLUMNS} columns", line)
            values += (*margin, *row, *[""] * (width - len(row)))
        yield Batch(lines, EvenRows(_cells(values), len(margin) + width))


def _cells(values: list[object]) -> list[Cell]:
    cells = [value if type(value) is str and UNREADABLE not in value else as_cell(value) for value in values]
    # What repeats is written once, and read once.
    return list(map(dict[Cell, Cell]().setdefault, cells, cells))

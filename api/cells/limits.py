"""How much the reader takes. Each limit is well above real use; docs/files.md lists them."""

from ledger.errors import Problem, TooLargeError

MB = 1_000_000

FILE_BYTES = 2_000 * MB
UNZIPPED_BYTES = 2_000 * MB
ZIP_RATIO = 200  # workbooks and load files shrink 5 to 30 times
ZIP_RATIO_FROM_BYTES = 10 * MB
ZIP_MEMBERS = 5_000
ZIP_DEPTH = 3
WORKBOOK_MEMORY_BYTES = 2_000 * MB
WORKBOOK_SECONDS = 300
WORKSHEET_CELLS = 20_000_000  # a cell takes about 80 bytes while its worksheet is read
WORKSHEETS = 200
ROWS = 20_000_000
COLUMNS = 500
ROW_CHARACTERS = 100_000
CELL_CHARACTERS = 10_000
NAME_CHARACTERS = 200
DIGITS = 30
TITLE_ROWS = 100
TOTAL_ROWS = 100_000
LAYOUT_BYTES = 100_000


def too_large(file: str, line: int | None, cause: str, column: str | None = None) -> TooLargeError:
    return TooLargeError(str(Problem(file, line, column, cause)))

"""A cell's text, without stray spaces or invisible marks, and refused if it is damaged."""

import re
import unicodedata

from api.cells import limits
from api.cells.faults import CellError, OversizeCellError, shown
from ledger.names import tidy

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\xad]")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?|##+)")


def cleaned(cell: str) -> str:
    if len(cell) > limits.CELL_CHARACTERS:
        raise OversizeCellError(f"the cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters")
    if _NOT_TEXT.search(cell):
        raise CellError(f"{shown(cell)} holds a NUL or a broken character, so it is damaged")
    text = tidy(cell if cell.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)))
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise CellError(f"{shown(text)} is a spreadsheet error, not a value")
    return text

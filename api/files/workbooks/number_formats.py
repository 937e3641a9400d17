"""A workbook's values as cells: a number means what its format shows."""

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Literal

from api.cells.grids import Cell, Unreadable
from api.cells.numerals import SIGNIFICANT_DIGITS

# A whole number is the width to which the format pads with zeros; 0 shows the number as it is.
Format = Literal["%"] | int

BUILT_IN_FORMATS: dict[int, Format] = {9: "%", 10: "%"}
# Calamine gives an error as an empty cell. So it is handed text instead: this private character, and the cause.
UNREADABLE = "\U0010fffd"
UNCALCULATED = UNREADABLE + "the formula has no saved result; open the workbook in Excel and save it"

_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General', re.IGNORECASE)
_FORMAT_CHARACTERS = 255
_HALF_SECOND = timedelta(milliseconds=500)


def read_format(code: str) -> Format:
    bare = _LITERALS.sub("", code[:_FORMAT_CHARACTERS]).partition(";")[0]
    if "%" in bare:
        return "%"
    return len(bare) if re.fullmatch("00+", bare) else 0


def number_text(number: float, shown: Format = 0) -> str:
    """Past 15 digits Excel has lost some, and the exponent tells an id's reader so."""
    text = f"{number:.{SIGNIFICANT_DIGITS}G}"
    return f"{Decimal(text).scaleb(2):f}%" if shown == "%" else text.zfill(shown)


def error_text(error: str = "") -> str:
    what = f"the spreadsheet error {error[:20]!r}" if error else "a spreadsheet error"
    return f"{UNREADABLE}the cell holds {what}"


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return Unreadable(value[1:]) if value.startswith(UNREADABLE) else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return number_text(value)
    if isinstance(value, datetime):
        # A serial number's binary fraction falls a little short of the second, or of midnight.
        moment = (min(value, datetime.max - _HALF_SECOND) + _HALF_SECOND).replace(microsecond=0)  # noqa: DTZ901
        return moment.date() if moment.time() == time() else moment
    return value if isinstance(value, date) else str(value)

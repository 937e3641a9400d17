"""What a workbook's number means, given its number format."""

import re
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from enum import Enum, auto
from functools import lru_cache

from api.cells import limits
from api.cells.grids import Cell, Unreadable

_EXCEL_DIGITS = 15
_EXCEL = Context(prec=_EXCEL_DIGITS, rounding=ROUND_HALF_UP)
_SECONDS_PER_DAY = 86_400
_STORED_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General', re.IGNORECASE)
_FORMAT_CHARACTERS = 255


class Shown(Enum):
    PERCENT = auto()
    DATE = auto()


# A whole number is the width to which the format pads with zeros.
Format = Shown | int

BUILT_IN_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("9", "10"), Shown.PERCENT),
    **{str(code): Shown.DATE for code in (*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59))},
}


def read_format(code: str) -> Format:
    bare = _LITERALS.sub("", code[:_FORMAT_CHARACTERS]).partition(";")[0]
    if "%" in bare:
        return Shown.PERCENT
    if re.search("[dmyhs]", bare, re.IGNORECASE):
        return Shown.DATE
    return len(bare) if re.fullmatch("0+", bare) else 0


@lru_cache(maxsize=1024)
def number_cell(stored: str, shown: Format, epoch: date) -> Cell:
    if not _STORED_NUMBER.fullmatch(stored):
        return Unreadable("the cell holds a damaged number")
    number = _EXCEL.normalize(Decimal(stored))
    if shown is Shown.DATE:
        return _date(number, epoch)
    if shown is Shown.PERCENT:
        return _text(_EXCEL.scaleb(number, 2)) + "%"
    return _text(number).zfill(shown)


def _text(number: Decimal) -> str:
    """Past 15 digits Excel has lost some, and the exponent tells an id's reader so."""
    return format(number, "f" if -limits.DIGITS < number.adjusted() < _EXCEL_DIGITS else "E")


def _date(serial: Decimal, epoch: date) -> Cell:
    numerator, denominator = serial.as_integer_ratio()
    seconds = (2 * numerator * _SECONDS_PER_DAY + denominator) // (2 * denominator)
    try:
        moment = datetime.combine(epoch, time()) + timedelta(seconds=seconds)
    except OverflowError:
        return Unreadable(f"the cell is formatted as a date, but {_text(serial)} is not one")
    return moment if seconds % _SECONDS_PER_DAY else moment.date()

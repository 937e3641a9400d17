"""One cell, read as its column's kind."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from api.cells import limits
from api.cells.cleaning import cleaned
from api.cells.columns import Column, Kind
from api.cells.dates import DateOrder, read_day, read_month, read_year
from api.cells.faults import CellError, OversizeCellError, shown
from api.cells.grids import Cell, Unreadable
from api.cells.numerals import Numeral, read_numeral
from api.cells.totals import is_total
from ledger.names import nearest
from ledger.quantities import KW_PER_MW, MICRO_PER_KW, trimmed
from ledger.zones import AREAS, ZONE_NAMES

__all__ = ["CellError", "parse_cell"]

LOAD_UNITS = {Kind.LOAD: "kw", Kind.CHANGE: "kw", Kind.MW: "mw"}
NUMBER_KINDS = frozenset({*LOAD_UNITS, Kind.PERCENT, Kind.PRICE, Kind.NUMBER})
MICRO_KW_PLACES = {"kw": 6, "mw": 9}
UNIT_NAMES = {"kw": "kW", "mw": "MW"}
LARGEST_LOAD_MW = 100_000
LARGEST_LOAD_MICRO_KW = LARGEST_LOAD_MW * KW_PER_MW * MICRO_PER_KW
_HIGHEST_PRICE_USD = 10_000
_SIGNED_KINDS = (Kind.CHANGE, Kind.PERCENT, Kind.NUMBER)
_UNITS = {Kind.PERCENT: ("%",), Kind.PRICE: ("$",), **dict.fromkeys(LOAD_UNITS, ("kw", "mw"))}

_EXPONENT = re.compile(r"[0-9](?:[.,][0-9]+)?e\+[0-9]+|[0-9]\.[0-9]+e-?[0-9]+", re.IGNORECASE)
_GUARDED_DIGITS = re.compile(r'="([0-9]+)"')  # how exports keep Excel from dropping zeros
PLACEHOLDERS = frozenset({"nan", "null", "n/a", "\\n", "<na>"})
_NULLS = ("NULL", "null", "\\N")  # how database tools print an empty cell; NaN and N/A may be failed formulas


class Style(NamedTuple):
    """What is known of how a cell was written."""

    is_file: bool = False  # its numbers may have been binary floats; a caller's are meant digit for digit
    semicolons: bool = False
    dates: DateOrder | None = None


EXACT = Style()


def squash(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


_ZONE_WORDS = {
    "B": "genesee",
    "C": "central",
    "E": "mohawkvalley",
    "F": "capital",
    "G": "hudsonvalley",
    "H": "millwood",
    "I": "dunwoodie",
    "J": "newyorkcity",
    "K": "longisland",
}
_ZONES = {
    prefix + spelling: zone
    for zone, code in ZONE_NAMES.items()
    for name in (squash(code), _ZONE_WORDS.get(zone, ""), "li" * (zone == "K"))
    for spelling in (zone.lower(), name, zone.lower() + name, name + zone.lower())
    for prefix in ("", "zone", "zn")
    if spelling
}
_AREA_WORDS = {
    "NYCA": ("newyorkcontrolarea",),
    "G-J": ("ghij", "zonesgj", "gtoj"),
    "NYC": ("newyorkcity", "j", "zonej"),
    "LI": ("longisland", "longil", "k", "zonek"),
}
_AREAS = {
    spelling + suffix: area
    for area in AREAS
    for spelling in (squash(area), *_AREA_WORDS[area])
    for suffix in ("", "locality")
}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


def parse_cell(column: Column, value: object) -> Any:
    """A value from Python or the command line, typed as `Kind` says; None if it is empty and optional."""
    return read_cell(column, as_cell(column, value))


def as_cell(column: Column, value: object) -> Cell:
    if isinstance(value, str | date):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value) if column.kind is Kind.FLAG else Unreadable(f"{value} is not a value for this column")
    if isinstance(value, int | Decimal):
        return str(Decimal(value))
    if isinstance(value, float):
        return Unreadable(f"{value!r} is a float, which is not exact; give a string or a Decimal")
    return Unreadable(f"a {type(value).__name__} is not a value for a cell")


def read_cell(column: Column, cell: Cell, unit: str = "", style: Style = EXACT) -> Any:
    """`unit` is the one in the column's heading, where that is kW or MW."""
    if isinstance(cell, Unreadable):
        raise CellError(cell.cause)
    if isinstance(cell, date):
        return _from_date(column, cell)
    text = cleaned(cell)
    if not text and column.required:
        raise CellError("it is empty, and a value is needed")
    if not text or (style.is_file and text in _NULLS and not column.required and column.kind is not Kind.TEXT):
        return None
    if column.kind in NUMBER_KINDS:
        if text.casefold() in column.choices:
            return text.casefold()
        return _number(column, text, unit, style)
    return _from_text(column, text, style.dates)


def _from_date(column: Column, day: date) -> date | str:
    if column.kind is Kind.DATE:
        return read_day(day)
    if column.kind is Kind.MONTH:
        return read_month(day)
    if column.kind is Kind.TEXT or column.may_be_date:
        return day.isoformat()
    raise CellError(f"the cell is a date ({day}); if a spreadsheet made it one, format the column and type it again")


def _from_text(column: Column, text: str, dates: DateOrder | None) -> object:
    match column.kind:
        case Kind.NAME:
            if is_total(_identifier(text)):
                raise CellError(f"{shown(text)} marks a total row, which would count its load twice; delete the row")
            return text
        case Kind.ID:
            if _EXPONENT.fullmatch(text):
                raise CellError(
                    f"{shown(text)} is a long number that a spreadsheet has rounded, so digits are lost; "
                    "export it again with the column formatted as text"
                )
            guarded = _GUARDED_DIGITS.fullmatch(_identifier(text))
            return guarded[1] if guarded else text
        case Kind.DATE:
            return read_day(text, dates)
        case Kind.MONTH:
            return read_month(text, dates)
        case Kind.YEAR:
            return read_year(text)
        case Kind.ZONE:
            return _one_of(_ZONES, squash(text), text, "a zone: A to K, or NYISO's name for one")
        case Kind.AREA:
            return _one_of(_AREAS, squash(text), text, f"an area: {', '.join(AREAS)}")
        case Kind.FLAG:
            return _one_of(_FLAGS, text.casefold(), text, "yes or no")
        case Kind.CHOICE:
            choices = {squash(choice): choice for choice in column.choices}
            meant = nearest(text[: limits.NAME_CHARACTERS], column.choices)
            hint = f"; did you mean {meant}?" if meant else ""
            return _one_of(choices, squash(text), text, f"one of {', '.join(column.choices)}{hint}")
        case _:
            return text


def _one_of(known: Mapping[str, object], key: str, text: str, what: str) -> object:
    if key not in known:
        raise CellError(f"{shown(text)} is not {what}")
    return known[key]


def _identifier(text: str) -> str:
    if len(text) > limits.NAME_CHARACTERS:
        raise OversizeCellError(f"{shown(text)} is longer than the limit of {limits.NAME_CHARACTERS} characters")
    if text.casefold() in PLACEHOLDERS:
        raise CellError(f"{shown(text)} stands for a missing value; give the value or leave the cell empty")
    if "\N{REPLACEMENT CHARACTER}" in text:
        raise CellError(f"{shown(text)} lost a character to a wrong encoding; export it again as UTF-8")
    return text


def _number(column: Column, text: str, unit: str, style: Style) -> int | Decimal:
    # No percentage or price runs to thousands, so a comma there is always in doubt.
    doubt_comma = style.semicolons or column.kind in (Kind.PERCENT, Kind.PRICE)
    numeral = read_numeral(text, doubt_comma=doubt_comma, drop_noise=style.is_file)
    units = ("$",) if column.name.endswith("_usd") else _UNITS.get(column.kind, ())
    if numeral.unit and numeral.unit not in units:
        raise CellError(f"{shown(text)} is in a unit that this column does not take")
    if numeral.units < 0 and column.kind not in _SIGNED_KINDS:
        raise CellError(
            f"{shown(text)} is negative, which a {'price' if column.kind is Kind.PRICE else 'load'} cannot be"
        )
    if column.kind in LOAD_UNITS:
        micro_kw = _micro_kw(numeral, text, unit or LOAD_UNITS[column.kind])
        return trimmed(micro_kw, MICRO_KW_PLACES["mw"]) if column.kind is Kind.MW else micro_kw
    number = trimmed(numeral.units, numeral.places)
    if not numeral.unit and 0 < number < column.fraction_below:
        raise CellError(
            f"{shown(text)} looks like a fraction, and this column is a percentage; "
            f"write {trimmed(numeral.units * 100, numeral.places):f}, or {number:f}% if that is meant"
        )
    highest = _HIGHEST_PRICE_USD if column.kind is Kind.PRICE and column.highest is None else column.highest
    if column.lowest is not None and number < column.lowest:
        raise CellError(f"{shown(text)} is below {column.lowest:,}, the lowest allowed")
    if highest is not None and number > highest:
        raise CellError(f"{shown(text)} is above {highest:,}, the highest allowed")
    return number


def _micro_kw(numeral: Numeral, text: str, unit: str) -> int:
    if numeral.unit not in ("", unit):
        raise CellError(f"{shown(text)} is not in the unit of its column, which is {UNIT_NAMES[unit]}")
    micro_kw, finer = divmod(numeral.units * int(10 ** MICRO_KW_PLACES[unit]), int(10**numeral.places))
    if finer:
        raise CellError(f"{shown(text)} is finer than 0.000001 kW; round it")
    if abs(micro_kw) > LARGEST_LOAD_MICRO_KW:
        raise CellError(f"{shown(text)} is more than {LARGEST_LOAD_MW:,} MW; is it in the column's unit?")
    return micro_kw

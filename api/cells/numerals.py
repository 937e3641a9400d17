"""Numbers as people write them, read exactly."""

import re

from msgspec import Struct

from api.cells import limits
from api.cells.faults import CellError, OversizeCellError, shown

# All that a binary float is sure of, and all that Excel keeps. Further digits are noise: 5.1000000000000005.
SIGNIFICANT_DIGITS = 15

_NUMERAL = re.compile(
    r"(?P<before>[-+($ ]{0,5})(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:e(?P<exponent>[-+]?[0-9]+))?"
    r" ?(?P<unit>%|kw|mw|\$|)(?P<after> ?[-)]|)(?P<outer_unit>%?)"
)
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}
_LOOKALIKES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'")
_WITH_POINT = re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:\.([0-9]*))?")
_WITH_COMMA = re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\2[0-9]{3})*),([0-9]+)")
_LONE_COMMA = re.compile("[1-9][0-9]{0,2},[0-9]{3}")
_LATE_COMMA = re.compile("[1-9][0-9]{3,},[0-9]{3}")


class Numeral(Struct, frozen=True):
    """`units` / 10**`places`, and the unit written with it: "%", "$", "kw", "mw" or ""."""

    units: int
    places: int
    unit: str


def read_numeral(text: str, *, doubt_comma: bool = False, drop_noise: bool = False) -> Numeral:
    """`1,250` has a thousands mark, unless `doubt_comma` says that the comma may as well be a decimal one."""
    if len(text) > limits.NAME_CHARACTERS:
        raise _too_many_digits(text)
    match = _NUMERAL.fullmatch(text.lower().translate(_LOOKALIKES))
    if not match:
        raise CellError(f"{shown(text)} is not a number")
    sign = _SIGNS.get((match["before"].replace("$", "").strip(), match["after"].strip()))
    written = [unit for unit in ("$" * match["before"].count("$"), match["unit"], match["outer_unit"]) if unit]
    if sign is None or len(written) > 1:
        raise CellError(f"{shown(text)} is not a number")
    whole, decimals = _split(match["digits"], text, doubt_comma)
    decimals = decimals.rstrip("0")
    units, places = int(whole + decimals or "0"), len(decimals) - int(match["exponent"] or 0)
    if drop_noise and (noise := min(places, len(str(units)) - SIGNIFICANT_DIGITS)) > 0:
        units, places = (units + 5 * 10 ** (noise - 1)) // 10**noise, places - noise
    if max(len(str(units)) - min(places, 0), places) > limits.DIGITS:
        raise _too_many_digits(text)
    return Numeral(sign * units * 10 ** max(-places, 0), max(places, 0), "".join(written))


def _split(digits: str, text: str, doubt_comma: bool) -> tuple[str, str]:
    if (_LONE_COMMA if doubt_comma else _LATE_COMMA).fullmatch(digits):
        raise CellError(
            f"the comma in {shown(text)} could be a decimal comma or a thousands mark; "
            f"write {digits.replace(',', '.')}0 or {digits.replace(',', '')}"
        )
    match = _WITH_POINT.fullmatch(digits) or _WITH_COMMA.fullmatch(digits)
    if not match:
        raise CellError(f"{shown(text)} is not a number: its commas, points or blanks are out of place")
    return match[1].replace(match[2] or " ", ""), match[3] or ""


def _too_many_digits(text: str) -> OversizeCellError:
    return OversizeCellError(f"{shown(text)} has more than the limit of {limits.DIGITS} digits")

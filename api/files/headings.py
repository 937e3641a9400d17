"""The headings by which people name a column, and those that only look like one."""

import re
from collections.abc import Iterable
from functools import cache

from api.cells import limits
from api.cells.columns import Column, Kind
from api.cells.grids import Cell
from api.cells.reading import LOAD_UNITS, squash
from ledger.names import nearest

_UNIT_SUFFIX = re.compile(r"_(?:kw|mw|pct|usd_per_kw_month)$")
_PRICE_UNITS = tuple(f"usd{per}kw{month}" for per in ("per", "") for month in ("month", "mo", "permonth"))
_UNITS = {
    Kind.PERCENT: ("", "pct", "percent", "percentage"),
    Kind.PRICE: ("", "usd", *_PRICE_UNITS),
    **dict.fromkeys(LOAD_UNITS, ("kw", "mw")),
}
_DATE_ENDING = re.compile("date|day$|on$|at$|dt$|time")


def key(cell: Cell) -> str:
    """What is left of a heading without its letter case, blanks and punctuation."""
    if not isinstance(cell, str) or len(cell) > limits.NAME_CHARACTERS:
        return ""
    return squash(cell.replace("%", "pct").replace("$", "usd"))


@cache
def spellings(column: Column) -> dict[str, str]:
    """Each key that names the column, with the unit of a load so headed."""
    found = {}
    for stem in _stems(column):
        if column.bare_unit:
            found[stem] = column.bare_unit
        for unit in _UNITS.get(column.kind, ("",)):
            for spelling in (stem + unit, unit + stem, f"{stem}in{unit}" if unit else stem):
                found[spelling] = unit if column.kind in LOAD_UNITS else ""
    return found


def lookalike(heading_key: str, absent: Iterable[Column], present: Iterable[Column]) -> Column | None:
    """The column that an unknown heading may be meant for. A column that is there needs a closer likeness."""
    for columns, likeness_pct in ((absent := list(absent), 80), (present, 90)):
        by_spelling = {spelling: column for column in columns for spelling in spellings(column)}
        # "Verified by" is a person, however like "verified on" it looks.
        if heading_key.endswith("by"):
            by_spelling = {each: column for each, column in by_spelling.items() if column.kind is not Kind.DATE}
        if spelling := nearest(heading_key, by_spelling, likeness_pct=likeness_pct):
            return by_spelling[spelling]
    return next((column for column in absent if _rewords(heading_key, column)), None)


def _rewords(heading_key: str, column: Column) -> bool:
    """Swapped letters, a number with another unit or none, or a date in other words."""
    if sorted(heading_key) == sorted(key(column.name)):
        return True
    if column.kind in _UNITS:
        return heading_key.startswith(tuple(_stems(column)))
    root = key(column.name)[:5]
    return column.kind is Kind.DATE and root in heading_key and bool(_DATE_ENDING.search(heading_key))


def _stems(column: Column) -> list[str]:
    stem = _UNIT_SUFFIX.sub("", column.name) if column.kind in _UNITS else column.name
    return [key(name) for name in (stem, *column.headings)]

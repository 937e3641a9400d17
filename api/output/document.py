"""A result laid out as tables, ready for any format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any

_WORDS = {"lse": "LSE", "nyca": "NYCA", "nyc": "NYC", "li": "LI", "icap": "ICAP", "ucap": "UCAP", "mst": "MST"}
_UNITS = {"_usd_per_kw_month": "$/kW-month", "_usd": "$", "_kw": "kW", "_mw": "MW"}


@dataclass(frozen=True)
class Section:
    """`rows` may be an iterator, which is read once."""

    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]


class Total(tuple[object, ...]):
    """A row that sums up those above it. Only layouts for people have them."""


@dataclass(frozen=True)
class Document:
    """CSV holds the first section; JSON and Excel hold all. The terminal shows `layout`, if there is one."""

    title: str
    sections: Sequence[Section]
    notes: Sequence[str] = ()
    layout: Sequence[Section] = ()
    empty: str = "Nothing to show."
    closing: Sequence[str] = ()
    workbook_extras: Sequence[Section] = ()


def section(name: str, row_type: type[Any], rows: Iterable[Any], *, without: Sequence[str] = ()) -> Section:
    """A column for each of a dataclass's fields."""
    columns = [each.name for each in fields(row_type) if each.name not in without]
    return Section(name, columns, map(attrgetter(*columns), rows))


def heading(column: str) -> str:
    """`requirement_kw` reads `Requirement (kW)`. A heading already written for people stays."""
    if column != column.lower():
        return column
    suffix = next((suffix for suffix in _UNITS if column.endswith(suffix)), "")
    words = column.removesuffix(suffix).replace("g_j", "G-J").split("_")
    text = " ".join(_WORDS.get(word, word) for word in words)
    return text[:1].upper() + text[1:] + (f" ({_UNITS[suffix]})" if suffix else "")


def is_number(value: object) -> bool:
    return isinstance(value, int | Decimal) and not isinstance(value, bool)


def plain(value: object) -> str:
    """Exact, with no exponent and no thousands marks."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return f"{value:f}"
        case date():
            return value.isoformat()
        case tuple() | list():
            return " ".join(map(plain, value))
    return str(value)

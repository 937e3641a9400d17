"""The one model of a result table. Each format has a renderer beside it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import attrgetter
from types import NoneType
from typing import Any

from api.output.results import shown_fields

_ACRONYMS = ("lse", "nyca", "nyc", "li", "icap", "ucap", "mst", "lcr", "lole", "irm", "udr")
_WORDS = {word: word.upper() for word in _ACRONYMS}
_UNITS = {"_usd_per_kw_month": "$/kW-month", "_usd": "$", "_kw": "kW", "_mw": "MW", "_pct": "%"}
_NUMBERING = {"position", "event", "events", "invoice", "version", "number", "row", "line", "year", "tree_size"}


@dataclass(frozen=True)
class Column:
    """Its name says what it holds. One with no name holds a page's controls."""

    name: str
    words: str
    unit: str
    # Numbers that only name something are written with no thousands marks.
    is_numbering: bool
    is_signed: bool

    @classmethod
    def named(cls, name: str) -> "Column":
        """`requirement_kw` reads `Requirement (kW)`. A heading already written for people stays."""
        words, unit = name, ""
        if name == name.lower():
            suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
            parts = name.removesuffix(suffix).replace("g_j", "G-J").split("_")
            words, unit = " ".join(_WORDS.get(part, part) for part in parts), _UNITS.get(suffix, "")
        elif (found := re.fullmatch(r"(.*) \((.*)\)", name)) and found[2] in _UNITS.values():
            words, unit = found.groups()
        return cls(name, words[:1].upper() + words[1:], unit, name in _NUMBERING, name.startswith("change_"))

    @property
    def heading(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit else self.words


@dataclass(frozen=True)
class Cell:
    """A value that a page shows as a link, with its sign, as a tag of some tone, or as a box to tick."""

    value: object
    href: str | None = None
    signed: bool = False
    tone: str | None = None
    tick: str | None = None


class Total(tuple[object, ...]):
    """A row that sums up those above it. Only tables for people have them."""


@dataclass(frozen=True)
class Table:
    """`rows` may be an iterator, which is read once. On a page, `key` names it in addresses."""

    title: str
    names: Sequence[str]
    rows: Iterable[Sequence[object]]
    empty: str = "Nothing to show."
    note: str = ""
    key: str = ""

    @classmethod
    def of(cls, title: str, row_type: type[Any], rows: Iterable[Any]) -> "Table":
        """A column for each of a dataclass's fields."""
        names = [each.name for each in shown_fields(row_type, rows if isinstance(rows, Sequence) else ())]
        return cls(title, names, map(attrgetter(*names), rows))

    @property
    def columns(self) -> list[Column]:
        return [Column.named(name) for name in self.names]

    def bare(self) -> "Table":
        """Its figures alone, for a download: no links, controls or totals."""
        kept = [index for index, name in enumerate(self.names) if name]
        rows: Iterator[Sequence[object]] = (
            [value_of(row[index]) for index in kept] for row in self.rows if not isinstance(row, Total)
        )
        return Table(self.key.title(), [self.names[index] for index in kept], rows)


def value_of(cell: object) -> object:
    if isinstance(cell, list):
        return [value_of(each) for each in cell]
    return cell.value if isinstance(cell, Cell) else cell


def total_of(rows: Iterable[object], *names: str) -> list[Decimal]:
    """The sum of each of these amounts. An empty one counts as zero."""
    listed = list(rows)
    return [sum((getattr(row, name) or Decimal(0) for row in listed), Decimal("0.00")) for name in names]


def is_number(value: object) -> bool:
    return isinstance(value, int | Decimal) and not isinstance(value, bool)


# By exact type, which is quick to look up for each cell of a long table.
PLAIN_FORMS: dict[type, Callable[[Any], str]] = {
    str: str,
    int: str,
    Decimal: "{:f}".format,
    bool: lambda value: "yes" if value else "no",
    NoneType: lambda _: "",
}


def plain(value: object) -> str:
    """Exact, with no exponent and no thousands marks."""
    if form := PLAIN_FORMS.get(type(value)):
        return form(value)
    match value:
        case date():
            return value.isoformat()
        case tuple() | list():
            return " ".join(map(plain, value))
    return str(value)

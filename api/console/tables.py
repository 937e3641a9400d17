"""A table on a page. The same rows make its CSV and its workbook."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from api.output.document import Section, Total, heading, is_number, plain
from ledger.calendar import NEW_YORK

PAGE_ROWS = 100
_COMMAND_HINT = re.compile(r"[:;] (?:see )?`ucap [^`]*`[^;]*$")
_NOT_QUANTITIES = frozenset({"position", "event", "invoice", "version", "number", "row", "line", "year"})


@dataclass(frozen=True)
class Cell:
    """A value that is shown as a link, with its sign, as a tag of some tone, or as a box to tick."""

    value: object
    href: str | None = None
    signed: bool = False
    tone: str | None = None
    tick: str | None = None


def change(value: int | Decimal | None) -> Cell:
    return Cell(value, signed=True)


def without_commands(text: str) -> str:
    """The ledger's messages end by naming a command, for which the console has a link or a button."""
    return _COMMAND_HINT.sub("", text)


def shown(value: object, column: str = "", signed: bool = False) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(NEW_YORK):%Y-%m-%d %H:%M:%S %Z}"
    if not isinstance(value, int | Decimal) or isinstance(value, bool) or column in _NOT_QUANTITIES:
        return plain(value)
    sign = "\N{MINUS SIGN}" if value < 0 else "+" if signed and value else ""
    return f"{sign}{Decimal(value).copy_abs():,f}"


def _value(cell: object) -> object:
    if isinstance(cell, list):
        return [_value(each) for each in cell]
    return cell.value if isinstance(cell, Cell) else cell


@dataclass(frozen=True)
class Table:
    """`key` names it in addresses. A column with no name holds controls, and is left out of downloads."""

    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    empty: str = "Nothing to show."
    note: str = ""

    def section(self) -> Section:
        kept = [index for index, column in enumerate(self.columns) if column]
        rows = ([_value(row[index]) for index in kept] for row in self.rows if not isinstance(row, Total))
        return Section(self.key.title(), [self.columns[index] for index in kept], rows)

    @property
    def pages(self) -> int:
        return max(1, -(-len(self.rows) // PAGE_ROWS))

    def on_page(self, number: int) -> list[tuple[bool, list[list[Cell]]]]:
        """Each row as whether it is a total, and the parts of each of its cells."""
        return [
            (
                isinstance(row, Total),
                [c if isinstance(c, list) else [c if isinstance(c, Cell) else Cell(c)] for c in row],
            )
            for row in self.rows[(number - 1) * PAGE_ROWS : number * PAGE_ROWS]
        ]

    def headings(self) -> list[tuple[str, str, str]]:
        """Each column's words, its unit, and the class that aligns it."""
        found = []
        for index, column in enumerate(self.columns):
            words, unit = heading(column), ""
            if named := re.fullmatch(r"(.*) \((kW|MW|\$|%|\$/kW-month)\)", words):
                words, unit = named.groups()
            values = [_value(row[index]) for row in self.rows[:PAGE_ROWS]]
            is_long = any(isinstance(value, list) or (isinstance(value, str) and len(value) > 32) for value in values)
            found.append((words, unit, "number" if unit or any(map(is_number, values)) else "text" if is_long else ""))
        return found

    def places(self) -> list[int]:
        """Each column's most decimals, to which its numbers are padded so that their points line up."""
        columns = zip(*([_value(cell) for cell in row] for row in self.rows), strict=True)
        return [
            max((len(plain(value).partition(".")[2]) for value in column if isinstance(value, Decimal)), default=0)
            for column in columns
        ]

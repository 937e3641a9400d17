"""A table as a page shows it. The console's `table` macro writes the markup."""

import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from api.output.table import Cell, Column, Table, Total, is_number, plain, value_of
from ledger.calendar import NEW_YORK

PAGE_ROWS = 100
_COMMAND_HINT = re.compile(r"[:;] (?:see )?`ucap [^`]*`[^;]*$")
_RETRACT_HINT = re.compile(r" with `ucap retract [^`]*`")
_EVENT_OPTIONS = re.compile(r"(?<=add )--event (\d+(?: --event \d+)*)")


def change(value: object) -> Cell:
    return Cell(value, signed=True)


def without_commands(text: str) -> str:
    """The ledger's messages end by naming a command, for which the console has a link or a button."""
    text = _EVENT_OPTIONS.sub(lambda found: f"{found[1].replace(' --event', ',')} under More events", text)
    return _COMMAND_HINT.sub("", _RETRACT_HINT.sub(" from its page", text))


def shown(value: object, column: str = "", signed: bool = False) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(NEW_YORK):%Y-%m-%d %H:%M:%S %Z}"
    if not isinstance(value, int | Decimal) or isinstance(value, bool) or Column.named(column).is_numbering:
        return plain(value)
    sign = "\N{MINUS SIGN}" if value < 0 else "+" if signed and value else ""
    return f"{sign}{Decimal(value).copy_abs():,f}"


class HtmlTable:
    def __init__(self, table: Table) -> None:
        self.rows = list(table.rows)
        self.table = replace(table, rows=self.rows)
        self.pages = max(1, -(-len(self.rows) // PAGE_ROWS))

    def on_page(self, number: int) -> list[tuple[bool, list[list[Cell]]]]:
        """Each row as whether it is a total, and the parts of each of its cells."""
        return [
            (
                isinstance(row, Total),
                [c if isinstance(c, list) else [c if isinstance(c, Cell) else Cell(c)] for c in row],
            )
            for row in self.rows[(number - 1) * PAGE_ROWS : number * PAGE_ROWS]
        ]

    def columns(self) -> list[tuple[Column, str, int]]:
        """Each with the class that aligns it, and its most decimals, to which its numbers are padded."""
        found = []
        for column, cells in zip(self.table.columns, zip(*self.rows, strict=True), strict=False):
            values = [value_of(cell) for cell in cells]
            is_long = any(isinstance(value, list) or (isinstance(value, str) and len(value) > 32) for value in values)
            alignment = "number" if column.unit or any(map(is_number, values)) else "text" if is_long else ""
            decimals = (plain(value).partition(".")[2] for value in values if isinstance(value, Decimal))
            found.append((column, alignment, max(map(len, decimals), default=0)))
        return found

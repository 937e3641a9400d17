"""Tables for the terminal. Rich's own would take seconds over a state's worth of rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from types import NoneType
from typing import Any

from rich import cells

from api.output.document import Document
from api.output.table import Column, Table, Total, plain

# Control characters, and those that reorder or break a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\u200e\u200f\u061c]")
_NUMBERS = (int, Decimal)


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _cells(column: Column, values: Sequence[Any]) -> list[str]:
    if column.is_numbering:
        return [printable(plain(value)) for value in values]
    form = "+,f" if column.is_signed else ",f"
    return [
        format(Decimal(value), form if value else ",f") if type(value) in _NUMBERS else printable(plain(value))
        for value in values
    ]


def _padded(header: str, shown: list[str], pad: Callable[[str, int], str]) -> list[str]:
    """With a rule under the header. A wide letter takes two places."""
    measure: Callable[[str], int] = len if "".join((header, *shown)).isascii() else cells.cell_len
    width = max(map(measure, (header, *shown)))
    texts = [header, "-" * (len(header) if width > 60 else width), *shown]
    return [pad(text, width + len(text) - measure(text)) for text in texts]


def table_lines(table: Table) -> Iterator[str]:
    """Numbers align right. A column with nothing in it is left out."""
    rows = list(table.rows)
    columns = []
    for column, values in zip(table.columns, zip(*rows, strict=True), strict=False):
        if (kinds := set(map(type, values))) != {NoneType}:
            pad = str.ljust if kinds.isdisjoint(_NUMBERS) else str.rjust
            columns.append(_padded(printable(column.heading), _cells(column, values), pad))
    lines = ("  ".join(texts).rstrip() for texts in zip(*columns, strict=True))
    yield from islice(lines, 2)
    for number, (row, line) in enumerate(zip(rows, lines, strict=False), 1):
        yield line
        if isinstance(row, Total) and number < len(rows):
            yield ""


def document_lines(document: Document) -> Iterator[str]:
    yield from map(printable, (document.title, *document.notes))
    tables = [(table.title, list(table_lines(table))) for table in document.layout or document.tables]
    shown = [(name, lines) for name, lines in tables if lines]
    for name, lines in shown:
        yield from ("", printable(name), *lines) if len(tables) > 1 else ("", *lines)
    if closing := document.closing if shown else [document.empty]:
        yield from ("", *map(printable, closing))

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


def _cell(column: Column, value: Any) -> str:
    if column.is_numbering or type(value) not in _NUMBERS:
        return printable(plain(value))
    return format(Decimal(value), "+,f" if value and column.is_signed else ",f")


def _padded(column: Column, values: Sequence[Any], pad: Callable[[str, int], str]) -> list[str]:
    """With a heading and a rule. A wide letter takes two places."""
    # A long column repeats a few objects. Equal ones may read otherwise, as 1.0 and 1.00 do.
    shown = {key: _cell(column, value) for key, value in dict(zip(map(id, values), values, strict=True)).items()}
    header = printable(column.heading)
    measure: Callable[[str], int] = len if "".join((header, *shown.values())).isascii() else cells.cell_len
    width = max(map(measure, (header, *shown.values())))

    def padded(text: str) -> str:
        return pad(text, width + len(text) - measure(text))

    texts = dict(zip(shown, map(padded, shown.values()), strict=True))
    rule = "-" * (len(header) if width > 60 else width)
    return [padded(header), padded(rule), *map(texts.__getitem__, map(id, values))]


def table_lines(table: Table) -> Iterator[str]:
    """Numbers align right. A column with nothing in it is left out."""
    rows = list(table.rows)
    columns = []
    for column, values in zip(table.columns, zip(*rows, strict=True), strict=False):
        if (kinds := set(map(type, values))) != {NoneType}:
            pad = str.ljust if kinds.isdisjoint(_NUMBERS) else str.rjust
            columns.append(_padded(column, values, pad))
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

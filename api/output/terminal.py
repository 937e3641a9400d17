"""Tables for the terminal. Rich's own would take seconds over a state's worth of rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import islice, repeat
from types import NoneType
from typing import Any

from rich import cells

from api.output.document import Document
from api.output.table import PLAIN_FORMS, Column, Table, Total, plain

# Control characters, and those that reorder or break a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\u200e\u200f\u061c]")
_NUMBERS = (int, Decimal)


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _texts(column: Column, values: Sequence[Any]) -> list[str]:
    forms = PLAIN_FORMS if column.is_numbering else PLAIN_FORMS | {int: "{:,}".format, Decimal: "{:,f}".format}
    texts = [forms.get(type(value), plain)(value) for value in values]
    if column.is_signed and not column.is_numbering:
        return [f"+{t}" if type(v) in _NUMBERS and v > 0 else t for v, t in zip(values, texts, strict=True)]
    return texts


def _padded(column: Column, values: Sequence[Any], pad: Callable[[str, int], str]) -> Iterator[str]:
    """With a heading and a rule. A wide letter takes two places."""
    texts = [column.heading, "", *_texts(column, values)]
    if not (whole := "".join(texts)).isprintable():
        texts = list(map(printable, texts))
    measure: Callable[[str], int] = len if whole.isascii() else cells.cell_len
    width = max(map(measure, texts))
    texts[1] = "-" * (len(texts[0]) if width > 60 else width)
    return map(pad, texts, repeat(width) if measure is len else (width + len(text) - measure(text) for text in texts))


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

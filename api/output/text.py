"""Tables for the terminal. Rich's own would take seconds over a state's worth of rows."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice
from types import NoneType
from typing import Any

from api.output.document import Document, Section, Total, heading, plain

# Control characters, and those that reorder or break a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\u200e\u200f\u061c]")
_NUMBERS = (int, Decimal)
_COUNTING_COLUMNS = ("position", "event", "line", "number", "version", "tree_size")


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _cells(column: str, values: Sequence[Any]) -> list[str]:
    if column in _COUNTING_COLUMNS:
        return [printable(plain(value)) for value in values]
    form = "+,f" if column.lower().startswith("change") else ",f"
    return [
        format(Decimal(value), form if value else ",f") if type(value) in _NUMBERS else printable(plain(value))
        for value in values
    ]


def table_lines(section: Section) -> Iterator[str]:
    """Numbers align right. A column with nothing in it is left out."""
    rows = list(section.rows)
    columns = []
    for name, values in zip(section.columns, zip(*rows, strict=True), strict=False):
        if (kinds := set(map(type, values))) != {NoneType}:
            header, cells = printable(heading(name)), _cells(name, values)
            width = max(map(_width, (header, *cells)))
            texts = [header, "-" * (len(header) if width > 60 else width), *cells]
            pad = str.ljust if kinds.isdisjoint(_NUMBERS) else str.rjust
            columns.append([pad(text, width + len(text) - _width(text)) for text in texts])
    lines = ("  ".join(texts).rstrip() for texts in zip(*columns, strict=True))
    yield from islice(lines, 2)
    for number, (row, line) in enumerate(zip(rows, lines, strict=False), 1):
        yield line
        if isinstance(row, Total) and number < len(rows):
            yield ""


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def document_lines(document: Document) -> Iterator[str]:
    yield from map(printable, (document.title, *document.notes))
    tables = [(section.name, list(table_lines(section))) for section in document.layout or document.sections]
    shown = [(name, lines) for name, lines in tables if lines]
    for name, lines in shown:
        yield from ("", printable(name), *lines) if len(tables) > 1 else ("", *lines)
    if closing := document.closing if shown else [document.empty]:
        yield from ("", *map(printable, closing))

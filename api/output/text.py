"""Tables for the terminal. Rich's own would take seconds over a state's worth of rows."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from api.output.document import Document, Section, Total, heading, is_number, plain

# Control characters, and those that reorder or break a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\u200e\u200f\u061c]")
_COUNTING_COLUMNS = ("position", "event", "line", "number", "version", "tree_size")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _cell(column: str, value: object) -> str:
    if isinstance(value, int | Decimal) and is_number(value) and column not in _COUNTING_COLUMNS:
        return f"{Decimal(value):{'+' if value and column.lower().startswith('change') else ''},f}"
    return printable(plain(value))


def table_lines(section: Section) -> Iterator[str]:
    """Numbers align right. A column with nothing in it is left out."""
    rows = list(section.rows)
    kept = [index for index in range(len(section.columns)) if any(row[index] is not None for row in rows)]
    header = [printable(heading(section.columns[index])) for index in kept]
    cells = [[_cell(section.columns[index], row[index]) for index in kept] for row in rows]
    widths = [max(map(_width, column)) for column in zip(header, *cells, strict=True)]
    to_right = [any(is_number(row[index]) for row in rows) for index in kept]

    def line(texts: Sequence[str]) -> str:
        pads = (" " * (width - _width(text)) for text, width in zip(texts, widths, strict=True))
        aligned = zip(texts, pads, to_right, strict=True)
        return "  ".join(pad + text if right else text + pad for text, pad, right in aligned).rstrip()

    if rows:
        yield line(header)
        yield line(["-" * (len(text) if width > 60 else width) for text, width in zip(header, widths, strict=True)])
    for number, (row, texts) in enumerate(zip(rows, cells, strict=True), 1):
        yield line(texts)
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

"""CSV and JSON, for programs. Both are written row by row."""

import csv
import json
from collections.abc import Callable
from typing import IO, Any

from api.output.document import Document
from api.output.table import PLAIN_FORMS, Table, plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# Decimals go as strings, since most readers would make a float of a JSON number.
_encode = json.JSONEncoder(default=plain).encode
GUARDED_STARTS = tuple(f"'{start}" for start in _FORMULA_STARTS)


def _csv_text(text: str) -> str:
    """A spreadsheet would run such text as a formula. The apostrophe keeps it text."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


_CSV_FORMS: dict[type, Callable[[Any], str]] = PLAIN_FORMS | {str: _csv_text}


def _csv_cell(value: object) -> str:
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    return _csv_text(value) if isinstance(value, str) else plain(value)


def write_csv(table: Table, out: IO[str], escape: Callable[[str], str] | None = None) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(table.names)
    rows = ([_CSV_FORMS.get(type(value), _csv_cell)(value) for value in row] for row in table.rows)
    writer.writerows((map(escape, row) for row in rows) if escape else rows)


def _write_rows(table: Table, out: IO[str]) -> None:
    separator = "[\n"
    for row in table.rows:
        out.write(separator + _encode(dict(zip(table.names, row, strict=True))))
        separator = ",\n"
    out.write("[]" if separator == "[\n" else "\n]")


def write_json(document: Document, out: IO[str]) -> None:
    """A list of rows; for a document of several tables, an object of such lists."""
    if len(document.tables) == 1:
        _write_rows(document.tables[0], out)
    else:
        for index, table in enumerate(document.tables):
            out.write(("{" if index == 0 else ",\n") + json.dumps(table.title.lower().replace(" ", "_")) + ": ")
            _write_rows(table, out)
        out.write("}")
    out.write("\n")

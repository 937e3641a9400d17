"""CSV and JSON, for programs. Both are written row by row."""

import csv
import json
from collections.abc import Callable
from typing import IO

from api.output.document import Document
from api.output.table import Table, plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
GUARDED_STARTS = tuple(f"'{start}" for start in _FORMULA_STARTS)


def _csv_cell(value: object) -> str:
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    # A spreadsheet would run such text as a formula. The apostrophe keeps it text.
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else plain(value)


def write_csv(table: Table, out: IO[str], escape: Callable[[str], str] = str) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(table.names)
    writer.writerows([escape(_csv_cell(value)) for value in row] for row in table.rows)


def _write_rows(table: Table, out: IO[str]) -> None:
    separator = "[\n"
    for row in table.rows:
        # Decimals go as strings, since most readers would make a float of a JSON number.
        out.write(separator + json.dumps(dict(zip(table.names, row, strict=True)), default=plain))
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

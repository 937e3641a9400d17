"""Makes real files, and reads them as an import would."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pytest
import xlsxwriter

from api.files.reader import Sheet, read_sheets
from api.files.sources import Source
from ledger.errors import BadRowsError, Problem, Problems

SHIFTS = "district,id,zone,from_lse,to_lse,load_kw,effective"
SHIFT = "Metro,S1,J,Alder,Birch,1250.5,2025-06-20"
REPORTS = "district,as_of,zone,lse,load_kw,notice"


def rows_of(sheets: Sequence[Sheet]) -> list[dict[str, Any]]:
    return [
        {"line": line, **dict(zip(chunk.columns, values, strict=True))}
        for sheet in sheets
        for chunk in sheet.chunks()
        for line, *values in zip(chunk.lines, *chunk.columns.values(), strict=True)
    ]


def source_of(content: str | bytes | Path) -> Source:
    if isinstance(content, Path):
        return Source.from_path(content)
    return Source.from_bytes("in.csv", content.encode() if isinstance(content, str) else content)


def read(content: str | bytes | Path) -> list[dict[str, Any]]:
    problems = Problems()
    rows = rows_of(read_sheets(source_of(content), problems))
    problems.refuse_if_any()
    return rows


def refusals(content: str | bytes | Path) -> tuple[Problem, ...]:
    with pytest.raises(BadRowsError) as refusal:
        read(content)
    return refusal.value.problems


def refusal(content: str | bytes | Path) -> str:
    (problem,) = refusals(content)
    return str(problem)


def workbook(folder: Path, sheets: Mapping[str, Sequence[Sequence[Any]]], **options: bool) -> Path:
    """A cell is a value, a value with its number format, or a formula with no format and its result."""
    path = folder / "book.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "m/d/yyyy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for y, row in enumerate(rows):
                for x, cell in enumerate(row):
                    value, shown, *result = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(y, x, value, shown and book.add_format({"num_format": shown}), *result)
    return path

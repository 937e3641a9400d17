"""Makes real files, and reads them as an import would."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pytest
import xlsxwriter

from api.files.layouts.format import read_layout
from api.files.reader import LayoutChoice, Sheet, read_sheets
from api.files.sources import Source
from ledger.errors import BadRowsError, Problem, Problems

Content = str | bytes | Path | Source

CASES = Path(__file__).parent / "cases"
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


def zipped(members: Mapping[str, str | bytes]) -> bytes:
    with zipfile.ZipFile(made := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return made.getvalue()


def sheets_and_rows(content: Content, layout: str = "", **values: str) -> tuple[list[Sheet], list[dict[str, Any]]]:
    problems = Problems()
    choice = LayoutChoice(read_layout(layout, "L") if layout else None, values=values)
    sheets = read_sheets(source_of(content) if isinstance(content, str | bytes) else content, problems, choice=choice)
    rows = rows_of(sheets)
    problems.refuse_if_any()
    return sheets, rows


def read(content: Content, layout: str = "", **values: str) -> list[dict[str, Any]]:
    return sheets_and_rows(content, layout, **values)[1]


def told(content: Content, layout: str = "", **values: str) -> tuple[str, str]:
    """The notes and the doubts."""
    sheets, _ = sheets_and_rows(content, layout, **values)
    return "\n".join(n for sheet in sheets for n in sheet.notes), "\n".join(d for sheet in sheets for d in sheet.doubts)


def refusals(content: Content, layout: str = "", **values: str) -> tuple[Problem, ...]:
    with pytest.raises(BadRowsError) as refusal:
        read(content, layout, **values)
    return refusal.value.problems


def refusal(content: Content, layout: str = "", **values: str) -> str:
    (problem,) = refusals(content, layout, **values)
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

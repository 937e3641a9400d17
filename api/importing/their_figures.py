"""Another system's figures, read from any form of file that an import reads. Nothing here is recorded."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from api.files.reader import LayoutChoice, Sheet, read_sheets
from api.files.sources import Source
from api.tables.comparison import COMPARISON, FIGURES
from ledger.errors import Problems
from ledger.quantities import MICRO_PER_KW


class TheirFigure(NamedTuple):
    month: date | None
    figure: str
    area: str | None  # an amount has none
    district: str
    lse: str
    value: Fraction  # kW or dollars


@dataclass
class TheirFigures:
    rows: list[TheirFigure] = field(default_factory=list)
    # Those that its headings name, whether or not any row has one.
    figures: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)


def read_their_figures(
    given: str | os.PathLike[str] | Source, choice: LayoutChoice, *, needs_month: bool
) -> TheirFigures:
    problems, found = Problems(), TheirFigures()
    sheets = read_sheets(given, problems, [COMPARISON], choice)
    found.doubts += _pass_over_other_worksheets(sheets, problems)
    if not problems.count:
        choice.refuse_if_unused([sheet.columns for sheet in sheets], problems)
    for sheet in sheets:
        found.figures |= set(filter(sheet.has, FIGURES))
        for chunk in sheet.chunks():
            for line, *values in zip(chunk.lines, *chunk.columns.values(), strict=True):
                row = dict(zip(chunk.columns, values, strict=True))
                if fault := _fault(row, needs_month):
                    problems.add(sheet.label, line, *fault)
                found.rows += _figures(row)
        found.doubts += _doubts(sheet)
    problems.refuse_if_any()
    keys = Counter((*row[:3], row.district.casefold(), row.lse.casefold()) for row in found.rows if row.area)
    if repeats := sum(keys.values()) - len(keys):
        found.doubts.append(f"an earlier row's area, district and LSE come again in {repeats:,}; they were added up")
    return found


def _pass_over_other_worksheets(sheets: Sequence[Sheet], problems: Problems) -> list[str]:
    """A report has summaries beside its figures. Any figures on them are not lost unseen: they show as differences."""
    read = {sheet.label for sheet in sheets}
    others = [each for each in problems.kept if read and each.file not in read and each.file.endswith("]")]
    problems.kept = [each for each in problems.kept if each not in others]
    problems.count -= len(others)
    return [f"passed over {each}" for each in others]


def _fault(row: dict[str, Any], needs_month: bool) -> tuple[str, str] | None:
    if needs_month and row["month"] is None:
        return "month", "to compare a range, each row needs its month"
    if row["area"] is None and any(row[name] is not None for name in FIGURES[:2]):
        return "area", "a requirement or an obligation needs its area: NYCA, G-J, NYC or LI"
    return None


def _figures(row: dict[str, Any]) -> list[TheirFigure]:
    def figure(name: str) -> TheirFigure:
        area, per_unit = (None, 1) if name == "amount_usd" else (row["area"], MICRO_PER_KW)
        return TheirFigure(row["month"], name, area, row["district"], row["lse"], Fraction(row[name]) / per_unit)

    return [figure(name) for name in FIGURES if row[name] is not None]


def _doubts(sheet: Sheet) -> list[str]:
    ignored = [f"these columns were not read: {', '.join(sheet.ignored)}"] if sheet.ignored else []
    return [f"{sheet.label}: {text}" for text in (*sheet.doubts, *ignored)]

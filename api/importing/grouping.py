"""The rows that share a key and `reported_on` make one report or submittal, over however many sheets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from api.importing.facts import Batch, SheetFacts
from ledger.calendar import month_of
from ledger.errors import Problems
from ledger.events import Event, LoadsReported, ReportLine, SubmittalLine, SubmittalReported
from ledger.quantities import MICRO_PER_KW
from projections.wording import kw_text

OFF_ZERO_KW = 100
# A table's column of days and its column of loads.
GROUPED_TABLES = {"reports": ("as_of", "load_kw"), "submittals": ("day", "change_kw")}

Key = tuple[str, date, date]  # district, as_of or month, reported_on


class _Row(NamedTuple):
    source: SheetFacts
    line: int
    load_micro_kw: int
    notice: str


@dataclass
class _Group:
    rows: dict[tuple[date, str, str], _Row] = field(default_factory=dict)  # by day, zone and LSE
    is_dated: bool = False


def grouped(sheets: Sequence[SheetFacts], problems: Problems) -> Iterator[Batch]:
    """Sheets with different LSEs or zones are parts of one whole. One that repeats any is a rival version."""
    problems_before = problems.count
    wholes: dict[Key, list[_Group]] = {}
    for source in sheets:
        for key, part in _groups_in(source).items():
            rivals = wholes.setdefault(key, [])
            if whole := next((each for each in rivals if each.rows.keys().isdisjoint(part.rows)), None):
                whole.rows |= part.rows
                whole.is_dated |= part.is_dated
            else:
                rivals.append(part)
    # With a row missing, the rest of its report would only draw false complaints.
    if problems.count > problems_before:
        return
    batches: dict[tuple[SheetFacts, ...], Batch] = {}
    for key, rivals in wholes.items():
        for whole in rivals:
            first, *others = sources = tuple(dict.fromkeys(row.source for row in whole.rows.values()))
            batch = batches.setdefault(sources, Batch(first, [], others))
            event = _report(key, whole) if first.sheet.table.name == "reports" else _submittal(key, whole)
            batch.facts.append((event, next(iter(whole.rows.values())).line, whole.is_dated))
    yield from batches.values()


def _groups_in(source: SheetFacts) -> dict[Key, _Group]:
    day_column, load_column = GROUPED_TABLES[source.sheet.table.name]
    names = ("district", day_column, "zone", "lse", load_column, "notice", "reported_on")
    groups: dict[Key, _Group] = {}
    for chunk, dated in source.chunks():
        for line, is_dated, district, day, zone, lse, load, notice, reported_on in zip(
            chunk.lines, dated, *(chunk.columns[name] for name in names), strict=True
        ):
            key = (district, day if day_column == "as_of" else month_of(day), reported_on)
            group = groups.get(key) or groups.setdefault(key, _Group())
            group.is_dated |= is_dated
            if (first := group.rows.setdefault((day, zone, lse), _Row(source, line, load, notice)).line) != line:
                source.refuse(line, "lse", f"{lse} in zone {zone} for {day} is already on line {first}; add them up")
    return groups


def _report(key: Key, whole: _Group) -> Event:
    lines = (ReportLine(zone, lse, row.load_micro_kw, row.notice) for (_, zone, lse), row in sorted(whole.rows.items()))
    return LoadsReported(*key, tuple(lines))


def _submittal(key: Key, whole: _Group) -> Event:
    sums: dict[tuple[date, str], tuple[_Row, int]] = {}
    for (day, zone, _), row in whole.rows.items():
        first, total = sums.get((day, zone), (row, 0))
        sums[day, zone] = (first, total + row.load_micro_kw)
    for (day, zone), (first, total) in sums.items():
        if abs(total) > OFF_ZERO_KW * MICRO_PER_KW:
            first.source.refuse(
                first.line,
                "change_kw",
                f"zone {zone}'s changes on {day} add up to {kw_text(total, '+')}, over {OFF_ZERO_KW} kW off "
                "zero; a submittal holds shifts only, so report departures and arrivals in their own tables",
            )
    lines = (SubmittalLine(*cell, row.load_micro_kw, row.notice) for cell, row in sorted(whole.rows.items()))
    return SubmittalReported(*key, tuple(lines))

"""A sheet's rows as events, each with its line. The rows of a report or a submittal make one event."""

from collections.abc import Callable, Iterator
from datetime import date
from inspect import signature
from typing import Any

from api.importing.builders import BUILDERS
from api.importing.spellings import Spellings
from api.tables.sheets import Chunk, Sheet
from ledger.admission import RowRefusedError
from ledger.calendar import month_of
from ledger.errors import Problems
from ledger.events import Event, LoadsReported, ReportLine, SubmittalLine, SubmittalReported
from ledger.quantities import MICRO_PER_KW
from projections.wording import kw_text

OFF_ZERO_KW = 100
_KNOWN_ON_COLUMNS = ("reported_on", "verified_on", "accepted_on", "decided_on")

# The event, its first line, and whether it gave its own reported_on.
Fact = tuple[Event, int, bool]


class SheetFacts:
    def __init__(self, sheet: Sheet, spellings: Spellings, today: date, problems: Problems) -> None:
        self.sheet, self._spellings, self._today, self._problems = sheet, spellings, today, problems

    def refuse(self, line: int | None, column: str | None, cause: str) -> None:
        self._problems.add(self.sheet.label, line, column and self.sheet.heading(column), cause)

    def batches(self) -> Iterator[list[Fact]]:
        if self.sheet.table.name in BUILDERS:
            return (self._row_by_row(*chunk) for chunk in self._chunks())
        return self._grouped()

    def _chunks(self) -> Iterator[tuple[Chunk, list[bool]]]:
        for chunk in self.sheet.chunks():
            columns = chunk.columns
            self._spellings.respell(columns)
            for column in columns.keys() & _KNOWN_ON_COLUMNS:
                if future := {day for day in set(columns[column]) if day and day > self._today}:
                    for line, day in zip(chunk.lines, columns[column], strict=True):
                        if day in future:
                            self.refuse(line, column, f"{day} is in the future; today is {self._today} in New York")
            dated = [True] * len(chunk.lines)
            if None in columns.get("reported_on", ()):
                dated = [day is not None for day in columns["reported_on"]]
                columns["reported_on"] = [day or self._today for day in columns["reported_on"]]
            yield chunk, dated

    def _row_by_row(self, chunk: Chunk, dated: list[bool]) -> list[Fact]:
        build, names = _positional(BUILDERS[self.sheet.table.name], list(chunk.columns))
        columns = [chunk.columns[name] for name in names]
        try:
            return list(zip(map(build, *columns), chunk.lines, dated, strict=True))
        except RowRefusedError:
            facts = []
            for line, is_dated, *row in zip(chunk.lines, dated, *columns, strict=True):
                try:
                    facts.append((build(*row), line, is_dated))
                except RowRefusedError as refusal:
                    self.refuse(line, refusal.column, refusal.cause)
            return facts

    def _grouped(self) -> Iterator[list[Fact]]:
        is_report = self.sheet.table.name == "reports"
        day_column, load_column = ("as_of", "load_kw") if is_report else ("day", "change_kw")
        problems_before = self._problems.count
        groups: dict[tuple[str, date, date, bool], dict[tuple[date, str, str], tuple[int, int, str]]] = {}
        for chunk, dated in self._chunks():
            names = ("district", day_column, "zone", "lse", load_column, "notice", "reported_on")
            rows = zip(chunk.lines, dated, *(chunk.columns[name] for name in names), strict=True)
            for line, is_dated, district, day, zone, lse, load, notice, reported_on in rows:
                group = groups.setdefault((district, day if is_report else month_of(day), reported_on, is_dated), {})
                if (first := group.setdefault((day, zone, lse), (line, load, notice))[0]) != line:
                    self.refuse(line, "lse", f"{lse} in zone {zone} for {day} is already on line {first}; add them up")
        # With a row missing, the rest of its report would only draw false complaints.
        if self._problems.count > problems_before:
            return
        facts: list[Fact] = []
        for (district, key, reported_on, is_dated), group in groups.items():
            cells = sorted(group.items())
            event: Event
            if is_report:
                loads = tuple(ReportLine(zone, lse, load, notice) for (_, zone, lse), (_, load, notice) in cells)
                event = LoadsReported(district, key, reported_on, loads)
            else:
                self._check_off_zero(group)
                changes = tuple(SubmittalLine(*cell, change, notice) for cell, (_, change, notice) in cells)
                event = SubmittalReported(district, key, reported_on, changes)
            facts.append((event, next(iter(group.values()))[0], is_dated))
        yield facts

    def _check_off_zero(self, group: dict[tuple[date, str, str], tuple[int, int, str]]) -> None:
        sums: dict[tuple[date, str], tuple[int, int]] = {}
        for (day, zone, _), (line, change, _) in group.items():
            first, total = sums.get((day, zone), (line, 0))
            sums[day, zone] = (first, total + change)
        for (day, zone), (line, total) in sums.items():
            if abs(total) > OFF_ZERO_KW * MICRO_PER_KW:
                self.refuse(
                    line,
                    "change_kw",
                    f"zone {zone}'s changes on {day} add up to {kw_text(total, '+')}, over {OFF_ZERO_KW} kW off "
                    "zero; a submittal holds shifts only, so report departures and arrivals in their own tables",
                )


def _positional(build: Callable[..., Event], columns: list[str]) -> tuple[Callable[..., Event], list[str]]:
    """A builder that takes a row's values in order, and that order. Passing them by name is the slow way."""
    parameters = list(signature(build).parameters)
    if sorted(parameters) == sorted(columns):
        return build, parameters

    def by_name(*row: Any) -> Event:
        return build(**dict(zip(columns, row, strict=True)))

    return by_name, columns

"""Dates that are valid, yet odd for their tables: most often a wrong year, or a day and month swapped."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from api.importing.preview.look import Look
from ledger.calendar import capability_year, today, year_end, year_start
from ledger.events import (
    AuctionCleared,
    CapacityCertified,
    Event,
    ForecastReported,
    LoadsReported,
    MovementReported,
    RequirementSet,
    SubmittalReported,
)
from ledger.records import Record
from projections.loads.district import District
from projections.warnings import LedgerWarning


class Usual(NamedTuple):
    """How far a fact's own date usually lies from the day on which it is first reported."""

    kind: type[Event]
    field: str
    what: str
    days_ahead: int
    days_behind: int


_USUAL = (
    Usual(MovementReported, "effective", "{0.NOUN} {0.id} is dated {0.effective}", 120, 180),
    Usual(LoadsReported, "as_of", "the report is as of {0.as_of}", 120, 180),
    Usual(SubmittalReported, "month", "the submittal is for {0.month:%Y-%m}", 120, 240),
    Usual(AuctionCleared, "month", "{0.area}'s auction is for {0.month:%Y-%m}", 120, 180),
    Usual(CapacityCertified, "month", "{0.lse}'s certification is for {0.month:%Y-%m}", 400, 180),
    Usual(RequirementSet, "month", "{0.area}'s requirement is from {0.month:%Y-%m}", 400, 240),
    Usual(ForecastReported, "year", "the forecast is for Capability Year {0.year}", 400, 240),
)


def date_warnings(look: Look) -> Iterator[LedgerWarning]:
    return look.first_few(_odd_dates(look), "more rows have odd dates")


def _odd_dates(look: Look) -> Iterator[LedgerWarning]:
    years = [int(stream[-4:]) for stream in look.after.stream_ids("forecast")]
    history_starts, now = year_start(min(years) - 1) if years else date.min, today()
    records: list[Record[Any]] = [*look.written.others, *look.written.movements.values()]
    for record in sorted(records, key=lambda record: record.position):
        event = record.event
        if (usual := next((each for each in _USUAL if isinstance(event, each.kind)), None)) is None:
            continue
        day = year_start(event.year) if usual.field == "year" else getattr(event, usual.field)
        ahead, oddity = (day - event.reported_on).days, None
        if ahead > usual.days_ahead:
            oddity = f"{ahead:,} days after it was reported on {event.reported_on}"
        elif day < history_starts:
            oddity = f"long before the ledger's first Capability Year, {min(years)}"
        # A correction may come years later, and so may a history with no `reported_on`, which is dated today.
        elif -ahead > usual.days_behind and record.originator_version == 1 and event.reported_on < now:
            oddity = f"{-ahead:,} days before it was reported on {event.reported_on}"
        elif isinstance(event, LoadsReported) and record.originator_version == 1:
            oddity = _out_of_turn(look, event)
        if oddity:
            text = f"{usual.what.format(event)}, {oddity}{_if_swapped(day, event.reported_on, usual)}"
            yield look.warning("odd_date", text, record, getattr(event, "lse", None))


def _out_of_turn(look: Look, report: LoadsReported) -> str | None:
    if report.as_of.month == 1 and 1 < report.as_of.day <= 12:
        return "which is not a month's first day"
    later = District.of(look.after, report.district).reports(report.as_of, year_end(capability_year(report.as_of)))
    # A month's own report may be sent late. One for some other day is usually a slip.
    for other in later if report.as_of.day != 1 else ():
        if other.as_of > report.as_of and other.first_sent_on < report.reported_on:
            return f"yet was sent on {report.reported_on}, after the one as of {other.as_of}"
    return None


def _if_swapped(day: date, reported_on: date, usual: Usual) -> str:
    with suppress(ValueError):
        swapped = date(day.year, day.day, day.month)
        is_usual = -usual.days_behind <= (swapped - reported_on).days <= usual.days_ahead
        if usual.field in ("effective", "as_of") and swapped != day and is_usual:
            return f"; with day and month swapped it would be {swapped}"
    return ""

"""Refusals about loads: none below zero as told, and no month both itemised and submitted."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from ledger.calendar import (
    BEGINNING,
    capability_year,
    days_between,
    month_end,
    month_label,
    month_of,
    months_between,
    year_end,
)
from ledger.events import Event, LoadsReported, MovementReported, ShiftReported, SubmittalReported, stream_id
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.read_models.daily_changes import ever_below_zero
from projections.read_models.search import Clause, days, term
from projections.refusals import Fault
from projections.tariff.movements import amendments
from projections.wording import count_of, kw_text

# Finding the row to blame takes a search, so only the first few faults get one.
MOST_BLAMED = 50


def _new_records(before: Knowledge, after: Knowledge, district: str, *clauses: Clause) -> list[Record[Event]]:
    """The latest of this write's events that may match; the caller picks among them."""
    if after.assumed:
        return [record for record in after.assumed if getattr(record.event, "district", None) == district]
    found = after.search(*clauses, [term("district", district)], after=before.position, newest_first=True)
    return [record for record in islice(found, 2000) if record.event.IS_RETRACTABLE][::-1]


def loads_below_zero(before: Knowledge, after: Knowledge, name: str, since: date) -> Iterator[Fault]:
    """A load that this write takes below zero, as told, on any day from `since`.

    It must be so both with and without determinations: a determination alone may take a load below zero,
    and one that gives load back lets the TO move it again.
    """
    told = District(after, name, told=True, disputed=False)
    others = (
        District(after, name, told=True),
        District(before, name, told=True, disputed=False),
    )
    refused: set[tuple[str, str]] = set()
    for day, cells in _days_below_zero(told, since):
        negative = [cell for cell in cells if cell[:2] not in refused]
        if not negative:
            continue
        determined, earlier = (other.loads(day) if other.report_on(day) else {} for other in others)
        for zone, lse, load in negative:
            if determined.get(zone, {}).get(lse, 0) < 0 and load < earlier.get(zone, {}).get(lse, 0):
                refused.add((zone, lse))
                record = _blamed(before, after, name, zone, lse, day) if len(refused) <= MOST_BLAMED else None
                column = "change_kw" if record and isinstance(record.event, SubmittalReported) else "load_kw"
                cause = f"takes {lse}'s load in {name}, zone {zone}, below zero: {kw_text(load)} on {day}"
                rival = _last_earlier(before, after, name, lse, day) if len(refused) <= MOST_BLAMED else None
                yield Fault(record, column if record else None, cause if record else f"this {cause}", rival)


def _last_earlier(before: Knowledge, after: Knowledge, name: str, lse: str, day: date) -> Record[Event] | None:
    """The last fact before this write that set the LSE's load or took from it, and still stands."""
    clauses = [term("lse", lse)], [term("district", name)], [days("effective", None, day)]
    for record in after.records(islice(after.positions(*clauses, upto=before.position, newest_first=True), 64)):
        told = after.aliases.renamed(record.event)
        if isinstance(told, LoadsReported | SubmittalReported) or getattr(told, "from_lse", None) == lse:
            return record
    return None


def _days_below_zero(district: District, since: date) -> Iterator[tuple[date, list[tuple[str, str, int]]]]:
    """In order, each day with the zones, LSEs and loads that are below zero on it."""
    reported = district.knowledge.stream_ids("report", district.name)
    for year in sorted({capability_year(date.fromisoformat(stream[-10:])) for stream in reported}):
        if year >= capability_year(since) and (opening := next(district.reports(BEGINNING, year_end(year)), None)):
            start = max(since, opening.as_of)
            for first in (max(month, start) for month in months_between(start, year_end(year))):
                found = list(ever_below_zero(district.daily(first)))
                for index, day in enumerate(days_between(first, month_end(first)) if found else ()):
                    yield day, [(zone, lse, loads[index]) for zone, lse, loads in found if loads[index] < 0]


def _blamed(before: Knowledge, after: Knowledge, name: str, zone: str, lse: str, day: date) -> Record[Event] | None:
    def likelihood(record: Record[Event]) -> tuple[int, date, int]:
        told = record.event
        if isinstance(told, MovementReported) and told.zone == zone and told.effective <= day:
            return 2 * (told.from_lse == lse) + (told.to_lse == lse), told.effective, record.position
        return 0, told.known_on, record.position

    candidates = _new_records(before, after, name, [term("lse", lse)], [days("effective", None, day)])
    return max(candidates or _new_records(before, after, name), key=likelihood, default=None)


def itemised_and_submitted(before: Knowledge, after: Knowledge, name: str) -> Iterator[Fault]:
    for record in after.in_force(SubmittalReported, after.stream_ids("submittal", name)):
        month = record.event.month
        if not _has_both(after, name, month):
            continue
        count = _shifts(after, name, month)
        both = f"{name}'s {month_label(month)} would have both a submittal and {count_of(count, 'itemised shift')}"
        cause = f"{both}, which would count the load twice; send one or the other"
        clauses = ([days("effective", month, month_end(month))], [term("type", "ShiftReported")])
        if record.position > before.position:
            earlier = before.search(*clauses, [term("district", name)], newest_first=True)
            yield Fault(record, "day", cause, next((each for each in earlier if _is_shift_in(each.event, month)), None))
            continue
        shifts = [shift for shift in _new_records(before, after, name, *clauses) if _is_shift_in(shift.event, month)]
        yield from (Fault(shift, "effective", cause, record) for shift in shifts)
        if after.retracted.spans != before.retracted.spans and not _has_both(before, name, month):
            yield Fault(None, None, cause, record)


def _has_both(knowledge: Knowledge, name: str, month: date) -> bool:
    submittals = knowledge.in_force(SubmittalReported, [stream_id("submittal", name, month_label(month))])
    lines = [line for record in submittals for line in record.event.lines]
    return any(line.change_micro_kw for line in lines) and _shifts(knowledge, name, month) > 0


def _is_shift_in(event: Event, month: date) -> bool:
    return isinstance(event, ShiftReported) and event.load_micro_kw > 0 and month_of(event.effective) == month


def _shifts(knowledge: Knowledge, name: str, month: date) -> int:
    district = District.of(knowledge, name)
    count, singled = sum(district.journaled_shifts(month).values()), district.singled_out(month, month)
    count -= sum(_is_shift_in(movement.latest, month) for movement in singled.journaled.movements.values())
    for stream, movement in singled.movements.items():
        is_void = amendments(singled.disputes.get(stream, ())) is None
        count += _is_shift_in(movement.latest, month) and not is_void
    return count

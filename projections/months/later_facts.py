"""The events that one state of knowledge has and another lacks, and that can bear on a month."""

from datetime import date
from functools import partial

from ledger.calendar import ONE_DAY, capability_year, month_end, month_label, period_start
from ledger.events import Event, MovementReported, stream_id
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.itemised import MOVEMENT_TYPES
from projections.months.derived_inputs import source_streams
from projections.read_models.search import days, later_than, term
from projections.read_models.search_terms import known_days

# These can change any month from the day they take effect.
LASTING_TYPES = (
    *MOVEMENT_TYPES,
    "SubmittalReported",
    "DisputeOpened",
    "DisputeResolved",
    "InclusionRecorded",
)


def stands_as_billed(knowledge: Knowledge, month: date) -> bool:
    """Whether it is sure, without settling the month again, that its last invoice left nothing to bill."""
    billed = knowledge.last_invoices.get(month)
    if billed is None or billed.rules_version != knowledge.rules_version or knowledge.assumed:
        return False
    is_touched = partial(knowledge.touches.since, billed.position, billed.cut_off, month)
    before = Knowledge(knowledge.snapshot, billed.cut_off, billed.position)
    if is_touched(of_loads=True) or _is_anyone_renamed(before, knowledge):
        return False
    return not (is_touched(of_loads=False) and news_of_totals(before, knowledge, month))


def _is_anyone_renamed(before: Knowledge, after: Knowledge) -> bool:
    """An alias of a name that came later changes only what the facts with that name have touched already."""
    if not after.errata_since(before.position) or before.aliases.in_force == after.aliases.in_force:
        return False
    names = after.snapshot.names("lse", before.position)
    return any(before.aliases.name("lse", name) != after.aliases.name("lse", name) for name, _ in names)


def news_of_loads(before: Knowledge, after: Knowledge, month: date, *, within_month: bool = False) -> set[int]:
    """Movements, submittals, disputes and inclusions. `within_month` adds all that take effect after its
    first day, which no run counts however early they were known.
    """
    is_new = [days("known", before.known_on + ONE_DAY, None), later_than(before.position)]
    if within_month:
        is_new.append(days("effective", month + ONE_DAY, month_end(month)))
    found = set(
        after.positions(
            [days("effective", None, month_end(month))],
            is_new,
            [days("known", None, after.known_on)],
            [term("type", name) for name in LASTING_TYPES],
        )
    )
    # The index has each event under the days named before it, and a ruling can move a movement to another.
    found |= _errata(before, after)
    return found | {
        record.position
        for day, records in after.remembered("disputed movements", _disputed_movements)
        if day <= month_end(month)
        for record in records
        if _is_news(record, before, after)
    }


def earliest_day(knowledge: Knowledge, stream: str) -> date:
    """The first day that any version of a movement, or any ruling on it, names."""
    told = [record.event for record in knowledge.history(stream) if isinstance(record.event, MovementReported)]
    disputes = District.of(knowledge, told[0].district).disputes.get(stream, ())
    ruled = [dispute.terms.effective for dispute in disputes if dispute.terms and dispute.terms.effective]
    return min([*ruled, *(version.effective for version in told)])


def _disputed_movements(knowledge: Knowledge) -> list[tuple[date, list[Record[Event]]]]:
    """For each dispute on a movement: its earliest day, and the events of the two and of their inclusions."""
    found = []
    for stream, dispute in knowledge.disputes.items():
        if (opened := dispute.opened).subject == "movement":
            subjects = (("movement", opened.ref), ("dispute", opened.dispute))
            inclusions = [stream_id("inclusion", opened.district, *subject) for subject in subjects]
            found.append((opened.subject_stream, [stream, opened.subject_stream, *inclusions]))
    histories = knowledge.histories({stream for _, streams in found for stream in streams})
    return [
        (earliest_day(knowledge, subject), [record for stream in streams for record in histories.get(stream, ())])
        for subject, streams in found
    ]


def _errata(before: Knowledge, after: Knowledge) -> set[int]:
    """A retraction or an alias may bear on any month, by any day's knowledge."""
    return {record.position for record in after.errata_since(before.position)}


def _is_news(record: Record[Event], before: Knowledge, after: Knowledge) -> bool:
    is_unseen = record.position > before.position
    return any(day <= after.known_on and (is_unseen or day > before.known_on) for day in known_days(record.event))


def news_of_totals(before: Knowledge, after: Knowledge, month: date) -> set[int]:
    """The month's reports, forecasts, requirements with their sources, and auction results."""
    year, label = capability_year(month), month_label(month)
    streams = [stream for stream in after.stream_ids("forecast") if stream.endswith(f"/{year}")]
    streams += [s for s in after.stream_ids("requirement") if month_label(period_start(month)) <= s[-7:] <= label]
    streams += [stream for stream in after.stream_ids("auction") if stream.endswith(label)]
    streams += source_streams(after, month)
    for name in after.names("district"):
        district = District.of(after, name)
        opening = district.report_on(month)
        first = opening.as_of if opening else month
        streams += [r.record.originator_id for r in district.reports(first, month_end(month))]
    records = (record for history in after.histories(streams).values() for record in history)
    return _errata(before, after) | {record.position for record in records if _is_news(record, before, after)}

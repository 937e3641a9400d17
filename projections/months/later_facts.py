"""The events that one state of knowledge has and another lacks, and that can bear on a month."""

from datetime import date

from ledger.calendar import ONE_DAY, capability_year, month_end, month_label, period_start
from ledger.events import Event, MovementReported, stream_id
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.itemised import MOVEMENT_TYPES
from projections.months.derived_inputs import source_streams
from projections.read_models.position_sets import as_bits
from projections.read_models.runs import MonthMark
from projections.read_models.search import Match, days, days_after, days_through, later_than, term
from projections.read_models.search_terms import known_days
from projections.read_models.touches import Way

# These can change any month from the day they take effect.
LASTING_TYPES = (
    *MOVEMENT_TYPES,
    "SubmittalReported",
    "DisputeOpened",
    "DisputeResolved",
    "InclusionRecorded",
)
_ABOUT_A_MOVEMENT = Match("about", "movement/", "movement0")


def stands_as_issued(knowledge: Knowledge, month: date) -> bool:
    """Whether it is sure, without working them out again, that the month's requirements are those of its run."""
    return _stands(knowledge, knowledge.run_marks[month], month)


def stands_as_billed(knowledge: Knowledge, month: date) -> bool:
    """Whether it is sure, without settling the month again, that it has nothing to bill."""
    settled = knowledge.last_settled.get(month)
    if settled is None or settled.position < knowledge.latest_runs[month]:
        return False
    last_day = month_end(month)
    return not knowledge.touches.since(settled, Way.PRICES, last_day) and _stands(knowledge, settled, last_day)


def _stands(knowledge: Knowledge, mark: MonthMark, through: date) -> bool:
    if mark.rules_version != knowledge.rules_version or knowledge.assumed:
        return False
    before = Knowledge(knowledge.snapshot, mark.cut_off, mark.position)
    if knowledge.touches.since(mark, Way.LOADS, through) or _is_anyone_renamed(before, knowledge):
        return False
    return not (knowledge.touches.since(mark, Way.TOTALS, through) and news_of_totals(before, knowledge, mark.month))


def _is_anyone_renamed(before: Knowledge, after: Knowledge) -> bool:
    """An alias of a name that came later changes only what the facts with that name have touched already."""
    if not after.errata_since(before.position) or before.aliases.in_force == after.aliases.in_force:
        return False
    names = after.snapshot.names("lse", before.position)
    return any(before.aliases.name("lse", name) != after.aliases.name("lse", name) for name, _ in names)


def news_of_loads(before: Knowledge, after: Knowledge, month: date, *, within_month: bool = False) -> int:
    """Movements, submittals, disputes and inclusions, as bits. `within_month` adds all that take effect after its
    first day, which no run counts however early they were known.
    """
    last_day = month_end(month)
    is_new = [*days_after("known", before.known_on), later_than(before.position)]
    reaching = days_through("effective", last_day), [days("known", None, after.known_on)]
    within = [days("effective", month + ONE_DAY, last_day)] * within_month
    # Most of an old log holds nothing new, and then the other clauses are not read.
    found = after.bits(is_new + within, *reaching, [term("type", name) for name in LASTING_TYPES])
    found |= after.bits(is_new, *reaching, [term("type", "DisputeStepTaken")], [_ABOUT_A_MOVEMENT])
    # The index has each event under the days named before it, and a ruling can move a movement to another.
    moved = (r.position for r in _disputed_by(after, last_day) if _is_news(r, before, after))
    return found | as_bits([*moved, *_errata(before, after)])


def earliest_day(knowledge: Knowledge, stream: str) -> date:
    """The first day that any version of a movement, or any ruling on it, names."""
    told = [record.event for record in knowledge.history(stream) if isinstance(record.event, MovementReported)]
    disputes = District.of(knowledge, told[0].district).disputes.get(stream, ())
    ruled = [dispute.terms.effective for dispute in disputes if dispute.terms and dispute.terms.effective]
    return min([*ruled, *(version.effective for version in told)])


def _disputed_by(knowledge: Knowledge, day: date) -> list[Record[Event]]:
    """The events of the disputed movements that may have been moved across a day, with their disputes' own."""
    streams = []
    for subject, disputes in knowledge.disputes.on(knowledge.disputes.subjects_between(day, day)).items():
        if disputes[0].opened.subject == "movement" and earliest_day(knowledge, subject) <= day:
            for opened in (dispute.opened for dispute in disputes):
                included = (("movement", opened.ref), ("dispute", opened.dispute))
                streams += [subject, opened.stream, *(stream_id("inclusion", opened.district, *it) for it in included)]
    return [record for history in knowledge.histories(streams).values() for record in history]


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

"""The events that one state of knowledge has and another lacks, and that can bear on a month."""

from datetime import date

from ledger.calendar import ONE_DAY, capability_year, month_end, month_label, period_start
from projections.derived import source_streams
from projections.district import District
from projections.itemised import MOVEMENT_TYPES
from projections.knowledge import Knowledge
from projections.models.index import days, later_than, term

# These can change any month from the day they take effect.
_LASTING_TYPES = (
    *MOVEMENT_TYPES,
    "SubmittalReported",
    "DisputeOpened",
    "DisputeResolved",
    "InclusionRecorded",
)


def news_of_loads(before: Knowledge, after: Knowledge, month: date, *, within_month: bool = False) -> set[int]:
    """Movements, submittals, disputes and inclusions. `within_month` adds all that take effect after its
    first day, which no run counts however early they were known.
    """
    is_new = [days("known", before.known_on + ONE_DAY, None), later_than(before.position)]
    if within_month:
        is_new.append(days("effective", month + ONE_DAY, month_end(month)))
    return set(
        after.positions(
            [days("effective", None, month_end(month))],
            is_new,
            [days("known", None, after.known_on)],
            [term("type", name) for name in _LASTING_TYPES],
        )
    )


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
        streams += [r.record.originator_id for r in district.reports(year) if first <= r.as_of <= month_end(month)]
    return {
        record.position
        for history in after.histories(streams).values()
        for record in history
        if record.event.known_on <= after.known_on
        and (record.position > before.position or record.event.known_on > before.known_on)
    }

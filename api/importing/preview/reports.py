"""New reports and forecasts, set against each other and against the report before."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Any

from api.importing.preview.look import Look
from ledger.calendar import capability_year, year_end, year_start
from ledger.events import ForecastReported, LoadsReported, SubmittalReported, stream_id
from ledger.quantities import MICRO_PER_KW, rounded
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.reconciliation import Reconciliation, reconcile
from projections.months.allocation import forecasts
from projections.tariff.loads import Report
from projections.tariff.transfers import Loads, cells
from projections.warnings import LedgerWarning
from projections.wording import kw_text

# A run warns of any unexplained load, and of a report 2% from its forecast. An import warns only of what
# ordinary drift cannot give.
FAR_FROM_FORECAST_PCT = 10
JUMP_OF_OWN_LOAD_PCT = 25
JUMP_OF_DISTRICT_PCT = 10
LEAST_JUMP_KW = 100


def report_warnings(look: Look) -> Iterator[LedgerWarning]:
    reports, new_forecasts = look.new(LoadsReported), look.new(ForecastReported)
    yield from look.first_few(_unpaired(look, reports, new_forecasts), "more districts lack a forecast or a report")
    yield from look.first_few(_strays(look), "more districts have movements and nothing else")
    yield from look.first_few(_far(look, reports, new_forecasts), "more reports are far from their forecasts")
    jumps = (warning for record in reports for warning in _jumps(look, record))
    yield from look.first_few(jumps, "more loads jump; `ucap reconcile MONTH` lists those recorded")


def _reported_years(knowledge: Knowledge, *district: str) -> set[int]:
    days = (stream[-10:] for stream in knowledge.stream_ids("report", *district))
    return {capability_year(date.fromisoformat(day)) for day in days}


def _unpaired(
    look: Look, reports: list[Record[LoadsReported]], new_forecasts: list[Record[ForecastReported]]
) -> Iterator[LedgerWarning]:
    """Forecasts come months before reports, and a new ledger may be filled a table at a time. Neither is a fault."""
    after = look.after
    for record in new_forecasts:
        name, year = record.event.district, record.event.year
        own, everyones = _reported_years(after, name), _reported_years(after)
        is_due = year in everyones or (everyones and not own)
        if is_due and year not in own and not look.before.history(record.originator_id):
            text = f"it has a forecast for Capability Year {year} but no report, so no month of that year has shares"
            yield look.warning("forecast_without_report", f"{text} until one comes", record)
    firsts = {(report.event.district, capability_year(report.event.as_of)): report for report in reversed(reports)}
    for (name, year), report in reversed(firsts.items()) if firsts and after.stream_ids("forecast") else ():
        if not after.history(stream_id("forecast", name, str(year))):
            text = (
                f"it has a report as of {report.event.as_of} but no forecast for Capability Year {year}, "
                "so no later month of that year has shares until one comes"
            )
            yield look.warning("report_without_forecast", text, report)


def _strays(look: Look) -> Iterator[LedgerWarning]:
    """A movement in a mistyped district stops nothing, so no run would ever tell of it."""
    after = look.after
    moving: list[Record[Any]] = [*look.written.movements.values(), *look.new(SubmittalReported)]
    firsts = {record.event.district: record for record in sorted(moving, key=lambda record: -record.position)}
    for name, record in sorted(firsts.items()):
        if not (after.stream_ids("forecast", name) or after.stream_ids("report", name)) and after.stream_ids("report"):
            text = "it has no forecast and no report, so the load that moves in it counts for nobody"
            yield look.warning("movement_without_report", text, record)


def _total(loads: Loads) -> int:
    return sum(load for _, _, load in cells(loads))


def _contained(district: District, report: Report) -> int:
    return _total(district.contained(report, district.sources(report, report.as_of)))


def _far(
    look: Look, reports: list[Record[LoadsReported]], new_forecasts: list[Record[ForecastReported]]
) -> Iterator[LedgerWarning]:
    # A new forecast is set against the year's latest report, and is the likelier culprit if that is not new.
    causes: dict[tuple[str, date], Record[Any]] = {
        (record.event.district, year_end(record.event.year)): record for record in new_forecasts
    }
    causes |= {(record.event.district, record.event.as_of): record for record in reports}
    for (name, day), cause in causes.items():
        district, year = District.of(look.after, name), capability_year(day)
        report, forecast = district.report_on(day), forecasts(look.after, year).get(name)
        if not (report and forecast) or (look.is_new(report.record) and report.record.position != cause.position):
            continue
        total, peak = _total(report.loads()), forecast.peak_kw * MICRO_PER_KW
        if not _is_far(total, peak):
            continue
        # Customers who have left or come since the year began are no sign of a slip.
        opening = next(district.reports(year_start(year), day))
        if _is_far(total - _contained(district, report) + _contained(district, opening), peak):
            by = f"{rounded(abs(100 * (total / peak - 1)), 1):,f}% " if peak else ""
            text = (
                f"the report as of {report.as_of} totals {kw_text(total)}, {by}{'above' if total > peak else 'below'} "
                f"the forecast of {kw_text(round(peak))}"
            )
            yield look.warning("report_far_from_forecast", text, cause)


def _is_far(total_micro_kw: int, forecast_micro_kw: Fraction) -> bool:
    return 100 * abs(total_micro_kw - forecast_micro_kw) > FAR_FROM_FORECAST_PCT * forecast_micro_kw


def _jumps(look: Look, record: Record[LoadsReported]) -> Iterator[LedgerWarning]:
    district, as_of = District.of(look.after, record.event.district), record.event.as_of
    for found in reconcile(district, as_of.replace(day=1)):
        if found.report.as_of == as_of and found.unexplained:
            for lse, text in _jumps_in(found):
                yield look.warning("load_jump", text, record, lse)


def _jumps_in(found: Reconciliation) -> Iterator[tuple[str, str]]:
    earlier, reported = found.earlier.loads(), found.report.loads()
    whole = _total(earlier)
    for zone, lse, gap in sorted(cells(found.unexplained), key=lambda cell: (-abs(cell[2]), cell)):
        was, load = (loads.get(zone, {}).get(lse, 0) for loads in (earlier, reported))
        limit = min(JUMP_OF_OWN_LOAD_PCT * max(was, load - gap), JUMP_OF_DISTRICT_PCT * whole)
        if 100 * abs(gap) > limit and abs(gap) >= LEAST_JUMP_KW * MICRO_PER_KW:
            text = (
                f"{lse}'s load in zone {zone} jumps from {kw_text(was)} as of {found.earlier.as_of} to "
                f"{kw_text(load)} as of {found.report.as_of}, and no movement explains {kw_text(gap, '+')}"
            )
            yield lse, text

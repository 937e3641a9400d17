"""What a person should look at before a month is issued or billed."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction

from ledger.calendar import add_months, capability_year, month_end, month_label, year_start
from ledger.events import ShiftReported
from ledger.quantities import MICRO_PER_KW, rounded
from ledger.zones import AREA_ZONES
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.itemised import recent_changes, source_name, waiting_gains
from projections.loads.reconciliation import reconcile
from projections.loads.waiting import earliest_of, movement_ids, waiting
from projections.months.allocation import Allocation, obligation_kw
from projections.read_models.daily_changes import Daily, ever_below_zero, one_day
from projections.read_models.journal import WITHOUT_NOTICE
from projections.read_models.search import term
from projections.tariff.movements import amendments, as_counted
from projections.tariff.transfers import cells
from projections.warnings import LedgerWarning, PublicWarning
from projections.warnings.requirements import requirement_warnings
from projections.wording import count_of, kw_text, some_of, take_back

FORECAST_TOLERANCE_PCT = 2
EXPLAINED_ZEROINGS = 5


def month_warnings(
    knowledge: Knowledge, allocation: Allocation, district: str | None = None, lse: str | None = None
) -> list[LedgerWarning]:
    """With `lse`, the warnings about movements and loads speak of that LSE alone."""
    month = allocation.month
    found = [
        *_area_warnings(knowledge, allocation),
        *requirement_warnings(knowledge, month, allocation.areas),
    ]
    for name in allocation.loads:
        if district in (None, name):
            one = District.of(knowledge, name)
            found += _waiting(one, month, lse)
            found += _report_warnings(one, allocation)
            found += _reconciliation_warnings(one, month, lse)
            found += zeroed_loads(one, month, one_day(one.loads(month)), lse)
            found += _raised_after_dispute(one, month, lse)
    return found


def _way_out(knowledge: Knowledge, *suspects: int) -> str:
    """Of the facts that disagree, the last to be recorded is the likeliest mistake. An assumed one needs no remedy."""
    last = max(suspects, default=0)
    return f"; {take_back(last)}" if 0 < last <= knowledge.position else ""


def stray_zone(knowledge: Knowledge, allocation: Allocation, *areas: str) -> str:
    """The way out, should these Localities have load only by a mistyped zone in a report or an arrival."""
    zones, suspects = {zone for area in areas for zone in AREA_ZONES[area]}, []
    for name, loads in allocation.loads.items():
        if lses := [term("lse", lse) for zone, lse, _ in cells(loads) if zone in zones]:
            report = District.of(knowledge, name).report_on(allocation.month)
            if report and any(zone in zones for zone, _, _ in cells(report.loads())):
                suspects.append(report.record.position)
                continue
            arrivals = knowledge.search([term("type", "ArrivalReported")], [term("district", name)], lses)
            suspects += (each.position for each in arrivals if getattr(each.event, "zone", None) in zones)
    return _way_out(knowledge, *suspects)


def _area_warnings(knowledge: Knowledge, allocation: Allocation) -> Iterator[LedgerWarning]:
    label = month_label(allocation.month)
    for area in allocation.localities_left_out():
        text = f"{area} has load but no requirement for {label}, and is left out"
        yield PublicWarning("locality_left_out", text + stray_zone(knowledge, allocation, area))
    for area, requirement in allocation.requirements.items():
        if (auction := allocation.auctions.get(area)) and obligation_kw(auction.event) < requirement.ucap_kw:
            way_out = _way_out(knowledge, auction.position, requirement.row.position)
            yield PublicWarning(
                "auction_below_requirement",
                f"{area}'s auction total of {obligation_kw(auction.event):,} kW for {label} is below its "
                f"requirement of {requirement.ucap_kw:,} kW{way_out}",
            )


def _waiting(district: District, month: date, lse: str | None) -> Iterator[LedgerWarning]:
    waits = waiting(district, lse, year_start(capability_year(month)), month_end(month))
    for kind, state, whom in (("shift", "unverified", "the losing LSE"), ("departure", "unaccepted", "the ISO")):
        if found := [group for group in waits if group.kind == kind]:
            count, load = sum(group.count for group in found), kw_text(sum(group.load_micro_kw for group in found))
            ids = some_of(movement_ids(district.knowledge, earliest_of(found, 5)), count)
            text = f"{count_of(count, f'{state} {kind}')} of {load}, not counted as told until {whom} agrees"
            yield LedgerWarning(f"{state}_{kind}s", f"{text}: {ids}", district.name, lse)


def _report_warnings(district: District, allocation: Allocation) -> Iterator[LedgerWarning]:
    name, month = district.name, allocation.month
    report = district.report_on(month)
    assert report is not None
    total = sum(line.load_micro_kw for line in report.record.event.lines)
    forecast = allocation.forecasts[name].peak_kw * MICRO_PER_KW
    if forecast and abs(off_pct := 100 * (Fraction(total) / forecast - 1)) > FORECAST_TOLERANCE_PCT:
        text = (
            f"the report as of {report.as_of} totals {kw_text(total)}, {rounded(abs(off_pct), 2):f}% "
            f"{'above' if off_pct > 0 else 'below'} the forecast, to which it is scaled"
        )
        text += _way_out(district.knowledge, report.record.position, *allocation.forecasts[name].positions)
        yield LedgerWarning("report_off_forecast", text, name)
    if not any(district.reports(month, month_end(month))):
        text = f"no report of its own for {month_label(month)}; the one as of {report.as_of} is carried forward"
        yield LedgerWarning("no_report_for_month", text, name)
    for shifted in (add_months(month, -1), month):
        if count := district.journaled_shifts(shifted).get(WITHOUT_NOTICE):
            text = f"{count_of(count, 'shift')} in {month_label(shifted)} with no notice to the LSEs (MST 5.11.1)"
            yield LedgerWarning("no_notice", text, name)


def _reconciliation_warnings(district: District, month: date, lse: str | None) -> Iterator[LedgerWarning]:
    for found in reconcile(district, month):
        report = found.report
        way_out = _way_out(district.knowledge, report.record.position, found.earlier.record.position)
        gaps = sorted((cell for cell in cells(found.unexplained) if lse in (None, cell[1])), key=lambda c: -abs(c[2]))
        if gaps:
            largest = [f"{name} {kw_text(gap, '+')} in {zone}" for zone, name, gap in gaps[:3]]
            text = (
                f"the report as of {report.as_of} has load that no movement explains: "
                f"{some_of(largest, len(gaps))}; see `ucap reconcile {month_label(month)}`{way_out}"
            )
            yield LedgerWarning("unexplained_load", text, district.name, lse)
        listed = {line.lse for line in report.record.event.lines}
        for name in sorted({name for _, name, gap in gaps if gap < 0} - listed):
            text = f"{name} had load, and the report as of {report.as_of} leaves it out{way_out}"
            yield LedgerWarning("lse_left_out", text, district.name, name)


def zeroed_loads(district: District, month: date, daily: Daily, lse: str | None) -> Iterator[LedgerWarning]:
    """`daily` is the loads from the month's first day on."""
    negative = {
        (zone, name): [(month + timedelta(offset), load) for offset, load in enumerate(loads) if load < 0]
        for zone, name, loads in ever_below_zero(daily)
        if lse in (None, name)
    }
    for count, ((zone, name), days) in enumerate(sorted(negative.items())):
        first, last, lowest = days[0][0], days[-1][0], min(load for _, load in days)
        when = f"on {first}" if first == last else f"on {count_of(len(days), 'day')} from {first} to {last}"
        text = f"{name}'s load in zone {zone} comes to {kw_text(lowest)} {when}, and counts as zero"
        if count < EXPLAINED_ZEROINGS:
            changes = recent_changes(district, name, last)
            sources = [" ".join(source_name(district.knowledge, s)) for s, where in changes if where == zone]
            text += f"; see {some_of(sources)}" if sources else ""
            text += f"; not counted: {some_of(gains)}" if (gains := waiting_gains(district, name, zone, last)) else ""
            taking = [stream for (stream, where), change in changes.items() if where == zone and change < 0]
            text += _way_out(district.knowledge, *(district.knowledge.history(each)[-1].position for each in taking))
        yield LedgerWarning("zeroed_load", text, district.name, name)


def _raised_after_dispute(district: District, month: date, lse: str | None) -> Iterator[LedgerWarning]:
    singled = district.singled_out(year_start(capability_year(month)), month)
    for stream, shift in sorted(singled.movements.items()):
        latest, disputes = shift.latest, singled.disputes.get(stream, ())
        ended = [d for d in disputes if d.terms and d.terms.outcome in ("stands", "amended")]
        if not (isinstance(latest, ShiftReported) and ended and lse in (None, latest.from_lse)):
            continue
        then, counted = shift.told_on(ended[-1].decided_on), as_counted(shift, disputes)
        if (
            then is not None
            and counted is not None
            and latest.load_micro_kw > then.load_micro_kw
            and "load_micro_kw" not in (amendments(disputes) or ())
            and not any(day >= latest.reported_on for day in shift.confirmations)
            and year_start(capability_year(month)) <= counted.effective <= month_end(month)
        ):
            text = (
                f"shift {latest.id} was raised from {kw_text(then.load_micro_kw)} to "
                f"{kw_text(latest.load_micro_kw)} after dispute {ended[-1].id} ended, "
                "and counts with no new verification"
            )
            raised = (record.position for record in district.knowledge.history(stream) if record.event == latest)
            text += _way_out(district.knowledge, *raised)
            yield LedgerWarning("raised_after_dispute", text, district.name, latest.from_lse)

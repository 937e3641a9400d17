"""Load that no movement explains: a report, less the one before it, less the change in what they contain."""

from collections.abc import Iterator
from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from ledger.calendar import ONE_DAY, add_months, capability_year, month_end, year_start
from ledger.events import MovementEvent
from projections.loads.district import District, horizon
from projections.read_models.search import days, term
from projections.tariff.loads import Report, Sources
from projections.tariff.transfers import Loads, add, cells, post, without_zeros


class Reconciliation(Struct, frozen=True):
    district: District
    earlier: Report
    report: Report
    explained: Loads
    unexplained: Loads


class Remedy(Struct, frozen=True):
    """An inclusion that would explain a difference exactly."""

    subject: str
    ref: str
    in_reports_from: date
    is_in_report: bool


def reconcile(district: District, month: date) -> list[Reconciliation]:
    """The reports that bear on a month. A year's first has nothing before it, since loads start afresh."""
    return district.knowledge.remembered(("reconciled", district, month), lambda _: list(_reconciled(district, month)))


def _reconciled(district: District, month: date) -> Iterator[Reconciliation]:
    for report in district.reports(add_months(month, -1) + ONE_DAY, month_end(month)):
        is_first_day = report.as_of == year_start(capability_year(month))
        if not is_first_day and (earlier := district.report_on(report.as_of - ONE_DAY)):
            since, first = horizon(earlier, report), min(earlier, report, key=lambda r: min(r.as_of, r.sent_on))
            sources = district.sources(first, report.as_of, since=since)
            explained = add(district.contained(report, sources, since), district.contained(earlier, sources, since), -1)
            unexplained = add(add(report.loads(), earlier.loads(), -1), explained, -1)
            yield Reconciliation(district, earlier, report, explained, without_zeros(unexplained))


def remedies(found: Reconciliation) -> dict[tuple[str, str], list[Remedy]]:
    """By zone and LSE: each movement or determination whose presumption, if turned round, fits the gap."""
    district, report = found.district, found.report
    gaps = {(zone, lse): gap for zone, lse, gap in cells(found.unexplained)}
    sources = district.sources(report, report.as_of, _suspects(found, {abs(gap) for gap in gaps.values()}))
    subjects = [("movement", m.latest.id, stream, stream) for stream, m in sources.movements.items()]
    subjects += [
        ("dispute", dispute.id, dispute.opened.stream, stream)
        for stream, disputes in sources.disputes.items()
        for dispute in disputes
        if dispute.determination
    ]
    matches: dict[tuple[str, str], list[Remedy]] = {}
    for subject, ref, stream, about in subjects:
        presumed = sources.only(about)
        for since in (report.sent_on, report.sent_on + ONE_DAY):
            turned = replace(presumed, in_reports_from={**presumed.in_reports_from, stream: since})
            for zone, lse, change in cells(add(_explained(turned, found), _explained(presumed, found), -1)):
                if gaps.get((zone, lse)) == change:
                    remedy = Remedy(subject, ref, since, since == report.sent_on)
                    matches.setdefault((zone, lse), []).append(remedy)
    return matches


def _explained(sources: Sources, found: Reconciliation) -> Loads:
    explained = post({}, (transfer for _, transfer in sources.contained(found.report)))
    return post(explained, (transfer for _, transfer in sources.contained(found.earlier)), -1)


def _suspects(found: Reconciliation, sizes: set[int]) -> set[str]:
    """Movements of the size of some gap, or restated, that the earlier report may not have held."""
    earlier = found.earlier
    clauses = (
        [days("known", earlier.sent_on + ONE_DAY, None), days("effective", earlier.as_of + ONE_DAY, None)],
        [days("effective", None, found.report.as_of)],
        [term("district", found.district.name)],
    )
    return {
        record.originator_id
        for record in (found.district.knowledge.search(*clauses) if sizes else ())
        if isinstance(record.event, MovementEvent)
        and (getattr(record.event, "load_micro_kw", None) in sizes or record.originator_version > 1)
    }

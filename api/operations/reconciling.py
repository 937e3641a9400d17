"""Where a TO's reports and its movements disagree."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from api.access.selection import Selection
from api.output.results import Result, stamp
from ledger.quantities import kw
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.reconciliation import Remedy, reconcile, remedies
from projections.tariff.transfers import cells
from projections.wording import some_of


@dataclass(frozen=True)
class Gap:
    district: str
    as_of: date
    earlier_as_of: date
    zone: str
    lse: str
    earlier_kw: Decimal
    movements_kw: Decimal
    reported_kw: Decimal
    unexplained_kw: Decimal
    remedy: str | None


@dataclass(frozen=True)
class Compared:
    district: str
    as_of: date
    earlier_as_of: date


@dataclass(frozen=True, kw_only=True)
class Reconciled(Result[Gap]):
    reports: list[Compared]


def _advice(remedy: Remedy) -> str:
    seems = "hold" if remedy.is_in_report else "lack"
    return (
        f"the report seems to {seems} {remedy.subject} {remedy.ref}: "
        f"an inclusion with in_reports_from {remedy.in_reports_from} would explain it"
    )


def reconciled(knowledge: Knowledge, month: date, only: Selection) -> Reconciled:
    only = only.resolved(knowledge)
    rows, reports = [], []
    for name in [only.district] if only.district else knowledge.names("district"):
        for found in reconcile(District.of(knowledge, name), month):
            reports.append(Compared(name, found.report.as_of, found.earlier.as_of))
            terms, fits = (found.earlier.loads(), found.explained, found.report.loads()), remedies(found)
            for zone, lse, gap in cells(found.unexplained):
                earlier, moved, reported = (kw(loads.get(zone, {}).get(lse, 0)) for loads in terms)
                advice = some_of([_advice(fit) for fit in fits.get((zone, lse), ())], most=3, joiner="; or ")
                days = (found.report.as_of, found.earlier.as_of)
                rows.append(Gap(name, *days, zone, lse, earlier, moved, reported, kw(gap), advice or None))
    return Reconciled(rows=list(filter(only.admits, rows)), reports=reports, **stamp(knowledge))

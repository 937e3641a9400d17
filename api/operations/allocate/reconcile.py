"""Where a TO's reports and its movements disagree."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from api.access.rows import AskersOwn, Owned
from api.output.document import Document, listing
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Month, Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.quantities import kw
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.reconciliation import Remedy, reconcile, remedies
from projections.tariff.transfers import cells
from projections.wording import count_of, some_of


@dataclass(frozen=True)
class Gap(Owned):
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
class Compared(AskersOwn):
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


@operation(
    Command("reconcile MONTH"),
    Route("GET /reconciliations/{month}", "reconcile"),
    Form("/reconciliation", "Reconciliation"),
    access=EVERY_ROLE,
)
class Reconcile(Read[Reconciled]):
    """Show load in the TOs' reports that no movement explains."""

    month: Month
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Reconciled:
        rows, reports = [], []
        for name in self.only.districts(knowledge):
            for found in reconcile(District.of(knowledge, name), self.month):
                reports.append(Compared(name, found.report.as_of, found.earlier.as_of))
                terms, fits = (found.earlier.loads(), found.explained, found.report.loads()), remedies(found)
                for zone, lse, gap in cells(found.unexplained):
                    earlier, moved, reported = (kw(loads.get(zone, {}).get(lse, 0)) for loads in terms)
                    advice = some_of([_advice(fit) for fit in fits.get((zone, lse), ())], most=3, joiner="; or ")
                    days = (found.report.as_of, found.earlier.as_of)
                    rows.append(Gap(name, *days, zone, lse, earlier, moved, reported, kw(gap), advice or None))
        return Reconciled(rows=list(filter(self.only.admits, rows)), reports=reports, **stamp(knowledge))

    def report(self, result: Reconciled) -> Document:
        empty = (
            f"Movements explain every change in {count_of(len(result.reports), 'report')}."
            if result.reports
            else "No report for this month has an earlier one in its Capability Year to be compared with."
        )
        return listing(f"Reconciliation for {month_label(self.month)}", Gap, result, empty)

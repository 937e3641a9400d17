"""Each LSE's best and worst case in the pending disputes."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from api.access.parties import is_party_to_dispute
from api.access.rows import Owned
from api.operations.bill.barred import barred_note
from api.operations.dispute.outcomes import Stake, outcome_totals
from api.output.document import SIGNS, Document, listing
from api.output.results import ON_DEMAND, Result, stamp
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.aggregates import Dispute
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning


@dataclass(frozen=True)
class Exposure(Owned):
    """An LSE's total over open months, and its largest change of NYCA requirement in any. Positive is paid."""

    dispute: str
    district: str
    lse: str
    best_outcome: str
    best_usd: Decimal
    best_barred_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)
    best_kw: int
    worst_outcome: str
    worst_usd: Decimal
    worst_barred_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)
    worst_kw: int


@operation(Command("exposure"), Route("GET /exposure", "exposure"), Form("/exposure", "Exposure"), access=EVERY_ROLE)
class ShowExposure(Read[Result[Exposure]]):
    """Show each LSE's best and worst case in each pending dispute."""

    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Result[Exposure]:
        only = self.only
        rows: list[Exposure] = []
        warnings: list[LedgerWarning] = []
        for dispute in knowledge.pending_disputes():
            is_wanted = only.district in (None, dispute.opened.district)
            if not (is_wanted and is_party_to_dispute(session.holder, knowledge, dispute)):
                continue
            totals = outcome_totals(knowledge, dispute, warnings)
            if len(totals) == 1:
                text = f"{dispute.id} has no proposed outcome yet, so its exposure is unknown"
                warnings.append(LedgerWarning("no_proposal", text, dispute.opened.district))
            for lse in sorted({lse for by_lse in totals.values() for lse in by_lse}, key=str.casefold):
                cases = {name: by_lse.get(lse, Stake()) for name, by_lse in totals.items()}
                best, worst = min(cases, key=cases.__getitem__), max(cases, key=cases.__getitem__)
                if cases[best] != cases[worst]:
                    rows.append(_exposure(dispute, lse, best, cases[best], worst, cases[worst]))
        rows = list(filter(only.admits, rows))
        if not any(row.best_barred_usd or row.worst_barred_usd for row in rows):
            rows = [replace(row, best_barred_usd=None, worst_barred_usd=None) for row in rows]
        return Result(rows=rows, warnings=warnings, **stamp(knowledge))

    def report(self, result: Result[Exposure]) -> Document:
        empty = "No pending dispute has an outcome that would change anything."
        return listing("Exposure", Exposure, result, empty, SIGNS, *barred_note(result.rows, "best_barred_usd"))


def _exposure(dispute: Dispute, lse: str, best: str, at_best: Stake, worst: str, at_worst: Stake) -> Exposure:
    return Exposure(
        dispute.id,
        dispute.opened.district,
        lse,
        best_outcome=best,
        best_usd=at_best.amount_usd,
        best_barred_usd=at_best.barred_usd,
        best_kw=at_best.largest_kw,
        worst_outcome=worst,
        worst_usd=at_worst.amount_usd,
        worst_barred_usd=at_worst.barred_usd,
        worst_kw=at_worst.largest_kw,
    )

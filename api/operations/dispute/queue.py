"""The dispute queue: deadlines, what is at stake, and one dispute's timeline."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from api.access.parties import find_dispute, is_party_to_dispute, is_side_of, parties
from api.access.roles import Holder
from api.access.rows import Public
from api.access.selection import Selection
from api.audit.sight import EventSight
from api.cells.arguments import About
from api.operations.bill.barred import barred_note
from api.operations.dispute.outcomes import outcome_totals, own_dispute
from api.output.document import Document, listing
from api.output.results import ON_DEMAND, Result, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.aggregates import Dispute
from ledger.calendar import today
from ledger.quantities import kw, mw_in_kw, percent, rounded, usd
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.tariff.deadlines import open_deadlines
from projections.warnings import LedgerWarning
from projections.warnings.accounts import later_movements


@dataclass(frozen=True)
class DisputeRow(Public):
    """The stakes are the load in question, and the most that any listed outcome would move between LSEs.

    `stake_usd` is over open months, and `barred_usd` over closed ones.
    """

    dispute: str
    status: str
    subject: str
    district: str
    ref: str
    raised_by: str
    forum: str
    opened_on: date
    decided_on: date | None
    next_step: str | None
    due_on: date | None
    overdue: str | None
    stake_kw: Decimal | None
    stake_usd: Decimal | None
    barred_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)


@dataclass(frozen=True)
class TimelineRow(Public):
    day: date
    event: int | None
    what: str


@dataclass(frozen=True, kw_only=True)
class DisputeDetail(Result[TimelineRow]):
    dispute: DisputeRow
    parties: list[str]


@operation(Command("dispute list"), Route("GET /disputes", "disputes"), access=EVERY_ROLE)
class ListDisputes(Read[Result[DisputeRow]]):
    """List disputes, the most urgent first, with the next deadline, what is overdue, and what is at stake."""

    pending: Annotated[bool, About("Leave out those that have ended")] = False
    stakes: Annotated[bool, About("Work out the dollars at stake, which takes a what-if for each")] = True
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Result[DisputeRow]:
        warnings: list[LedgerWarning] = []
        rows = [
            _with_stakes(row, knowledge, session.holder, warnings if self.stakes else None)
            for row in queue(knowledge, self.only, session.award_days, pending=self.pending)
            if is_party_to_dispute(session.holder, knowledge, find_dispute(knowledge, row.dispute))
        ]
        return Result(rows=rows, warnings=warnings, **stamp(knowledge))

    def report(self, result: Result[DisputeRow]) -> Document:
        return listing("Disputes", DisputeRow, result, "There are none.", *barred_note(result.rows))


@operation(Command("dispute show DISPUTE"), Route("GET /disputes/{dispute:path}", "dispute"), access=EVERY_ROLE)
class ShowDispute(Read[DisputeDetail]):
    """Show one dispute's parties, stakes and timeline."""

    dispute: Annotated[str, About("The dispute's id", example="D1")]
    known: Recorded = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> DisputeDetail:
        dispute = own_dispute(session.holder, knowledge, self.dispute)
        told = [*knowledge.history(dispute.opened.subject_stream), *knowledge.history(dispute.opened.stream)]
        seen = EventSight(session.holder, knowledge).rows(r for r in told if r.event.known_on <= knowledge.known_on)
        rows = [TimelineRow(event.known_on, event.position, event.sentence) for event in seen]
        for due in open_deadlines(dispute, session.award_days):
            rows.append(TimelineRow(due.due_on, None, f"The {due.step} is due."))
        warnings = list(later_movements(knowledge, [dispute.resolution.event] if dispute.resolution else []))
        return DisputeDetail(
            rows=sorted(rows, key=lambda row: row.day),
            dispute=_with_stakes(_row(knowledge, dispute, session.award_days), knowledge, session.holder, warnings),
            parties=sorted(parties(knowledge, dispute), key=str.casefold),
            warnings=warnings,
            **stamp(knowledge),
        )

    def report(self, result: DisputeDetail) -> Document:
        row = result.dispute
        stakes = [
            f"{row.stake_kw:,f} kW" if row.stake_kw is not None else "",
            f"up to ${row.stake_usd:,f}" if row.stake_usd is not None else "",
            f"and up to ${row.barred_usd:,f} more that is barred in closed months" if row.barred_usd else "",
        ]
        notes = [f"Status: {row.status}. Parties: {', '.join(result.parties)}."]
        notes += [f"At stake: {', '.join(filter(None, stakes))}."] if any(stakes) else []
        notes += [f"Overdue: {row.overdue}."] if row.overdue else []
        return Document(
            f"Dispute {row.dispute}, on {row.district}'s {row.subject} {row.ref}",
            [Table.of("Timeline", TimelineRow, result.rows), Table.of("Dispute", DisputeRow, [row])],
            notes,
            [Table.of("Timeline", TimelineRow, result.rows)],
        )


def queue(knowledge: Knowledge, only: Selection, award_days: int, *, pending: bool) -> list[DisputeRow]:
    """Pending disputes come first, the most urgent at the top. None has its dollars yet."""
    rows = [
        _row(knowledge, dispute, award_days)
        for dispute in (knowledge.pending_disputes() if pending else knowledge.disputes.values())
        if only.district in (None, dispute.opened.district)
        and (only.lse is None or only.lse in parties(knowledge, dispute))
    ]
    return sorted(rows, key=lambda row: (row.status != "pending", row.due_on or date.max, row.opened_on))


def _with_stakes(
    row: DisputeRow, knowledge: Knowledge, holder: Holder, warnings: list[LedgerWarning] | None
) -> DisputeRow:
    """The dollars take a what-if, so they are worked only for a caller that collects its warnings.

    An LSE's stake is its own money, and no load from which it could work out a forecast or another's.
    """
    dispute = find_dispute(knowledge, row.dispute)
    totals = outcome_totals(knowledge, dispute, warnings) if dispute.is_pending and warnings is not None else {}
    if holder.lse:
        movement = knowledge.movements([subject := dispute.opened.subject_stream]).get(subject)
        if row.subject == "forecast" or (movement and not is_side_of(holder, movement.latest)):
            row = replace(row, stake_kw=None)
    if len(totals) < 2:
        return row
    billable = ({lse: stake.amount_usd for lse, stake in by_lse.items()} for by_lse in totals.values())
    barred = ({lse: stake.barred_usd for lse, stake in by_lse.items()} for by_lse in totals.values())
    return replace(row, stake_usd=_most_moved(billable, holder), barred_usd=_most_moved(barred, holder) or None)


def _most_moved(outcomes: Iterable[Mapping[str, Decimal]], holder: Holder) -> Decimal:
    """Each outcome is dollars by LSE."""
    if holder.lse:
        moved = [abs(amount) for by_lse in outcomes for lse, amount in by_lse.items() if holder.is_lse(lse)]
    else:
        moved = [sum((amount for amount in by_lse.values() if amount > 0), usd(0)) for by_lse in outcomes]
    return max(moved, default=usd(0))


def _row(knowledge: Knowledge, dispute: Dispute, award_days: int) -> DisputeRow:
    opened, deadlines = dispute.opened, open_deadlines(dispute, award_days)
    overdue = [due.step for due in deadlines if due.due_on < min(knowledge.known_on, today())]
    return DisputeRow(
        dispute.id,
        dispute.terms.outcome if dispute.terms else "pending",
        opened.subject,
        opened.district,
        opened.ref,
        opened.raised_by,
        opened.forum,
        dispute.opened_on,
        None if dispute.is_pending else dispute.decided_on,
        deadlines[0].step if deadlines else None,
        deadlines[0].due_on if deadlines else None,
        ", ".join(overdue) or None,
        _stake_kw(knowledge, dispute),
        None,
    )


def _stake_kw(knowledge: Knowledge, dispute: Dispute) -> Decimal | None:
    opened = dispute.opened
    outcomes = [*dispute.proposals.values(), *([dispute.terms] if dispute.terms else [])]
    if opened.subject == "forecast":
        forecast = allocation.forecasts(knowledge, int(opened.ref)).get(opened.district)
        if not (forecast and dispute.is_pending and outcomes):
            return None
        peaks: list[Fraction] = [
            mw_in_kw(forecast.load_mw if terms.adjusted_load_mw is None else terms.adjusted_load_mw)
            * (1 + percent(forecast.growth_pct if terms.growth_pct is None else terms.growth_pct))
            for terms in outcomes
        ]
        return rounded(max(abs(peak - forecast.peak_kw) for peak in peaks), 3)
    movement = knowledge.movements([opened.subject_stream]).get(opened.subject_stream)
    loads = [side.load_micro_kw for side in (*outcomes, movement and movement.latest) if side and side.load_micro_kw]
    return kw(max(loads)) if loads else None

"""The dispute queue: deadlines, what is at stake, and one dispute's timeline."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from api.access.parties import find_dispute, parties
from api.access.selection import Selection
from api.audit.sentences import sentence
from api.operations.whatifs import outcome_totals
from api.output.results import Result, stamp
from ledger.aggregates import Dispute
from ledger.calendar import today
from ledger.quantities import kw, mw_in_kw, percent, rounded, usd
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.tariff.deadlines import open_deadlines
from projections.warnings import LedgerWarning
from projections.warnings.accounts import later_movements


@dataclass(frozen=True)
class DisputeRow:
    """The stakes are the load in question, and the most that any listed outcome would move between LSEs."""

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


@dataclass(frozen=True)
class TimelineRow:
    day: date
    event: int | None
    what: str


@dataclass(frozen=True, kw_only=True)
class DisputeDetail(Result[TimelineRow]):
    dispute: DisputeRow
    parties: list[str]


def list_disputes(
    knowledge: Knowledge, only: Selection, award_days: int, *, pending: bool, stakes: bool
) -> Result[DisputeRow]:
    """Pending disputes come first, the most urgent at the top."""
    only = only.resolved(knowledge)
    warnings: list[LedgerWarning] = []
    rows = [
        _row(knowledge, dispute, award_days, warnings if stakes else None)
        for dispute in knowledge.disputes.values()
        if only.district in (None, dispute.opened.district)
        and (dispute.is_pending or not pending)
        and (only.lse is None or only.lse in parties(knowledge, dispute))
    ]
    rows.sort(key=lambda row: (row.status != "pending", row.due_on or date.max, row.opened_on))
    return Result(rows=rows, warnings=warnings, **stamp(knowledge))


def show_dispute(knowledge: Knowledge, dispute_id: str, award_days: int) -> DisputeDetail:
    dispute = find_dispute(knowledge, dispute_id)
    opened = dispute.opened
    subject = knowledge.history(opened.subject_stream)
    rows = [
        TimelineRow(record.event.known_on, record.position, sentence(record.event))
        for record in (*subject, *knowledge.history(opened.stream))
        if record.event.known_on <= knowledge.known_on
    ]
    rows += [TimelineRow(due.due_on, None, f"The {due.step} is due.") for due in open_deadlines(dispute, award_days)]
    warnings = list(later_movements(knowledge, [dispute.resolution.event] if dispute.resolution else []))
    return DisputeDetail(
        rows=sorted(rows, key=lambda row: row.day),
        dispute=_row(knowledge, dispute, award_days, warnings),
        parties=sorted(parties(knowledge, dispute), key=str.casefold),
        warnings=warnings,
        **stamp(knowledge),
    )


def _row(knowledge: Knowledge, dispute: Dispute, award_days: int, warnings: list[LedgerWarning] | None) -> DisputeRow:
    """The dollars at stake take a what-if, so they are worked only for a caller that collects its warnings."""
    opened, deadlines = dispute.opened, open_deadlines(dispute, award_days)
    overdue = [due.step for due in deadlines if due.due_on < min(knowledge.known_on, today())]
    stake_usd = None
    if dispute.is_pending and warnings is not None:
        totals = list(outcome_totals(knowledge, dispute, warnings).values())
        if len(totals) > 1:
            stake_usd = max(sum((max(paid, usd(0)) for paid, _ in by_lse.values()), usd(0)) for by_lse in totals)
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
        stake_usd,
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

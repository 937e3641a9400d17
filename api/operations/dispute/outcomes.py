"""The ways in which a pending dispute may end, and what each means to an LSE."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from api.access.parties import find_dispute, is_party_to_dispute
from api.access.roles import Holder
from api.cells.arguments import parsed
from api.cells.columns import Kind
from api.operations.effects import Effect, effects
from api.output.table import total_of
from ledger.aggregates import Dispute
from ledger.calendar import today
from ledger.errors import NotFoundError, RefusedError
from ledger.events import DisputeResolved, Terms
from ledger.quantities import usd
from ledger.records import Origin, Record
from projections.knowledge import Knowledge
from projections.refusals.disputes import dispute_faults
from projections.warnings import LedgerWarning


class Stake(NamedTuple):
    """What an outcome means to an LSE, in the order in which outcomes are ranked."""

    amount_usd: Decimal = usd(0)
    largest_kw: int = 0
    barred_usd: Decimal = usd(0)


def own_dispute(holder: Holder, knowledge: Knowledge, dispute: str) -> Dispute:
    """One that the holder is no party to is refused in the same words as one that does not exist."""
    found = find_dispute(knowledge, dispute := parsed("dispute", Kind.TEXT, dispute))
    if not is_party_to_dispute(holder, knowledge, found):
        raise NotFoundError(f"there is no dispute {dispute}")
    return found


def ruling_day(knowledge: Knowledge) -> date:
    return min(knowledge.known_on, today())


def resolved_as(knowledge: Knowledge, dispute: Dispute, terms: Terms) -> Knowledge:
    event = DisputeResolved(dispute.id, ruling_day(knowledge), terms)
    position, version = (
        knowledge.position + len(knowledge.assumed) + 1,
        len(knowledge.history(event.stream)) + 1,
    )
    record = Record(position, event.stream, version, event, Origin("assumed", datetime.now(UTC)))
    scenario = knowledge.assuming([record])
    if faults := dispute_faults(scenario, [record]):
        raise RefusedError("; ".join(f"{fault.column}: {fault.cause}" for fault in faults))
    return scenario


def possible_outcomes(
    knowledge: Knowledge, dispute: Dispute, warnings: list[LedgerWarning]
) -> Iterator[tuple[str, Knowledge]]:
    outcomes = {"stands": Terms("stands")}
    if dispute.opened.subject == "movement":
        outcomes["void"] = Terms("void")
    outcomes |= {f"{party}'s proposal": terms for party, terms in dispute.proposals.items()}
    for name, terms in outcomes.items():
        try:
            yield name, resolved_as(knowledge, dispute, terms)
        except RefusedError as refusal:
            text = f"{name} in {dispute.id} would be refused: {refusal}"
            warnings.append(LedgerWarning("proposal_refused", text, dispute.opened.district))


def outcome_totals(
    knowledge: Knowledge, dispute: Dispute, warnings: list[LedgerWarning]
) -> dict[str, dict[str, Stake]]:
    """By outcome and LSE."""
    found: dict[str, dict[str, Stake]] = {}
    # A party may well propose what is on the list anyway.
    worked: dict[object, str] = {}
    for name, scenario in possible_outcomes(knowledge, dispute, warnings):
        if (same := worked.setdefault(scenario.assumed[-1].event, name)) != name:
            found[name] = found[same]
            continue
        by_lse: dict[str, list[Effect]] = {}
        for effect in effects(knowledge, scenario, name, warnings):
            by_lse.setdefault(effect.lse, []).append(effect)
        found[name] = {lse: _stake(own) for lse, own in by_lse.items()}
    return found


def _stake(own: Sequence[Effect]) -> Stake:
    monthly_kw = Counter[str]()
    for effect in own:
        monthly_kw[effect.month] += effect.nyca_kw
    amount_usd, barred_usd = total_of(own, "amount_usd", "barred_usd")
    return Stake(amount_usd, max(monthly_kw.values(), key=abs), barred_usd)

"""How a month's shares and payments differ between two states of knowledge."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from ledger.errors import MissingInputError
from ledger.events import RunShare
from projections.allocation import allocate
from projections.knowledge import Knowledge
from projections.settlement import Settlement, party_order

Party = tuple[str, str]  # district, LSE


@dataclass
class Difference:
    requirement_kw: dict[str, int] = field(default_factory=dict)  # by area
    cents: int = 0


def shares_of(knowledge: Knowledge, month: date) -> tuple[RunShare, ...]:
    """Leaves out any Locality that the month's run went without."""
    without = [area for run in knowledge.runs(month)[-1:] for area in run.event.without]
    return knowledge.remembered(("shares", month), lambda known: allocate(known, month, without).shares())


def due_of(knowledge: Knowledge, month: date) -> dict[Party, int] | None:
    """None for a month with no run or no auction result."""
    try:
        settlement = Settlement.of(knowledge, month)
    except MissingInputError:
        return None
    return settlement.due_cents


def differences(
    shares_before: Iterable[RunShare],
    shares_after: Iterable[RunShare],
    cents_before: dict[Party, int],
    cents_after: dict[Party, int],
) -> dict[Party, Difference]:
    """After less before, for each party with any difference, in order."""
    kw: dict[tuple[str, str, str], int] = {}
    for sign, shares in ((-1, shares_before), (1, shares_after)):
        for share in shares:
            key = (share.district, share.lse, share.area)
            kw[key] = kw.get(key, 0) + sign * share.requirement_kw
    found: dict[Party, Difference] = {}
    for (district, lse, area), change in kw.items():
        if change:
            found.setdefault((district, lse), Difference()).requirement_kw[area] = change
    for party in cents_before.keys() | cents_after.keys():
        if cents := cents_after.get(party, 0) - cents_before.get(party, 0):
            found.setdefault(party, Difference()).cents = cents
    return {party: found[party] for party in sorted(found, key=party_order)}

"""How a month's shares and payments differ between two states of knowledge."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct, field

from ledger.errors import MissingInputError
from ledger.events import RunIssued, RunShare
from ledger.zones import AREAS
from projections.knowledge import Knowledge
from projections.months.allocation import allocate
from projections.months.settlement import Settlement, party_order

Party = tuple[str, str]  # district, LSE
# Requirements in kW, by district, LSE and area.
Required = dict[tuple[str, str, str], int]


class Difference(Struct):
    requirement_kw: dict[str, int] = field(default_factory=dict)  # by area
    cents: int = 0

    def area_changes_kw(self) -> tuple[int, int, int, int]:
        nyca, g_j, nyc, li = (self.requirement_kw.get(area, 0) for area in AREAS)
        return nyca, g_j, nyc, li


def shares_of(knowledge: Knowledge, month: date) -> Required:
    """Leaves out any Locality that the month's run went without."""

    def work(known: Knowledge) -> Required:
        run = known.latest_runs.get(month)
        allocation = allocate(known, month, known.snapshot.run_outline(run).without if run else ())
        return {
            (district, lse, area): kw
            for area, by_district in allocation.areas.items()
            for district, shares in by_district.items()
            for lse, kw in shares.requirements_kw.items()
        }

    return knowledge.remembered(("shares", month), work)


def issued_shares(knowledge: Knowledge, run: RunIssued) -> Sequence[RunShare]:
    """A run's shares, to set beside today's: added up under the name that each LSE now goes by."""
    if not knowledge.aliases.rename_facts:
        return run.shares
    found: dict[tuple[str, str, str], RunShare] = {}
    for share in map(knowledge.aliases.renamed, run.shares):
        if other := found.get(key := (share.area, share.district, share.lse)):
            obliged = None if share.obligation_kw is None else share.obligation_kw + (other.obligation_kw or 0)
            share = RunShare(*key, share.requirement_kw + other.requirement_kw, obliged)
        found[key] = share
    return list(found.values())


def due_of(knowledge: Knowledge, month: date) -> dict[Party, int] | None:
    """None for a month with no run or no auction result."""
    try:
        settlement = Settlement.of(knowledge, month)
    except MissingInputError:
        return None
    return settlement.due_cents


def differences(
    shares_before: Required,
    shares_after: Required,
    cents_before: dict[Party, int],
    cents_after: dict[Party, int],
) -> dict[Party, Difference]:
    """After less before, for each party with any difference, in order."""
    found: dict[Party, Difference] = {}
    for key in {key for key, _ in shares_before.items() ^ shares_after.items()}:
        if change := shares_after.get(key, 0) - shares_before.get(key, 0):
            found.setdefault(key[:2], Difference()).requirement_kw[key[2]] = change
    for party in cents_before.keys() | cents_after.keys():
        if cents := cents_after.get(party, 0) - cents_before.get(party, 0):
            found.setdefault(party, Difference()).cents = cents
    return {party: found[party] for party in sorted(found, key=party_order)}

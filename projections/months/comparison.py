"""How a month's shares and payments differ between two states of knowledge."""

from datetime import date

from msgspec import Struct, field

from ledger.calendar import capability_year
from ledger.errors import MissingInputError
from ledger.zones import AREAS
from projections.knowledge import Knowledge
from projections.months.allocation import Allocation, allocate, forecasts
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


def _allocation(knowledge: Knowledge, month: date, districts: frozenset[str] | None) -> Allocation:
    """Leaves out any Locality that the month's run went without."""
    run = knowledge.latest_runs.get(month)
    without = knowledge.snapshot.run_outline(run).without if run else ()
    key = ("allocation", month, districts)
    return knowledge.remembered(key, lambda known: allocate(known, month, without, districts=districts))


def _settlement(knowledge: Knowledge, month: date, districts: frozenset[str] | None) -> Settlement | None:
    try:
        return Settlement.of(knowledge, month, districts)
    except MissingInputError:
        return None


def shares_of(knowledge: Knowledge, month: date, districts: frozenset[str] | None = None) -> Required:
    return {
        (district, lse, area): kw
        for area, by_district in _allocation(knowledge, month, districts).areas.items()
        for district, shares in by_district.items()
        for lse, kw in shares.requirements_kw.items()
    }


def due_of(knowledge: Knowledge, month: date, districts: frozenset[str] | None = None) -> dict[Party, int] | None:
    """None for a month with no run or no auction result."""
    settlement = _settlement(knowledge, month, districts)
    return None if settlement is None else settlement.due_cents


def affected_districts(now: Knowledge, scenario: Knowledge, month: date) -> frozenset[str]:
    """Those that a scenario assumes something about, and those whose part of an area it changes."""
    names = forecasts(scenario, capability_year(month))
    named = frozenset(filter(scenario.assumes_about, names))

    def parts(knowledge: Knowledge, name: str) -> object:
        settlement = _settlement(knowledge, month, named)
        priced = settlement and settlement.part(name)
        by_area = _allocation(knowledge, month, named).parts
        required = {area: part.requirement_kw for area, found in by_area.items() if (part := found.get(name))}
        return required, priced

    return named | {name for name in names if name not in named and parts(now, name) != parts(scenario, name)}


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

"""Who pays whom for capacity that was bought by one LSE and owed by another (MST 5.11.3).

amount = sum over areas of premium x (the mean of the obligation due each day - the obligation held)
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import lcm

from msgspec import Struct

from ledger.events import AuctionCleared
from ledger.zones import AREA_ZONES, areas_around
from projections.read_models.daily_changes import Daily, load_days
from projections.tariff.shares import load_in
from projections.tariff.split import apportion
from projections.tariff.transfers import Loads

# zone -> cents for a month of a millionth of a kW of load there
Rates = dict[str, Fraction]
# area -> district -> kW
ByArea = dict[str, dict[str, int]]


def premiums_usd(auctions: Mapping[str, AuctionCleared]) -> dict[str, Fraction]:
    """Areas nest, so each costs only its price above that of the nearest area around it."""
    prices = {
        area: Fraction(auction.price_usd_per_kw_month) - Fraction(auction.rebate_usd_per_kw_month)
        for area, auction in auctions.items()
    }
    return {
        area: price - next((prices[outer] for outer in areas_around(area) if outer in prices), 0)
        for area, price in prices.items()
    }


def zone_rates(premiums: Mapping[str, Fraction], obligations_kw: Mapping[str, int], totals: Mapping[str, int]) -> Rates:
    """What load in each of a district's zones costs, given the district's obligation in each area."""
    rates: Rates = {}
    for area, obligation_kw in obligations_kw.items():
        if load := load_in(area, totals):
            rate = premiums[area] * Fraction(100 * obligation_kw, load)
            for zone in AREA_ZONES[area]:
                if zone in totals:
                    rates[zone] = rates[zone] + rate if zone in rates else rate
    return rates


class Amounts(Struct, frozen=True):
    """Exact cents per LSE. One denominator serves all, because reducing each fraction is the slow part."""

    numerators: dict[str, int]
    denominator: int

    def of(self, lse: str) -> Fraction:
        return Fraction(self.numerators.get(lse, 0), self.denominator)

    def in_cents(self, total_cents: int) -> dict[str, int]:
        """Rounded to add up to the district's total."""
        if abs(sum(self.numerators.values()) - total_cents * self.denominator) >= self.denominator:
            raise ArithmeticError("the LSEs' amounts do not add up to their district's")
        return apportion(self.numerators, self.denominator, total_cents)


def district_amounts(held: tuple[Rates, Loads], rates: Sequence[Rates], loads: Daily) -> Amounts:
    """`rates` has each day's. Shifts leave them alone, so days in a row that share theirs are priced together."""
    days = len(rates)
    firsts = [day for day in range(days) if not day or rates[day] != rates[day - 1]]
    sums = load_days(loads, firsts)
    priced = [(-days, *held), *((1, rates[first], summed) for first, summed in zip(firsts, sums, strict=True))]
    scale = lcm(*{rate.denominator for _, by_zone, _ in priced for rate in by_zone.values()})
    numerators: dict[str, int] = {}
    so_far = numerators.get
    for weight, by_zone, by_lse in priced:
        for zone, rate in by_zone.items():
            factor = weight * rate.numerator * (scale // rate.denominator)
            for lse, load in by_lse.get(zone, {}).items():
                if load:
                    numerators[lse] = so_far(lse, 0) + factor * load
    return Amounts(numerators, scale * days)


def round_cents(exact: Mapping[str, Fraction], total_cents: int) -> dict[str, int]:
    scale = lcm(*(value.denominator for value in exact.values()))
    scaled = {name: value.numerator * (scale // value.denominator) for name, value in exact.items()}
    return apportion(scaled, scale, total_cents)


def district_cents(
    premiums: Mapping[str, Fraction], held_kw: ByArea, due_kw: Sequence[ByArea], districts: Iterable[str]
) -> dict[str, int]:
    """The districts' totals, rounded to add up to zero. Its LSEs carry all of a district's obligation, so
    its total does not depend on how they share it.
    """
    exact = dict.fromkeys(districts, Fraction(0))
    for area, premium in premiums.items():
        for name in exact:
            if kw_days := sum(day[area].get(name, 0) for day in due_kw) - len(due_kw) * held_kw[area].get(name, 0):
                exact[name] += premium * Fraction(100 * kw_days, len(due_kw))
    return round_cents(exact, 0)

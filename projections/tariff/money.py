"""Who pays whom for capacity that was bought by one LSE and owed by another (MST 5.11.3).

amount = sum over areas of premium x (the mean of the obligation due each day - the obligation held)
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from ledger.events import AuctionCleared
from ledger.zones import AREA_ZONES, areas_around
from projections.tariff.shares import load_in
from projections.tariff.split import apportion
from projections.tariff.transfers import Loads

# zone -> cents for a month of a millionth of a kW of load there
Rates = dict[str, Fraction]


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


@dataclass(frozen=True)
class Amounts:
    """Exact cents per LSE. One denominator serves all, because reducing each fraction is the slow part."""

    numerators: dict[str, int]
    denominator: int

    def of(self, lse: str) -> Fraction:
        return Fraction(self.numerators.get(lse, 0), self.denominator)

    def total(self) -> Fraction:
        return Fraction(sum(self.numerators.values()), self.denominator)


def district_amounts(held: tuple[Rates, Loads], days: Sequence[tuple[Rates, Loads]]) -> Amounts:
    priced = [(1, *day) for day in days] + [(-len(days), *held)]
    scale = lcm(*{rate.denominator for _, rates, _ in priced for rate in rates.values()})
    numerators: dict[str, int] = {}
    so_far = numerators.get
    for weight, rates, loads in priced:
        for zone, rate in rates.items():
            factor = weight * rate.numerator * (scale // rate.denominator)
            for lse, load in loads.get(zone, {}).items():
                if load:
                    numerators[lse] = so_far(lse, 0) + factor * load
    return Amounts(numerators, scale * len(days))


def round_cents(exact: Mapping[str, Fraction], total_cents: int) -> dict[str, int]:
    scale = lcm(*(value.denominator for value in exact.values()))
    scaled = {name: value.numerator * (scale // value.denominator) for name, value in exact.items()}
    return apportion(scaled, scale, total_cents)


def in_cents(amounts: Mapping[str, Amounts]) -> dict[tuple[str, str], int]:
    """Rounds the districts' totals to add up to zero, and then the LSEs within each district."""
    totals = round_cents({district: amount.total() for district, amount in amounts.items()}, 0)
    return {
        (district, lse): cents
        for district, amount in amounts.items()
        for lse, cents in apportion(amount.numerators, amount.denominator, totals[district]).items()
    }

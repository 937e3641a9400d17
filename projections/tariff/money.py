"""Who pays whom for capacity that was bought by one LSE and owed by another (MST 5.11.3).

amount = sum over areas of premium x (the mean of the obligation due each day - the obligation held)

An LSE's obligation is its district's, times its part of the district's load. So each unit of load in a zone has a
rate, and an LSE's amount is the mean of its load times the rate on each day, less the same by the month's run.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from ledger.events import AuctionCleared
from ledger.quantities import Parts, sum_of_products
from ledger.zones import AREA_ZONES, areas_around
from projections.tariff.shares import load_in
from projections.tariff.split import apportion
from projections.tariff.transfers import Loads

CENTS_PER_USD = 100

# zone -> cents for a month of a millionth of a kW of load there
Rates = dict[str, Fraction]
# area -> district -> kW
ByArea = dict[str, dict[str, int]]


def premiums_usd(auctions: Mapping[str, AuctionCleared]) -> dict[str, Fraction]:
    """MST 5.11.3: the spot price, less any rebate under MST 5.15.

    Areas nest, so each costs only its price above that of the nearest area around it.
    """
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
            rate = premiums[area] * Fraction(CENTS_PER_USD * obligation_kw, load)
            for zone in AREA_ZONES[area] & totals.keys():
                rates[zone] = rates.get(zone, 0) + rate
    return rates


def lse_amounts(held: tuple[Rates, Loads], due: Sequence[tuple[Rates, Loads]], days: int) -> Parts:
    """The unrounded cents of each LSE in a district.

    `held` is by the run. `due` covers the month's days; those with the same rates may come as one, their loads added.
    """
    weighted = [(Fraction(-1), *held), *((Fraction(1, days), rates, loads) for rates, loads in due)]
    return sum_of_products(
        [(weight * rate, loads.get(zone, {})) for weight, rates, loads in weighted for zone, rate in rates.items()]
    )


def district_cents(
    premiums: Mapping[str, Fraction], held_kw: ByArea, due_kw: Sequence[ByArea], districts: Iterable[str]
) -> dict[str, int]:
    """The districts' totals, rounded to add up to zero. Its LSEs carry all of a district's obligation, so
    its total does not depend on how they share it.
    """
    daily_cents = {area: CENTS_PER_USD * premium / len(due_kw) for area, premium in premiums.items()}
    held = [(-CENTS_PER_USD * premium, held_kw[area]) for area, premium in premiums.items()]
    due = [(cents, day[area]) for area, cents in daily_cents.items() for day in due_kw]
    exact = sum_of_products(held + due)
    return apportion(dict.fromkeys(districts, 0) | exact.numerators, exact.denominator, 0)


def lse_cents(amounts: Parts, district_total_cents: int) -> dict[str, int]:
    """Rounded to add up to the district's total."""
    if abs(amounts.total - district_total_cents) >= 1:
        raise ArithmeticError("the LSEs' amounts do not add up to their district's")
    return apportion(*amounts, district_total_cents)

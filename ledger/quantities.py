"""Exact quantities: loads are whole millionths of a kW, requirements whole kW, money whole cents."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import NamedTuple

MICRO_PER_KW = 1_000_000
KW_PER_MW = 1_000


def round_half_up(value: Fraction, times: int = 1) -> int:
    """Of so many times the value. Halves go away from zero."""
    numerator, denominator = value.as_integer_ratio()
    whole = (2 * times * abs(numerator) + denominator) // (2 * denominator)
    return whole if numerator >= 0 else -whole


@lru_cache(maxsize=4096)
def scaled(units: int, places: int) -> Decimal:
    """`units` / 10**places. Built from text, because Decimal arithmetic rounds at 28 digits."""
    return Decimal(f"{units}E-{places}")


@lru_cache(maxsize=4096)
def trimmed(units: int, places: int) -> Decimal:
    """As `scaled`, without zeros at the end of the decimals."""
    while places and units % 10 == 0:
        units, places = units // 10, places - 1
    return scaled(units, places)


def rounded(value: Fraction, places: int) -> Decimal:
    """For display only: no calculation goes on from a value rounded here."""
    return trimmed(round_half_up(value, 10**places), places)


def kw(micro_kw: int) -> Decimal:
    return trimmed(micro_kw, 6)


def usd(cents: int) -> Decimal:
    return scaled(cents, 2)


def percent(pct: Decimal) -> Fraction:
    return Fraction(pct) / 100


def mw_in_kw(mw: Decimal) -> Fraction:
    return Fraction(mw) * KW_PER_MW


class Parts(NamedTuple):
    """An exact figure for each party. One denominator serves all, because reducing each fraction is slow."""

    numerators: dict[str, int]
    denominator: int

    def of(self, party: str) -> Fraction:
        return Fraction(self.numerators.get(party, 0), self.denominator)

    @property
    def total(self) -> Fraction:
        return Fraction(sum(self.numerators.values()), self.denominator)


def sum_of_products(terms: Sequence[tuple[Fraction, Mapping[str, int]]]) -> Parts:
    """For each party that has any quantity, the sum of each term's factor times its quantity in that term."""
    denominator = lcm(*{factor.denominator for factor, _ in terms})
    numerators: dict[str, int] = {}
    for factor, quantities in terms:
        whole = factor.numerator * (denominator // factor.denominator)
        for party, quantity in quantities.items():
            if quantity:
                numerators[party] = numerators.get(party, 0) + whole * quantity
    return Parts(numerators, denominator)

"""Exact quantities: loads are whole millionths of a kW, requirements whole kW, money whole cents."""

from collections.abc import Mapping, Sequence
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from math import lcm
from typing import NamedTuple

MICRO_PER_KW = 1_000_000
KW_PER_MW = 1_000
# The usual context rounds at 28 digits.
_EXACT = Context(MAX_PREC)


def divided_half_up(numerator: int, denominator: int) -> int:
    """Halves go away from zero. The denominator is positive."""
    whole = (2 * abs(numerator) + denominator) // (2 * denominator)
    return whole if numerator >= 0 else -whole


def round_half_up(value: Fraction) -> int:
    return divided_half_up(*value.as_integer_ratio())


def scaled(units: int, places: int) -> Decimal:
    """`units` / 10**places."""
    return _EXACT.scaleb(units, -places)


def trimmed(units: int, places: int) -> Decimal:
    """As `scaled`, without zeros at the end of the decimals. Adding 0 brings back those of a whole number."""
    return _EXACT.add(_EXACT.normalize(scaled(units, places)), 0)


def rounded(value: Fraction, places: int) -> Decimal:
    """For display only: no calculation goes on from a value rounded here."""
    return trimmed(divided_half_up(value.numerator * 10**places, value.denominator), places)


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

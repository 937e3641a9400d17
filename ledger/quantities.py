"""Exact quantities: loads are whole millionths of a kW, requirements whole kW, money whole cents."""

from decimal import Decimal
from fractions import Fraction

MICRO_PER_KW = 1_000_000
KW_PER_MW = 1_000


def round_half_up(value: Fraction) -> int:
    """Halves go away from zero."""
    whole = (2 * abs(value.numerator) + value.denominator) // (2 * value.denominator)
    return whole if value >= 0 else -whole


def scaled(units: int, places: int) -> Decimal:
    """`units` / 10**places. Built from text, because Decimal arithmetic rounds at 28 digits."""
    return Decimal(f"{units}E-{places}")


def trimmed(units: int, places: int) -> Decimal:
    """As `scaled`, without zeros at the end of the decimals."""
    while places and units % 10 == 0:
        units, places = units // 10, places - 1
    return scaled(units, places)


def rounded(value: Fraction, places: int) -> Decimal:
    """For display only: no calculation goes on from a value rounded here."""
    return trimmed(round_half_up(value * 10**places), places)


def kw(micro_kw: int) -> Decimal:
    return trimmed(micro_kw, 6)


def usd(cents: int) -> Decimal:
    return scaled(cents, 2)


def percent(pct: Decimal) -> Fraction:
    return Fraction(pct) / 100


def mw_in_kw(mw: Decimal) -> Fraction:
    return Fraction(mw) * KW_PER_MW

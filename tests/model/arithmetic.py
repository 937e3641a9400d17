"""Exact numbers and the ways they are rounded."""

from fractions import Fraction
from functools import cache
from math import floor


@cache
def number(text):
    """An empty cell is zero."""
    return Fraction(text or 0)


def half_up(value):
    return floor(value + Fraction(1, 2))


def round_to_total(total, exact):
    """Floor each part; the largest remainders take what is left, ties going by name."""
    parts = {name: floor(value) for name, value in exact.items()}
    queue = sorted(exact, key=lambda name: (parts[name] - exact[name], name.casefold()))
    for name in queue[: total - sum(parts.values())]:
        parts[name] += 1
    assert sum(parts.values()) == total
    return parts


def split(total, weights):
    whole = sum(weights.values())
    if total == 0:
        return dict.fromkeys(weights, 0)
    return round_to_total(total, {name: Fraction(total * weight, whole) for name, weight in weights.items()})

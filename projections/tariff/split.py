"""Whole units that always add up: floors first, then the largest remainders."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm


def apportion(numerators: Mapping[str, int], denominator: int, total: int) -> dict[str, int]:
    """Rounds each party's exact part so that the parts add up to `total`. Ties go to the first name.

    A party's exact part is its numerator over the denominator. Thirds of 100 come out as 34, 33 and 33.
    """
    whole = {party: numerator // denominator for party, numerator in numerators.items()}
    left_over = total - sum(whole.values())
    if not 0 <= left_over <= len(whole):
        raise ArithmeticError(f"the parts are {left_over} units from their total of {total}")
    remainders = {party: numerator % denominator for party, numerator in numerators.items()}
    by_name = sorted(whole, key=str.casefold)
    for party in sorted(by_name, key=remainders.__getitem__, reverse=True)[:left_over]:
        whole[party] += 1
    return whole


def split(total: int, weights: Mapping[str, int | Fraction]) -> dict[str, int]:
    """Shares `total` in proportion to the weights."""
    # The same proportions in whole numbers, which are quicker than fractions.
    scale = lcm(*(weight.denominator for weight in weights.values()))
    whole = {party: weight.numerator * (scale // weight.denominator) for party, weight in weights.items()}
    return apportion({party: total * weight for party, weight in whole.items()}, sum(whole.values()) or 1, total)

"""Interest on what an invoice bills. The tariff's billing section is not followed here: all of this is a Choice.

interest = amount x (the product over calendar quarters of (1 + yearly rate x days / the days in that year) - 1)
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from math import prod

from ledger.calendar import add_months, days_in_year, quarter_start
from ledger.events import Accrual
from ledger.quantities import percent
from projections.tariff.split import apportion


def days_by_quarter(month: date, cut_off: date) -> Iterator[tuple[date, int]]:
    """From the first of the second month after the one billed to the day before the cut-off: first days and counts."""
    first = add_months(month, 2)
    while first < cut_off:
        until = min(add_months(quarter_start(first), 3), cut_off)
        yield first, (until - first).days
        first = until


def factor(accruals: Iterable[Accrual]) -> Fraction:
    growths = (1 + percent(each.interest_pct) * each.days / days_in_year(each.first_day) for each in accruals)
    return prod(growths, start=Fraction(1))


def interest_cents(
    amounts_cents: Mapping[tuple[str, str], int], accruals: Iterable[Accrual]
) -> dict[tuple[str, str], int]:
    """By district and LSE, rounded as amounts are: first the districts' totals, to zero, then the LSEs within each."""
    rate = factor(accruals) - 1
    exact: dict[str, dict[str, int]] = {}
    for (district, lse), cents in amounts_cents.items():
        exact.setdefault(district, {})[lse] = cents * rate.numerator
    totals = apportion({district: sum(own.values()) for district, own in exact.items()}, rate.denominator, 0)
    return {
        (district, lse): cents
        for district, own in exact.items()
        for lse, cents in apportion(own, rate.denominator, totals[district]).items()
    }

"""What each LSE owes for a month, having bought capacity for the shares as issued (MST 5.11.3)."""

from collections import defaultdict
from fractions import Fraction

from .allocation import allocate, auction, total_obligation
from .arithmetic import number, round_to_total, split
from .days import days_of
from .facts import RuleError

AROUND = {"NYCA": [], "G-J": ["NYCA"], "NYC": ["G-J", "NYCA"], "LI": ["NYCA"]}  # nearest first


def premiums(results):
    price = {
        area: number(result["price_usd_per_kw_month"]) - number(result.get("rebate_usd_per_kw_month"))
        for area, result in results.items()
    }
    return {area: price[area] - next((price[outer] for outer in AROUND[area] if outer in price), 0) for area in price}


def cost(allocation, results):
    """{(district, lse): dollars} for holding one day's unrounded obligations for the whole month."""
    dollars = defaultdict(Fraction)
    for area, premium in premiums(results).items():
        required, inside = allocation[area]
        obliged = split(total_obligation(results[area]), required)
        for district, by_lse in inside.items():
            district_load = sum(by_lse.values())
            for lse, kw in by_lse.items():
                dollars[district, lse] += premium * obliged[district] * kw / district_load
    return dollars


def due_cents(history_at_run, history_now, month):
    """{(district, lse): cents}, zeros left out. A positive amount is paid."""
    days = days_of(month)
    run = allocate(history_at_run, days[0])
    results = {area: auction(history_now, month, area) for area in run}
    for area, result in results.items():
        if result is None:
            raise RuleError(f"{area} has no auction result for {month}")

    exact = defaultdict(lambda: defaultdict(Fraction))
    for day in days:
        for (district, lse), dollars in cost(allocate(history_now, day), results).items():
            exact[district][lse] += 100 * dollars / len(days)
    for (district, lse), dollars in cost(run, results).items():
        exact[district][lse] -= 100 * dollars

    totals = round_to_total(0, {district: sum(by_lse.values()) for district, by_lse in exact.items()})
    return {
        (district, lse): cents
        for district, by_lse in exact.items()
        for lse, cents in round_to_total(totals[district], by_lse).items()
        if cents
    }

"""Loads on each of some days, as a list for each LSE and zone.

A month holds thirty times the figures of a day, and lists let Python's built-ins go through them.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from projections.tariff.transfers import Loads, Transfer, post

# zone -> LSE -> millionths of a kW on each day: its load, or its change of load
Daily = dict[str, dict[str, list[int]]]


def post_on(changes: Daily, days: int, index: int, loads: Loads, sign: int = 1) -> None:
    """Adds one day's changes into those of so many days."""
    for zone, by_lse in loads.items():
        held = changes.setdefault(zone, {})
        for lse, change in by_lse.items():
            if (each_day := held.get(lse)) is None:
                each_day = held[lse] = [0] * days
            each_day[index] += sign * change


def with_transfers(changes: Daily, days: int, transfers: Iterable[Transfer]) -> Daily:
    """A month's changes and some more. `changes` is left as it is."""
    found = {zone: dict(by_lse) for zone, by_lse in changes.items()}
    for transfer in transfers:
        held = found.setdefault(transfer.zone, {})
        for lse, change in post({}, [transfer])[transfer.zone].items():
            held[lse] = list(held.get(lse) or [0] * days)
            held[lse][transfer.effective.day - 1] += change
    return found


def running(opening: Loads, changes: Daily, later: slice) -> Daily:
    """The loads on an opening day, and after the changes of each `later` one."""
    days = 1 + later.stop - later.start
    found: Daily = {}
    for zone in {**opening, **changes}:
        held, moved = opening.get(zone, {}), changes.get(zone, {})
        found[zone] = {lse: [load] * days for lse, load in held.items() if lse not in moved}
        found[zone] |= {lse: list(accumulate(each[later], initial=held.get(lse, 0))) for lse, each in moved.items()}
    return found


def joined(spans: Sequence[tuple[int, Daily]]) -> Daily:
    """Spans of so many days each, end to end."""
    if len(spans) == 1:
        return spans[0][1]
    total, start = sum(days for days, _ in spans), 0
    found: Daily = {}
    for days, daily in spans:
        for zone, by_lse in daily.items():
            for lse, loads in by_lse.items():
                found.setdefault(zone, {}).setdefault(lse, [0] * total)[start : start + days] = loads
        start += days
    return found


def one_day(loads: Loads) -> Daily:
    return running(loads, {}, slice(0, 0))


def summed(daily: Daily, days: slice) -> Loads:
    return {zone: {lse: sum(each[days]) for lse, each in by_lse.items()} for zone, by_lse in daily.items()}


def daily_totals(daily: Daily, days: int) -> list[dict[str, int]]:
    """Each day's load by zone."""
    by_zone = {zone: list(map(sum, zip(*by_lse.values(), strict=True))) for zone, by_lse in daily.items() if by_lse}
    return [{zone: totals[index] for zone, totals in by_zone.items()} for index in range(days)]


def ever_below_zero(daily: Daily) -> Iterator[tuple[str, str, list[int]]]:
    for zone, by_lse in daily.items():
        if min(map(min, by_lse.values()), default=0) < 0:
            yield from ((zone, lse, loads) for lse, loads in by_lse.items() if min(loads) < 0)


def floored_daily(daily: Daily) -> Daily:
    """A load below zero counts as zero."""
    found = {zone: dict(by_lse) for zone, by_lse in daily.items()}
    for zone, lse, loads in ever_below_zero(daily):
        found[zone][lse] = [max(load, 0) for load in loads]
    return found

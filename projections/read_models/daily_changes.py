"""Loads over some days, as a list of each day's change for each LSE and zone.

A month holds thirty times the figures of a day, and lists let Python's built-ins go through them.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from operator import add as plus

from ledger.aliases import Aliases
from projections.tariff.transfers import Loads

# zone -> LSE -> each day's change, in millionths of a kW. For loads, the first day's is from nothing.
Daily = dict[str, dict[str, list[int]]]
# They are large, and work on many years goes through each month once.
MONTHS_KEPT = 14


def post_on(changes: Daily, days: int, index: int, loads: Loads, sign: int = 1) -> None:
    """Adds one day's changes into those of so many days."""
    for zone, by_lse in loads.items():
        held = changes.setdefault(zone, {})
        for lse, change in by_lse.items():
            if (each_day := held.get(lse)) is None:
                each_day = held[lse] = [0] * days
            each_day[index] += sign * change


def add_daily(changes: Daily, other: Daily) -> Daily:
    """Adds `other` into `changes`."""
    for zone, by_lse in other.items():
        held = changes.setdefault(zone, {})
        held |= {lse: list(map(plus, held[lse], each)) if lse in held else each for lse, each in by_lse.items()}
    return changes


def daily_under(aliases: Aliases, daily: Daily) -> Daily:
    """Each LSE's changes, added up under the name that it goes by."""
    if not aliases.rename_facts:
        return daily
    found: Daily = {zone: {} for zone in daily}
    for zone, by_lse in daily.items():
        for lse, changes in by_lse.items():
            held = found[zone].get(name := aliases.name("lse", lse))
            found[zone][name] = list(map(plus, held, changes)) if held else changes
    return found


def opened(opening: Loads, changes: Daily, later: slice) -> Daily:
    """The loads of an opening day, and the changes of each `later` one."""
    none = [0] * (later.stop - later.start)
    found: Daily = {}
    for zone in {**opening, **changes}:
        held, moved = opening.get(zone, {}), changes.get(zone, {})
        found[zone] = {lse: [load, *none] for lse, load in held.items() if lse not in moved}
        found[zone] |= {lse: [held.get(lse, 0), *each[later]] for lse, each in moved.items()}
    return found


def one_day(loads: Loads) -> Daily:
    return opened(loads, {}, slice(0, 0))


def joined(spans: Sequence[tuple[int, Daily]]) -> Daily:
    """The loads of spans of so many days each, end to end."""
    if len(spans) == 1:
        return spans[0][1]
    total, start = sum(days for days, _ in spans), 0
    found: Daily = {}
    for days, daily in spans:
        post_on(found, total, start, summed(found, slice(start)), -1)
        for zone, by_lse in daily.items():
            for lse, changes in by_lse.items():
                each_day = found.setdefault(zone, {}).setdefault(lse, [0] * total)
                each_day[start : start + days] = [each_day[start] + changes[0], *changes[1:]]
        start += days
    return found


def summed(daily: Daily, days: slice) -> Loads:
    return {zone: {lse: sum(each[days]) for lse, each in by_lse.items()} for zone, by_lse in daily.items()}


def daily_totals(daily: Daily, days: int) -> list[dict[str, int]]:
    """Each day's load by zone."""
    by_zone = {
        zone: list(accumulate(map(sum, zip(*by_lse.values(), strict=True)))) for zone, by_lse in daily.items() if by_lse
    }
    return [{zone: totals[index] for zone, totals in by_zone.items()} for index in range(days)]


def ever_below_zero(daily: Daily) -> Iterator[tuple[str, str, list[int]]]:
    """Each zone and LSE that is below zero on any day, with its load on every day."""
    for zone, by_lse in daily.items():
        for lse, changes in by_lse.items():
            # Few could get there even if every day were like their worst.
            if changes[0] + len(changes) * min(changes) < 0 and min(accumulate(changes)) < 0:
                yield zone, lse, list(accumulate(changes))


def never_below_zero(changes: Iterable[int]) -> list[int]:
    """One LSE's load in a zone on each day. Below zero, it counts as zero."""
    return [max(load, 0) for load in accumulate(changes)]

"""One account's movements as a chain: each takes it from the LSE that the one before left it with."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Literal, NamedTuple

Problem = Literal["duplicate", "broken chain"]
# Who may hold the account: None for nobody, after a departure. Empty before its first movement.
Holders = set[str | None]


class Switch(NamedTuple):
    id: str
    day: date
    from_lse: str | None
    to_lse: str | None


class ChainFault(NamedTuple):
    problem: Problem
    switch: Switch
    # The one that it repeats, or that came before it.
    other: Switch


def chain_faults(switches: Iterable[Switch]) -> Iterator[ChainFault]:
    holders: Holders = set()
    chain: list[Switch] = []
    for _, same_day in groupby(sorted(switches, key=lambda s: (s.day, s.id.casefold())), lambda s: s.day):
        left = list(same_day)
        if not _ends(left, holders):
            firsts: dict[tuple[str | None, str | None], Switch] = {}
            for switch in left:
                if (first := firsts.setdefault((switch.from_lse, switch.to_lse), switch)) is not switch:
                    yield ChainFault("duplicate", switch, first)
            left = list(firsts.values())
        while left and not _ends(left, holders):
            switch = _next(left, holders)
            if not _fits(switch, holders):
                yield ChainFault("broken chain", switch, next(s for s in reversed(chain) if s.to_lse in holders))
            left.remove(switch)
            chain.append(switch)
            holders = {switch.to_lse}
        holders = _ends(left, holders) if left else holders
        chain += left


def _fits(switch: Switch, holders: Holders) -> bool:
    """An arrival is taken from no LSE, so it breaks no chain."""
    return not holders or switch.from_lse is None or switch.from_lse in holders


def _next(left: Sequence[Switch], holders: Holders) -> Switch:
    """Of a day's switches that fit no order: one that fits here, and that no other leads to. Failing those, by id."""
    led_to = {switch.to_lse for switch in left}
    return min(left, key=lambda s: (not _fits(s, holders), s.from_lse is None, s.from_lse in led_to))


def _ends(switches: Sequence[Switch], holders: Holders) -> Holders:
    """Who may hold the account after all of a day's switches, in an order that fits; empty if there is none.

    Such an order is an Euler trail: the switches are connected, and only its two ends gain or lose on balance.
    """
    gains = Counter(switch.to_lse for switch in switches)
    gains.subtract(switch.from_lse for switch in switches)
    starts = {switch.from_lse for switch in switches if _fits(switch, holders)}
    if (+gains).total() > 1 or not _is_connected(switches):
        return set()
    if not +gains:
        return starts
    return set(+gains) if starts.issuperset(-gains) else set()


def _is_connected(switches: Sequence[Switch]) -> bool:
    pairs = {frozenset((switch.from_lse, switch.to_lse)) for switch in switches}
    reached = pairs.pop()
    while touching := {pair for pair in pairs if pair & reached}:
        reached, pairs = reached.union(*touching), pairs - touching
    return not pairs

"""Loads by zone and LSE, and the transfers that change them."""

from collections.abc import Iterable, Iterator
from datetime import date

from msgspec import Struct

from ledger.aliases import Aliases

# zone -> LSE -> millionths of a kW
Loads = dict[str, dict[str, int]]


class Transfer(Struct, frozen=True, gc=False):
    """Load that one LSE loses and another gains, from the start of a day. Either side may be nobody."""

    effective: date
    zone: str
    from_lse: str | None
    to_lse: str | None
    load_micro_kw: int

    def undone(self) -> "Transfer":
        return Transfer(self.effective, self.zone, self.from_lse, self.to_lse, -self.load_micro_kw)

    def on(self, day: date) -> "Transfer":
        return Transfer(day, self.zone, self.from_lse, self.to_lse, self.load_micro_kw)

    def under(self, aliases: Aliases) -> "Transfer":
        from_lse, to_lse = (lse and aliases.name("lse", lse) for lse in (self.from_lse, self.to_lse))
        return Transfer(self.effective, self.zone, from_lse, to_lse, self.load_micro_kw)

    def change_for(self, lse: str) -> int:
        return self.load_micro_kw * ((self.to_lse == lse) - (self.from_lse == lse))


TRANSFER_FIELDS = Transfer.__struct_fields__


def post(loads: Loads, transfers: Iterable[Transfer], sign: int = 1) -> Loads:
    """Moves each transfer's load within `loads`, or with a sign of -1 moves it back."""
    for transfer in transfers:
        by_lse, load = loads.setdefault(transfer.zone, {}), sign * transfer.load_micro_kw
        if (loser := transfer.from_lse) is not None:
            by_lse[loser] = by_lse.get(loser, 0) - load
        if (gainer := transfer.to_lse) is not None:
            by_lse[gainer] = by_lse.get(gainer, 0) + load
    return loads


def add(loads: Loads, other: Loads, sign: int = 1) -> Loads:
    """Adds `other` into `loads`, or with a sign of -1 takes it out."""
    for zone, changes in other.items():
        by_lse = loads.setdefault(zone, {})
        for lse, change in changes.items():
            by_lse[lse] = by_lse.get(lse, 0) + sign * change
    return loads


def copied(loads: Loads) -> Loads:
    return {zone: dict(by_lse) for zone, by_lse in loads.items()}


def loads_of(entries: Iterable[tuple[str, str, int]]) -> Loads:
    loads: Loads = {}
    for zone, lse, load in entries:
        by_lse = loads.setdefault(zone, {})
        by_lse[lse] = by_lse.get(lse, 0) + load
    return loads


def under(aliases: Aliases, loads: Loads) -> Loads:
    """Each LSE's loads, added up under the name that it goes by."""
    if not aliases.rename_facts:
        return loads
    return loads_of((zone, aliases.name("lse", lse), load) for zone, lse, load in cells(loads))


def cells(loads: Loads) -> Iterator[tuple[str, str, int]]:
    """Zone, LSE and load, in order and without zeros."""
    for zone in sorted(loads):
        for lse in sorted(loads[zone], key=str.casefold):
            if load := loads[zone][lse]:
                yield zone, lse, load


def without_zeros(loads: Loads) -> Loads:
    kept = {zone: {lse: load for lse, load in by_lse.items() if load} for zone, by_lse in loads.items()}
    return {zone: by_lse for zone, by_lse in kept.items() if by_lse}


def floored(loads: Loads) -> Loads:
    """A load below zero counts as zero, so that the month's run can still go out."""
    return {zone: {lse: max(load, 0) for lse, load in by_lse.items()} for zone, by_lse in loads.items()}

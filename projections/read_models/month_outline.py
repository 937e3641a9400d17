"""A month's changes in brief. A Locality's weights need a district's daily totals, but not each LSE's loads."""

from collections.abc import Iterable
from datetime import date
from itertools import accumulate

from msgspec import Struct, field

from ledger.calendar import month_end
from projections.read_models.daily_changes import Daily, daily_totals, opened, with_transfers
from projections.tariff.transfers import Loads, Transfer, add

_ALL = "all"


class Outline(Struct, frozen=True):
    # Each zone's changes, as if one LSE had them all.
    together: Daily = field(default_factory=dict)
    # How far each load falls below the first day's, at worst.
    dips: Loads = field(default_factory=dict)

    @classmethod
    def of(cls, changes: Daily) -> "Outline":
        together, dips = {}, {}
        for zone, by_lse in changes.items():
            together[zone] = {_ALL: list(map(sum, zip(*by_lse.values(), strict=True)))}
            dips[zone] = {lse: dip for lse, each in by_lse.items() if (dip := each[0] - min(accumulate(each)))}
        return cls(together, dips)

    def totals(self, month: date, opening: Loads, more: Iterable[Transfer]) -> list[dict[str, int]] | None:
        """Each day's load by zone, from the first day's loads and some more transfers after that day.

        None if a load might go below zero, since it would then count as zero.
        """
        last = month_end(month)
        later = [transfer for transfer in more if month < transfer.effective <= last]
        lowest = add(add({}, opening), self.dips, -1)
        for _, zone, from_lse, to_lse, load in later:
            if (loser := from_lse if load > 0 else to_lse) is not None:
                add(lowest, {zone: {loser: abs(load)}}, -1)
        if any(min(by_lse.values(), default=0) < 0 for by_lse in lowest.values()):
            return None
        first = {zone: {_ALL: sum(by_lse.values())} for zone, by_lse in opening.items() if by_lse}
        return daily_totals(
            with_transfers(opened(first, self.together, slice(1, last.day)), month, last, later), last.day
        )

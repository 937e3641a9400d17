"""A district's loads on each day of a month, as a settlement asks for them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from projections.read_models.daily_changes import Daily, daily_totals, ever_below_zero, never_below_zero, summed
from projections.tariff.transfers import Loads


class DailyLoads:
    """None is below zero: on such a day it counts as zero."""

    def __init__(self, daily: Daily, days: int) -> None:
        self.loads = {zone: dict(by_lse) for zone, by_lse in daily.items()}
        for zone, lse, _ in ever_below_zero(daily):
            counted = never_below_zero(daily[zone][lse])
            self.loads[zone][lse] = [load - before for before, load in pairwise([0, *counted])]
        self.totals = daily_totals(self.loads, days)

    def summed(self, lengths: Sequence[int]) -> list[Loads]:
        """The days' loads added up, in spans of so many days each."""
        by_zone = self.loads.items()
        if len(lengths) == 1:
            return [{zone: {lse: sum(accumulate(each)) for lse, each in held.items()} for zone, held in by_zone}]
        levels = {zone: {lse: [*accumulate(each)] for lse, each in held.items()} for zone, held in by_zone}
        return [summed(levels, slice(*span)) for span in pairwise(accumulate(lengths, initial=0))]

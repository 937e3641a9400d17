"""The events behind a month's differences, by whom they concern. They can be millions, so they are sets of bits."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import reduce
from itertools import islice
from operator import or_, xor
from typing import NamedTuple

from projections.knowledge import Knowledge
from projections.months.later_facts import news_of_loads, news_of_totals
from projections.read_models.position_sets import as_bits, newest, span
from projections.read_models.search import term

_ONE_SIDED = [term("type", name) for name in ("DepartureReported", "DepartureAccepted", "ArrivalReported")]


class Behind(NamedTuple):
    """The latest few positions, first those that name the LSE; and how many there are in all."""

    own: list[int]
    others: list[int]
    events: int


class _Stretch:
    """The news in one window of the log, cut down to the part from its first to its last."""

    def __init__(self, knowledge: Knowledge, start: int, end: int, loads: int, totals: int, one_sided: int) -> None:
        loads, totals, one_sided = ((bits >> start) & span(1, end - start, 0) for bits in (loads, totals, one_sided))
        every = loads | totals
        idle = (every & -every).bit_length() - 1
        self.start, self.every = start + idle, every >> idle

        def by_name(kind: str, within: int) -> dict[str, int]:
            found: dict[str, int] = defaultdict(int)
            for name, bits in knowledge.snapshot.index.by_term(kind, start, end).items():
                found[knowledge.aliases.name(kind, name).casefold()] |= (bits & within) >> idle
            return found

        self.by_lse, self.by_district = by_name("lse", loads), by_name("district", every)
        # These move everybody's share, in their district or, having none, everywhere.
        everywhere = (totals >> idle) & ~reduce(or_, self.by_district.values(), 0)
        shared = (totals | loads & one_sided) >> idle
        self.shared = defaultdict(lambda: everywhere, {n: shared & b | everywhere for n, b in self.by_district.items()})


class EventsBehind:
    def __init__(
        self, before: Knowledge, after: Knowledge, month: date, *, within_month: bool = False, both_ways: bool = False
    ) -> None:
        self.knowledge = knowledge = max(before, after, key=lambda each: each.position)
        directions = [(before, after), (after, before)] if both_ways else [(before, after)]
        loads = reduce(or_, (news_of_loads(*pair, month, within_month=within_month) for pair in directions))
        totals = as_bits([position for pair in directions for position in news_of_totals(*pair, month)])
        one_sided = knowledge.bits(_ONE_SIDED)
        self._newest_first = [
            _Stretch(knowledge, start, end, loads, totals, one_sided)
            for start, end in reversed(knowledge.snapshot.index.windows(0, knowledge.position))
            if (loads | totals) & span(start + 1, end, 0)
        ]

    def of(self, district: str, lse: str, most: int) -> Behind:
        stretches, district, lse = self._newest_first, district.casefold(), lse.casefold()
        own = [each.by_lse[lse] & each.by_district[district] for each in stretches]
        every = [bits | each.shared[district] for bits, each in zip(own, stretches, strict=True)]
        if not any(every):
            # With nothing of its own or its district's, a party is moved by a Locality's load elsewhere.
            here = [each.by_district[district] for each in stretches]
            every = here if any(here) else [each.every for each in stretches]
        latest = self._latest(own, most)
        others = self._latest(map(xor, every, own), most - len(latest))
        return Behind(latest, others, sum(map(int.bit_count, every)))

    def _latest(self, sets: Iterable[int], most: int) -> list[int]:
        found = (at for bits, each in zip(sets, self._newest_first, strict=True) for at in newest(bits, each.start))
        return list(islice(found, most))

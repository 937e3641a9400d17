"""Noting when movements begin and cease to wait."""

from collections import defaultdict
from datetime import date

import msgspec

from ledger.calendar import FOREVER, ONE_DAY
from ledger.events import MovementReported
from projections.projector.cohorts import Cohorts
from projections.read_models.waiting_movements import Waits

_STILL_WAITING = FOREVER + ONE_DAY

Span = tuple[int, int, str]  # until, since, district


def _span(since: date, until: date | None, district: str) -> Span:
    return (until or _STILL_WAITING).toordinal(), since.toordinal(), district


class WaitsWriter:
    def __init__(self) -> None:
        # By the first position of each group.
        self._added: dict[Span, dict[int, Waits]] = defaultdict(dict)
        self.ended: dict[Span, set[int]] = defaultdict(set)

    def add(self, first_position: int, since: date, until: date | None, told: MovementReported) -> None:
        self._added[_span(since, until, told.district)][first_position] = Waits.of_one(first_position, told)

    def take_back(self, first_position: int, since: date, until: date | None, told: MovementReported) -> None:
        span = _span(since, until, told.district)
        if self._added[span].pop(first_position, None) is None:
            self.ended[span].add(first_position)

    def add_cohorts(self, cohorts: Cohorts) -> None:
        for (district, effective, since, verified_on, tally), moves in cohorts.items():
            if tally and (verified_on is None or verified_on > since):
                group = Waits.of("shift", effective, moves)
                self._added[_span(since, verified_on, district)][group.first_position] = group

    def rows(self) -> dict[Span, bytes]:
        return {span: msgspec.msgpack.encode([*added.values()]) for span, added in self._added.items() if added}

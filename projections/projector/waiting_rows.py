"""Noting when movements begin and cease to wait."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import msgspec

from ledger.calendar import FOREVER, ONE_DAY
from ledger.events import MovementReported
from projections.projector.cohorts import Cohorts
from projections.read_models.waiting_movements import Move, Waits

_STILL_WAITING = FOREVER + ONE_DAY

Span = tuple[int, int, str]  # until, since, district


def _span(since: date, until: date | None, district: str) -> Span:
    return (until or _STILL_WAITING).toordinal(), since.toordinal(), district


def _waiting(cohorts: Cohorts) -> Iterator[tuple[Span, date, list[Move]]]:
    for (district, effective, since, verified_on, tally), moves in cohorts.items():
        if tally and (verified_on is None or verified_on > since):
            yield _span(since, verified_on, district), effective, moves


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
        for span, effective, moves in _waiting(cohorts):
            self._added[span][moves[0].first_position] = Waits.of("shift", effective, moves)

    def take_back_cohorts(self, cohorts: Cohorts) -> None:
        for span, _, moves in _waiting(cohorts):
            self.ended[span].update(move.first_position for move in moves)

    def rows(self) -> dict[Span, bytes]:
        return {span: msgspec.msgpack.encode([*added.values()]) for span, added in self._added.items() if added}

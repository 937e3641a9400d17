"""Noting when movements begin and cease to wait."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

import msgspec
from sqlalchemy import Connection, delete

from ledger.calendar import FOREVER, ONE_DAY
from ledger.events import MovementReported
from ledger.schema import insert_rows
from projections.models.cohorts import Cohorts
from projections.models.schema import waits
from projections.models.waits import Waits, decode_waits

_STILL_WAITING = FOREVER + ONE_DAY
_CURRENT = 2**62

_encode = msgspec.msgpack.Encoder().encode

Span = tuple[date, date, str]  # until, since, district


class WaitsWriter:
    def __init__(self) -> None:
        self._cohorts: dict[Span, list[Waits]] = defaultdict(list)
        self._singles: dict[Span, dict[int, Waits]] = defaultdict(dict)
        self._ended: dict[Span, set[int]] = defaultdict(set)

    def add(self, first_position: int, since: date, until: date | None, told: MovementReported) -> None:
        self._singles[until or _STILL_WAITING, since, told.district][first_position] = Waits.of(first_position, told)

    def take_back(self, first_position: int, since: date, until: date | None, told: MovementReported) -> None:
        span = (until or _STILL_WAITING, since, told.district)
        if self._singles[span].pop(first_position, None) is None:
            self._ended[span].add(first_position)

    def add_cohorts(self, cohorts: Cohorts) -> None:
        for (district, effective, since, verified_on, _), moves in cohorts.items():
            if (until := verified_on or _STILL_WAITING) > since:
                self._cohorts[until, since, district].append(Waits("shift", effective, moves))

    def flush(self, connection: Connection, batch: int) -> None:
        rows: list[tuple[Any, ...]] = []

        def keep(span: Span, from_batch: int, to_batch: int, kept: list[Waits]) -> None:
            if kept:
                rows.append((span[0].toordinal(), to_batch, span[1].toordinal(), span[2], from_batch, _encode(kept)))

        for span, ended in self._ended.items():
            self._cohorts[span] = _those(self._cohorts[span], ended, among=False)
            key = (span[0].toordinal(), _CURRENT, span[1].toordinal(), span[2])
            current = [column == value for column, value in zip(waits.primary_key, key, strict=False)]
            taken = delete(waits).where(*current).returning(waits.c.from_batch, waits.c.movements)
            for from_batch, stored in connection.execute(taken).all():
                held = decode_waits(stored)
                keep(span, from_batch, _CURRENT, _those(held, ended, among=False))
                # What has ended stays, marked with this batch, for views of earlier positions.
                keep(span, from_batch, batch, _those(held, ended, among=True))
        for span in self._cohorts.keys() | self._singles.keys():
            keep(span, batch, _CURRENT, [*self._cohorts[span], *self._singles[span].values()])
        insert_rows(connection, waits, sorted(rows))
        for pending in (self._cohorts, self._singles, self._ended):
            pending.clear()


def _those(groups: Iterable[Waits], positions: set[int], *, among: bool) -> list[Waits]:
    return [
        Waits(group.kind, group.effective, moves)
        for group in groups
        if (moves := [move for move in group.moves if (move.first_position in positions) == among])
    ]

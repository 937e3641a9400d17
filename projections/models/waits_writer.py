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
from projections.models.cohorts import Cohort
from projections.models.schema import waits
from projections.models.waits import Wait, decode_waits

_STILL_WAITING = FOREVER + ONE_DAY
_CURRENT = 2**62

_encode = msgspec.msgpack.Encoder().encode

Span = tuple[date, date, str]  # until, since, district


class WaitsWriter:
    def __init__(self) -> None:
        self._added: dict[Span, dict[int, Wait]] = defaultdict(dict)
        self._ended: dict[Span, set[int]] = defaultdict(set)

    def add(self, first_position: int, since: date, until: date | None, told: MovementReported) -> None:
        self._added[until or _STILL_WAITING, since, told.district][first_position] = Wait.of(first_position, told)

    def take_back(self, first_position: int, since: date, until: date | None, told: MovementReported) -> None:
        span = (until or _STILL_WAITING, since, told.district)
        if self._added[span].pop(first_position, None) is None:
            self._ended[span].add(first_position)

    def add_cohorts(self, cohorts: Iterable[Cohort]) -> None:
        for district, effective, since, verified_on, records in cohorts:
            if (until := verified_on or _STILL_WAITING) > since:
                added = self._added[until, since, district]
                for record in records:
                    shift, position = record.event, record.position
                    if load := shift.load_micro_kw:
                        added[position] = Wait(position, "shift", shift.from_lse, load, effective, shift.to_lse)

    def flush(self, connection: Connection, batch: int) -> None:
        rows: list[tuple[Any, ...]] = []
        for (until, since, district), ended in self._ended.items():
            key = (until.toordinal(), _CURRENT, since.toordinal(), district)
            current = [column == value for column, value in zip(waits.primary_key, key, strict=False)]
            taken = delete(waits).where(*current).returning(waits.c.from_batch, waits.c.movements)
            for from_batch, stored in connection.execute(taken).all():
                # What has ended stays, marked with this batch, for views of earlier positions.
                parts: dict[int, list[Wait]] = defaultdict(list)
                for wait in decode_waits(stored):
                    parts[batch if wait.first_position in ended else _CURRENT].append(wait)
                rows += [(key[0], to_batch, *key[2:], from_batch, _encode(part)) for to_batch, part in parts.items()]
        for (until, since, district), added in self._added.items():
            if added:
                rows.append(
                    (
                        until.toordinal(),
                        _CURRENT,
                        since.toordinal(),
                        district,
                        batch,
                        _encode([*added.values()]),
                    )
                )
        insert_rows(connection, waits, sorted(rows))
        self._added.clear()
        self._ended.clear()

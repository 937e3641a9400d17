"""The days on which each movement was waiting for its verification or acceptance.

Movements that waited for the same days share a row, since most shifts wait a little and a row each is slow.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import chain
from typing import Any

import msgspec
from sqlalchemy import Connection, delete, select

from ledger.calendar import FOREVER, ONE_DAY
from ledger.events import MovementReported
from ledger.schema import insert_rows
from projections.models.cohorts import Cohort
from projections.models.schema import waits

_STILL_WAITING = FOREVER + ONE_DAY
_CURRENT = 2**62


class Wait(msgspec.Struct, array_like=True, frozen=True, gc=False):
    first_position: int
    kind: str
    lse: str | None
    load_micro_kw: int
    effective: date
    to_lse: str | None

    @classmethod
    def of(cls, first_position: int, told: MovementReported) -> "Wait":
        return cls(first_position, told.NOUN, told.from_lse, told.load_micro_kw, told.effective, told.to_lse)


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(list[Wait]).decode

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
                for wait in _decode(stored):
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


def waiting_on(connection: Connection, district: str, known_on: date, since_by: date, batch: int) -> list[Wait]:
    """Those that were waiting on a day, and had been since `since_by` or earlier."""
    query = select(waits.c.movements).where(
        waits.c.until > known_on.toordinal(),
        waits.c.since <= min(known_on, since_by).toordinal(),
        waits.c.district == district,
        waits.c.from_batch <= batch,
        waits.c.to_batch > batch,
    )
    return list(chain.from_iterable(map(_decode, connection.scalars(query))))

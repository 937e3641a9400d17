"""The days on which each movement was waiting for its verification or acceptance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, update

from ledger.calendar import BEGINNING, FOREVER
from ledger.events import MovementReported, ShiftReported
from ledger.records import Record
from ledger.schema import insert_rows
from projections.models.schema import waits

_STILL_WAITING = FOREVER.toordinal() + 1
_CURRENT = 2**62


@dataclass(frozen=True)
class Wait:
    first_position: int
    district: str
    id: str
    kind: str
    lse: str
    load_micro_kw: int
    effective: date

    @classmethod
    def of(cls, first_position: int, told: MovementReported) -> "Wait":
        lse = told.from_lse or ""
        return cls(first_position, told.district, told.id, told.NOUN, lse, told.load_micro_kw, told.effective)


@dataclass(frozen=True)
class WaitFilter:
    district: str | None = None
    lse: str | None = None
    kind: str | None = None
    first_day: date = BEGINNING
    last_day: date = FOREVER

    def admits(self, wait: Wait) -> bool:
        return (
            self.district in (None, wait.district)
            and self.lse in (None, wait.lse)
            and self.kind in (None, wait.kind)
            and self.first_day <= wait.effective <= self.last_day
        )


def _row(first: int, position: int, since: date, until: date | None, told: MovementReported) -> tuple[Any, ...]:
    return (
        first,
        position,
        since.toordinal(),
        until.toordinal() if until else _STILL_WAITING,
        _CURRENT,
        told.district,
        told.id,
        told.NOUN,
        told.from_lse,
        told.load_micro_kw,
        told.effective.toordinal(),
    )


class WaitsWriter:
    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []
        self._replaced: list[dict[str, int]] = []

    def add(self, first: int, position: int, since: date, until: date | None, told: MovementReported) -> None:
        self._rows.append(_row(first, position, since, until, told))

    def add_new_shifts(self, records: Sequence[Record[ShiftReported]]) -> None:
        self._rows += [
            _row(record.position, record.position, shift.reported_on, shift.verified_on, shift)
            for record in records
            if (shift := record.event).load_micro_kw and (shift.verified_on or FOREVER) > shift.reported_on
        ]

    def replace(self, first: int, position: int) -> None:
        """From this position on, the movement's earlier rows no longer hold."""
        self._replaced.append({"first": first, "position": position})

    def flush(self, connection: Connection) -> None:
        if self._rows:
            insert_rows(connection, waits, self._rows)
        if self._replaced:
            outdated = (
                (waits.c.first_position == bindparam("first"))
                & (waits.c.from_position < bindparam("position"))
                & (waits.c.to_position == _CURRENT)
            )
            closing = update(waits).where(outdated).values(to_position=bindparam("position"))
            connection.execute(closing, self._replaced)
        self._rows, self._replaced = [], []


def _waiting(known_on: date, position: int, wanted: WaitFilter) -> list[ColumnElement[bool]]:
    day = known_on.toordinal()
    named = {waits.c.district: wanted.district, waits.c.lse: wanted.lse, waits.c.kind: wanted.kind}
    return [
        waits.c.until > day,
        waits.c.since <= day,
        waits.c.from_position <= position,
        waits.c.to_position > position,
        waits.c.effective.between(wanted.first_day.toordinal(), wanted.last_day.toordinal()),
        *(column == value for column, value in named.items() if value is not None),
    ]


def totals(
    connection: Connection, known_on: date, position: int, wanted: WaitFilter
) -> Iterator[tuple[str, str, str, int, int]]:
    """District, kind and losing LSE, with the number of movements and their load."""
    group = (waits.c.district, waits.c.kind, waits.c.lse)
    query = select(*group, func.count(), func.sum(waits.c.load_micro_kw))
    for district, kind, lse, count, load in connection.execute(
        query.where(*_waiting(known_on, position, wanted)).group_by(*group)
    ):
        yield district, kind, lse, count, int(load)


def listed(
    connection: Connection, known_on: date, position: int, wanted: WaitFilter, after: int, limit: int
) -> list[Wait]:
    columns = (waits.c[name] for name in Wait.__dataclass_fields__)
    # "+ 0" keeps the search on the index by day, since few of all movements wait on any one day.
    order = waits.c.first_position + 0
    query = select(*columns).where(*_waiting(known_on, position, wanted), order > after).order_by(order)
    return [
        Wait(first, district, id_, kind, lse, load, date.fromordinal(effective))
        for first, district, id_, kind, lse, load, effective in connection.execute(query.limit(limit))
    ]

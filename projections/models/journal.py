"""Movements, summed by the day they became known and the day they take effect.

The journal treats every movement as undisputed; `projections.district` corrects for the few that are not.
Its rows are only ever added. Totals per month make a sum cost the same however many movements there are.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from enum import IntEnum
from functools import cache
from typing import Any

import msgspec
from sqlalchemy import Connection, bindparam, delete, select, tuple_

from ledger.aggregates import Movement
from ledger.calendar import (
    BEGINNING,
    ONE_DAY,
    add_months,
    capability_year,
    month_end,
    month_of,
    year_end,
    year_start,
)
from ledger.events import ShiftReported
from ledger.schema import insert_rows
from projections.models.cohorts import Cohort
from projections.models.schema import journal, journal_totals
from projections.tariff.movements import as_counted, as_told
from projections.tariff.transfers import Loads, Transfer, add, post, without_zeros

_encode = msgspec.json.Encoder().encode
_decode = msgspec.json.Decoder(Loads).decode


class Book(IntEnum):
    TOLD = 1
    COUNTED = 2  # each Capability Year on its own; earlier years count as told
    TALLY = 3  # numbers of shifts, posted on their month's first day to WITH_NOTICE or WITHOUT_NOTICE


SHIFTS, WITH_NOTICE, WITHOUT_NOTICE = "shifts", "with notice", "without notice"
_TOLD, _COUNTED, _TALLY = (int(book) for book in Book)
_month_of, _month_end = cache(month_of), cache(month_end)


def entries(movement: Movement) -> list[tuple[int, Transfer]]:
    """What a movement puts in each book, by one day's knowledge."""
    latest, counted = movement.latest, as_counted(movement)
    told = as_told(latest)
    assert told is not None
    found = [(_TOLD, told)]
    if counted:
        years = range(capability_year(counted.effective), capability_year(told.effective) + 1)
        found += [(_COUNTED, counted.on(max(counted.effective, year_start(year)))) for year in years]
    if isinstance(latest, ShiftReported) and latest.load_micro_kw:
        column = WITH_NOTICE if latest.notice else WITHOUT_NOTICE
        found.append((_TALLY, Transfer(_month_of(latest.effective), SHIFTS, None, column, 1)))
    return found


@cache
def _closing_day(effective: date) -> date:
    """Totals close on each first of the month, which shares ask for, and on each 30 April."""
    return effective if effective.day == 1 else min(add_months(effective, 1), year_end(capability_year(effective)))


class JournalWriter:
    def __init__(self) -> None:
        self._pending: dict[tuple[str, int, date, date], Loads] = defaultdict(dict)

    def post(self, district: str, book: int, known_on: date, transfer: Transfer, sign: int) -> None:
        post(self._pending[district, book, known_on, transfer.effective], [transfer], sign)

    def post_cohorts(self, cohorts: Iterable[Cohort]) -> None:
        pending = self._pending
        for district, effective, reported_on, verified_on, records in cohorts:
            books = [pending[district, _TOLD, reported_on, effective]]
            if verified_on:
                books.append(pending[district, _COUNTED, max(reported_on, verified_on), effective])
            tally = pending[district, _TALLY, reported_on, _month_of(effective)].setdefault(SHIFTS, {})
            for record in records:
                shift: Any = record.event
                if load := shift.load_micro_kw:
                    zone, from_lse, to_lse = shift.zone, shift.from_lse, shift.to_lse
                    for loads in books:
                        by_lse = loads.get(zone) or loads.setdefault(zone, {})
                        by_lse[from_lse] = by_lse.get(from_lse, 0) - load
                        by_lse[to_lse] = by_lse.get(to_lse, 0) + load
                    column = WITH_NOTICE if shift.notice else WITHOUT_NOTICE
                    tally[column] = tally.get(column, 0) + 1

    def flush(self, connection: Connection, batch: int) -> None:
        rows = []
        totals: dict[tuple[str, int, int, int], Loads] = defaultdict(dict)
        for (district, book, known_on, effective), loads in self._pending.items():
            if any(map(any, map(dict.values, loads.values()))):
                rows.append((district, book, known_on.toordinal(), effective.toordinal(), batch, _encode(loads)))
                closing = (_month_end(known_on).toordinal(), _closing_day(effective).toordinal())
                add(totals[district, book, *closing], loads)
        self._pending.clear()
        insert_rows(connection, journal, sorted(rows))
        _add_to_totals(connection, totals)


def _add_to_totals(connection: Connection, totals: dict[tuple[str, int, int, int], Loads]) -> None:
    keys = list(totals)
    for start in range(0, len(keys), 500):
        wanted = tuple_(*journal_totals.primary_key).in_(keys[start : start + 500])
        for district, book, known, effective, held in connection.execute(
            delete(journal_totals).where(wanted).returning(journal_totals)
        ):
            add(totals[district, book, known, effective], _decode(held))
    rows = [(*key, _encode(without_zeros(loads))) for key, loads in totals.items()]
    insert_rows(connection, journal_totals, rows)


_IN_RANGE = {
    table: (table.c.district == bindparam("district"))
    & (table.c.book == bindparam("book"))
    & (table.c.effective > bindparam("after"))
    & (table.c.effective <= bindparam("through"))
    & (table.c.known <= bindparam("known_on"))
    for table in (journal, journal_totals)
}
_TOTALS = select(journal_totals.c.known, journal_totals.c.effective, journal_totals.c.loads).where(
    _IN_RANGE[journal_totals]
)
_ROWS = select(journal.c.effective, journal.c.loads).where(
    _IN_RANGE[journal], journal.c.batch + 0 <= bindparam("batch")
)
_ROWS_KNOWN_SINCE = _ROWS.where(journal.c.known > bindparam("known_after"))
_LATER_ROWS = select(journal.c.effective, journal.c.loads).where(
    _IN_RANGE[journal], journal.c.batch > bindparam("batch")
)


class Journal:
    """The journal as it stood after one batch. Results are shared: do not change them."""

    def __init__(self, connection: Connection, batch: int, *, is_latest: bool) -> None:
        self._connection = connection
        self.batch = batch
        self._is_latest = is_latest
        self._nets: dict[tuple[str, Book, date, date, date], Loads] = {}
        self._changes: dict[tuple[str, Book, date, date, date], dict[date, Loads]] = {}

    def _rows(self, query: Any, district: str, book: Book, **days: date) -> Iterator[Any]:
        values = {name: day.toordinal() for name, day in days.items()}
        return iter(
            self._connection.execute(query, {"district": district, "book": int(book), "batch": self.batch, **values})
        )

    def net(self, district: str, book: Book, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """All that was known by a day and takes effect in (`after`, `through`]. `after` is a 30 April."""
        key = (district, book, known_on, through, after)
        if key not in self._nets:
            self._nets[key] = self._sum(*key)
        return self._nets[key]

    def _sum(self, district: str, book: Book, known_on: date, through: date, after: date) -> Loads:
        known_closed = month_of(known_on + ONE_DAY) - ONE_DAY
        closed = through if _closing_day(through) == through else month_of(through)
        whole_months = {"known_on": known_closed, "after": after, "through": closed}
        net: Loads = {}
        for query, sign, days in (
            (_TOTALS, 1, whole_months),
            (None if self._is_latest else _LATER_ROWS, -1, whole_months),
            (_ROWS if closed < through else None, 1, {**whole_months, "after": closed, "through": through}),
            (
                _ROWS_KNOWN_SINCE if known_closed < known_on else None,
                1,
                {"known_after": known_closed, "known_on": known_on, "after": after, "through": through},
            ),
        ):
            if query is not None:
                for row in self._rows(query, district, book, **days):
                    add(net, _decode(row.loads), sign)
        return net

    def changes(self, district: str, book: Book, known_on: date, after: date, through: date) -> dict[date, Loads]:
        """The net change on each day in (`after`, `through`] that has one."""
        key = (district, book, known_on, after, through)
        if key not in self._changes:
            by_day: dict[int, Loads] = {}
            for day, held in self._rows(_ROWS, district, book, known_on=known_on, after=after, through=through):
                by_day[day] = add(by_day[day], _decode(held)) if day in by_day else _decode(held)
            self._changes[key] = {date.fromordinal(day): loads for day, loads in by_day.items()}
        return self._changes[key]

    def shifts(self, district: str, month: date, known_on: date) -> dict[str, int]:
        """How many itemised shifts take effect in the month, WITH_NOTICE and WITHOUT_NOTICE."""
        tally = self.changes(district, Book.TALLY, known_on, month - ONE_DAY, month)
        return tally.get(month, {}).get(SHIFTS, {})

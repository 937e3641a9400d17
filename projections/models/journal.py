"""Movements, summed by the day they became known and the day they take effect.

The journal treats every movement as undisputed; `projections.district` corrects for the few that are not.
Its rows are only ever added. Two tables of totals, for each month of knowledge, make a sum cost the same however
many movements there are: `journal_days` by the day of taking effect, and `journal_totals` by its month.
"""

from collections.abc import Iterator
from datetime import date
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import msgspec

from ledger.calendar import BEGINNING, ONE_DAY, add_months, capability_year, month_end, month_of, year_end
from ledger.sql import Sql
from projections.tariff.transfers import Loads, add

decode_loads = msgspec.json.Decoder(Loads).decode


class Book(IntEnum):
    TOLD = 1
    COUNTED = 2  # each Capability Year on its own; earlier years count as told
    TALLY = 3  # numbers of shifts, posted on their month's first day to WITH_NOTICE or WITHOUT_NOTICE


SHIFTS, WITH_NOTICE, WITHOUT_NOTICE = "shifts", "with notice", "without notice"


@cache
def closing_day(effective: date) -> date:
    """Totals close on each first of the month, which shares ask for, and on each 30 April."""
    return effective if effective.day == 1 else min(add_months(effective, 1), year_end(capability_year(effective)))


def _nearest_month_end(day: date) -> date:
    return month_end(day) if day.day > 15 else month_of(day) - ONE_DAY


class _Block(NamedTuple):
    """One book's entries that became known, and take effect, after one day and by another."""

    district: str
    book: Book
    known_after: date
    known_on: date
    after: date
    through: date


# The day of taking effect as an ordinal, the change, and its sign.
_Entries = Iterator[tuple[int, Loads, int]]


class Journal:
    """The journal as it stood after one batch. Results are shared: do not change them."""

    def __init__(self, sql: Sql, batch: int, *, is_latest: bool) -> None:
        self._sql = sql
        self.batch = batch
        self._is_latest = is_latest
        self._nets: dict[_Block, Loads] = {}
        self._last_months: dict[tuple[str, Book, date], tuple[date, date, Loads]] = {}
        self._changes: dict[_Block, dict[date, Loads]] = {}

    def net(self, district: str, book: Book, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """All that was known by a day and takes effect in (`after`, `through`]. `after` is a 30 April."""
        block = _Block(district, book, BEGINNING, known_on, after, through)
        if block not in self._nets:
            closed = through if closing_day(through) == through else month_of(through)
            whole_months = block._replace(known_on=_nearest_month_end(known_on), through=closed)
            net = add({}, self._whole_months(whole_months))
            last_days = self._totals("journal_days", whole_months._replace(after=closed, through=through))
            for _, loads, sign in (*last_days, *self._from_month_end(block)):
                add(net, loads, sign)
            self._nets[block] = net
        return self._nets[block]

    def changes(self, district: str, book: Book, known_on: date, after: date, through: date) -> dict[date, Loads]:
        """The net change on each day in (`after`, `through`] that has one."""
        block = _Block(district, book, BEGINNING, known_on, after, through)
        if block not in self._changes:
            by_day: dict[int, Loads] = {}
            totals = self._totals("journal_days", block._replace(known_on=_nearest_month_end(known_on)))
            for day, loads, sign in (*totals, *self._from_month_end(block)):
                by_day[day] = loads if sign == 1 and day not in by_day else add(by_day.get(day, {}), loads, sign)
            self._changes[block] = {date.fromordinal(day): loads for day, loads in by_day.items()}
        return self._changes[block]

    def shifts(self, district: str, month: date, known_on: date) -> dict[str, int]:
        """How many itemised shifts take effect in the month, WITH_NOTICE and WITHOUT_NOTICE."""
        tally = self.changes(district, Book.TALLY, known_on, month - ONE_DAY, month)
        return tally.get(month, {}).get(SHIFTS, {})

    def _whole_months(self, block: _Block) -> Loads:
        """Months are mostly asked for in order, so each sum carries on from the last if it can."""
        key = block.district, block.book, block.after
        known_on, through, net = self._last_months.pop(key, (date.max, date.max, {}))
        if known_on > block.known_on or through > block.through:
            known_on, through, net = block.known_on, block.after, {}
        for rest in (block._replace(after=through), block._replace(known_after=known_on, through=through)):
            for _, loads, sign in self._totals("journal_totals", rest):
                add(net, loads, sign)
        self._last_months[key] = block.known_on, block.through, net
        return net

    def _totals(self, table: str, block: _Block) -> _Entries:
        """Totals hold every batch, so those after this one are taken back."""
        yield from self._entries(table, block, 1)
        if not self._is_latest:
            yield from self._entries("journal", block, -1, f"AND batch > {self.batch:d}")

    def _from_month_end(self, block: _Block) -> _Entries:
        """What turns the knowledge of the nearest month's end into that of the block's own day."""
        closed = _nearest_month_end(block.known_on)
        between = block._replace(known_after=min(closed, block.known_on), known_on=max(closed, block.known_on))
        # The "+ 0" keeps the search on the index of days.
        return self._entries(
            "journal", between, 1 if closed < block.known_on else -1, f"AND batch + 0 <= {self.batch:d}"
        )

    def _entries(self, table: str, block: _Block, sign: int, batches: str = "") -> _Entries:
        if block.known_after < block.known_on and block.after < block.through:
            query = (
                f"SELECT effective, loads FROM {table} WHERE district = ? AND book = ? "
                f"AND known > ? AND known <= ? AND effective > ? AND effective <= ? {batches}"
            )
            days = map(date.toordinal, block[2:])
            for effective, loads in self._sql.rows(query, block.district, int(block.book), *days):
                yield effective, decode_loads(loads), sign

"""Movements, summed by the day they became known and the day they take effect.

The journal treats every movement as undisputed; `projections.loads.district` corrects for the few that are not.
Its entries are only ever added. Each month's are also kept rolled up, whenever they became known, so a sum by any
day's knowledge is a few months less the few entries that came late.
"""

from collections.abc import Iterator
from datetime import date
from enum import IntEnum
from functools import cache, cached_property

import msgspec

from ledger.calendar import BEGINNING, FOREVER, ONE_DAY, month_end, month_of
from ledger.storage.sql import Sql
from projections.read_models.daily_changes import Daily, post_on, summed
from projections.tariff.transfers import Loads, add

decode_loads = msgspec.json.Decoder(Loads).decode
decode_daily = msgspec.json.Decoder(Daily).decode


class Book(IntEnum):
    TOLD = 1
    COUNTED = 2  # each Capability Year on its own; earlier years count as told
    TALLY = 3  # numbers of shifts, posted on their month's first day to WITH_NOTICE or WITHOUT_NOTICE


SHIFTS, WITH_NOTICE, WITHOUT_NOTICE = "shifts", "with notice", "without notice"


class Journal:
    """One district's book, as it stood after one batch. Results are shared: do not change them."""

    def __init__(self, sql: Sql, district: str, book: Book, batch: int, *, is_latest: bool) -> None:
        self._sql, self._key, self._batch, self._is_latest = sql, (district, int(book)), batch, is_latest
        self._totals: dict[tuple[date, date], Loads] = {}
        self.net, self.late, self.changes = cache(self._net), cache(self._late), cache(self._changes)

    def _net(self, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """All that was known by a day and takes effect in (`after`, `through`]. `after` ends a month."""
        if through == month_end(through):
            net = add({}, self._total(after, through))
        else:
            month = month_of(through)
            net = add(summed(self.changes(FOREVER, month), slice(through.day)), self._total(after, month - ONE_DAY))
        return add(net, self.late(known_on, through, after), -1)

    def _late(self, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """The same, of what was not yet known by the day."""
        late: Loads = {}
        for _, loads in self._known_after(known_on, after, through):
            add(late, loads)
        return late

    def _changes(self, known_on: date, month: date) -> Daily:
        """The net change on each day of a month."""
        query = "SELECT changes FROM ucap_journal_months WHERE district = ? AND book = ? AND month = ?"
        changes = decode_daily(self._sql.value(query, *self._key, month.toordinal()) or b"{}")
        span = month - ONE_DAY, month_end(month)
        for effective, loads in (*self._known_after(known_on, *span), *self._of_later_batches(*span)):
            post_on(changes, span[1].day, effective - month.toordinal(), loads, -1)
        return changes

    def _total(self, after: date, through: date) -> Loads:
        """Of whole months, whenever known. It carries on from the longest such sum that is at hand."""
        if (after, through) not in self._totals:
            start = max((end for begin, end in self._totals if begin == after and end < through), default=after)
            total = add({}, self._totals.get((after, start), {}))
            query = "SELECT total FROM ucap_journal_months WHERE district = ? AND book = ? AND month > ? AND month <= ?"
            for stored in self._sql.column(query, *self._key, start.toordinal(), through.toordinal()):
                add(total, decode_loads(stored))
            for _, loads in self._of_later_batches(start, through):
                add(total, loads, -1)
            self._totals[after, through] = total
        return self._totals[after, through]

    def _known_after(self, day: date, after: date, through: date) -> Iterator[tuple[int, Loads]]:
        if day < FOREVER:
            # The "+ 0" keeps the search on the index of days.
            yield from self._entries(after, through, "known > ? AND batch + 0 <= ?", day.toordinal(), self._batch)

    def _of_later_batches(self, after: date, through: date) -> Iterator[tuple[int, Loads]]:
        """The months hold every batch, so these must be taken back."""
        if not self._is_latest:
            yield from self._entries(after, through, "batch > ?", self._batch)

    @cached_property
    def _months(self) -> list[int]:
        return self._sql.column("SELECT month FROM ucap_journal_months WHERE district = ? AND book = ?", *self._key)

    def _entries(self, after: date, through: date, where: str, *values: int) -> Iterator[tuple[int, Loads]]:
        """Each with its day of taking effect, as an ordinal."""
        months = [str(month) for month in self._months if after.toordinal() < month <= through.toordinal()]
        if not months:
            return
        query = (
            "SELECT effective, loads FROM ucap_journal "
            f"WHERE district = ? AND book = ? AND month IN ({', '.join(months)}) AND effective <= ? AND {where}"
        )
        for effective, loads in self._sql.rows(query, *self._key, through.toordinal(), *values):
            yield effective, decode_loads(loads)

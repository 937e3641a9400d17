"""Movements, summed by the day they became known and the day they take effect.

The journal treats every movement as undisputed; `projections.loads.district` corrects for the few that are not.
Its entries are only ever added. Each month's are also kept rolled up, whenever they became known, so a sum by any
day's knowledge is a few months, less the few entries that came late, and with the few that came early.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from enum import IntEnum
from functools import cache, lru_cache, reduce
from operator import attrgetter, itemgetter
from typing import NamedTuple

import msgspec

from ledger.calendar import BEGINNING, FOREVER, ONE_DAY, capability_year, month_end, month_of, year_end, year_start
from ledger.storage.sql import Sql
from projections.read_models.daily_changes import MONTHS_KEPT, Daily, post_on, summed
from projections.tariff.transfers import Loads, add, copied

decode_loads = msgspec.json.Decoder(Loads).decode
# By the day of taking effect, as an ordinal.
decode_entries = msgspec.json.Decoder(dict[int, Loads]).decode
decode_daily = msgspec.json.Decoder(Daily).decode


class Book(IntEnum):
    TOLD = 1
    COUNTED = 2  # each Capability Year on its own; earlier years count as told
    TALLY = 3  # numbers of shifts, posted on their month's first day to WITH_NOTICE or WITHOUT_NOTICE


SHIFTS, WITH_NOTICE, WITHOUT_NOTICE = "shifts", "with notice", "without notice"


_HALF_A_MONTH = timedelta(15)
_LOADS = itemgetter(1)


class _RunningSums:
    """Sums of what takes effect in (`after`, `through`]. Each carries on from the longest that is at hand."""

    def __init__(self, parts: Callable[[date, date], Iterable[Loads]]) -> None:
        self._parts = parts
        self._sums: dict[date, dict[date, Loads]] = defaultdict(dict)

    def between(self, after: date, through: date) -> Loads:
        """Both days end a month."""
        if through not in (sums := self._sums[after]):
            start = max((end for end in sums if end < through), default=after)
            sums[through] = reduce(add, self._parts(start, through), copied(sums.get(start, {})))
        return sums[through]


class Month(NamedTuple):
    """With the last day and the last batch that brought news of it, so that most months' entries need no query."""

    month: int  # an ordinal, like the day
    last_known: int
    last_batch: int


class RolledUp:
    """One district's book month by month, with every batch and whenever known."""

    def __init__(self, sql: Sql, district: str, book: Book) -> None:
        self.sql, self.key = sql, (district, int(book))
        query = "SELECT month, last_known, last_batch FROM ucap_journal_months WHERE district = ? AND book = ?"
        self._months = sorted(map(Month._make, sql.rows(query, *self.key)))
        self._years: dict[int, dict[int, tuple[bytes, bytes]]] = {}
        self.total = _RunningSums(self._totals).between

    def months(self, after: date, through: date) -> list[Month]:
        first, end = (bisect_right(self._months, day.toordinal(), key=attrgetter("month")) for day in (after, through))
        return self._months[first:end]

    def first_day(self, month: date) -> Loads:
        return decode_loads(self._sums(month)[0])

    def _totals(self, after: date, through: date) -> Iterator[Loads]:
        return (decode_loads(self._sums(date.fromordinal(each.month))[1]) for each in self.months(after, through))

    def changes(self, month: date) -> Daily:
        query = "SELECT changes FROM ucap_journal_months WHERE district = ? AND book = ? AND month = ?"
        return decode_daily(self.sql.value(query, *self.key, month.toordinal()) or b"{}")

    def _sums(self, month: date) -> tuple[bytes, bytes]:
        """Read a year at a time, since a query costs more than a few rows do."""
        if (year := capability_year(month)) not in self._years:
            query = (
                "SELECT month, first_day, total FROM ucap_journal_months "
                "WHERE district = ? AND book = ? AND month BETWEEN ? AND ?"
            )
            rows = self.sql.rows(query, *self.key, year_start(year).toordinal(), year_end(year).toordinal())
            self._years[year] = {row[0]: row[1:] for row in rows}
        return self._years[year].get(month.toordinal(), (b"{}", b"{}"))


class Journal:
    """One district's book, as it stood after one batch. Results are shared: do not change them."""

    def __init__(self, rolled_up: RolledUp, batch: int) -> None:
        self._rolled_up, self._batch = rolled_up, batch
        self.net, self.late = cache(self._net), cache(self._late)
        self.changes = lru_cache(MONTHS_KEPT)(self._changes)
        self._later = _RunningSums(lambda *span: map(_LOADS, self._of_later_batches(*span))).between

    def _net(self, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """All that was known by a day and takes effect in (`after`, `through`]. `after` ends a month."""
        # Little was known yet of the months after this day, so their entries are added rather than taken back.
        until = min(through, max(after, month_of(min(known_on, FOREVER) + _HALF_A_MONTH) - ONE_DAY))
        net = add(self._whenever_known(after, until), self.late(known_on, until, after), -1)
        months = [each.month for each in self._rolled_up.months(until, through)]
        early = self._entries(months, through, "known <= ? AND batch + 0 <= ?", known_on.toordinal(), self._batch)
        return reduce(add, map(_LOADS, early), net)

    def _late(self, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """The same, of what was not yet known by the day."""
        return reduce(add, map(_LOADS, self._known_after(known_on, after, through)), {})

    def _changes(self, known_on: date, month: date) -> Daily:
        """The net change on each day of a month."""
        changes, span = self._rolled_up.changes(month), (month - ONE_DAY, month_end(month))
        for effective, loads in (*self._known_after(known_on, *span), *self._of_later_batches(*span)):
            post_on(changes, span[1].day, effective - month.toordinal(), loads, -1)
        return changes

    def _whenever_known(self, after: date, through: date) -> Loads:
        whole = month_of(through + ONE_DAY) - ONE_DAY
        net = add(copied(self._rolled_up.total(after, whole)), self._later(after, whole), -1)
        if through == whole:
            return net
        if through.day > 1:
            return add(net, summed(self.changes(FOREVER, month_of(through)), slice(through.day)))
        for _, loads in self._of_later_batches(whole, through):
            add(net, loads, -1)
        return add(net, self._rolled_up.first_day(through))

    def _known_after(self, day: date, after: date, through: date) -> Iterator[tuple[int, Loads]]:
        known = day.toordinal()
        months = [each.month for each in self._rolled_up.months(after, through) if each.last_known > known]
        # The "+ 0" keeps the search on the index of days.
        return self._entries(months, through, "known > ? AND batch + 0 <= ?", known, self._batch)

    def _of_later_batches(self, after: date, through: date) -> Iterator[tuple[int, Loads]]:
        """The months hold every batch, so these must be taken back."""
        months = [each.month for each in self._rolled_up.months(after, through) if each.last_batch > self._batch]
        return self._entries(months, through, "batch > ?", self._batch)

    def _entries(self, months: list[int], through: date, where: str, *values: int) -> Iterator[tuple[int, Loads]]:
        """Each with its day of taking effect, as an ordinal."""
        if not months:
            return
        last, listed = through.toordinal(), ", ".join(map(str, months))
        query = (
            "SELECT by_day FROM ucap_journal "
            f"WHERE district = ? AND book = ? AND month IN ({listed}) AND first_effective <= ? AND {where}"
        )
        for stored in self._rolled_up.sql.column(query, *self._rolled_up.key, last, *values):
            yield from (entry for entry in decode_entries(stored).items() if entry[0] <= last)

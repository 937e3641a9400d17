"""Movements, summed by the day they became known and the day they take effect.

The journal treats every movement as undisputed; `projections.loads.district` corrects for the few that are not.
Its entries are only ever added. Each month's are also kept rolled up, whenever they became known, so a sum by any
day's knowledge is a few months less the few entries that came late.
"""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date
from enum import IntEnum
from functools import cache
from operator import attrgetter
from typing import NamedTuple

import msgspec

from ledger.calendar import BEGINNING, FOREVER, ONE_DAY, capability_year, month_end, month_of, year_end, year_start
from ledger.storage.sql import Sql
from projections.read_models.daily_changes import Daily, post_on, summed
from projections.tariff.transfers import Loads, add

decode_loads = msgspec.json.Decoder(Loads).decode
# By the day of taking effect, as an ordinal.
decode_entries = msgspec.json.Decoder(dict[int, Loads]).decode
decode_daily = msgspec.json.Decoder(Daily).decode


class Book(IntEnum):
    TOLD = 1
    COUNTED = 2  # each Capability Year on its own; earlier years count as told
    TALLY = 3  # numbers of shifts, posted on their month's first day to WITH_NOTICE or WITHOUT_NOTICE


SHIFTS, WITH_NOTICE, WITHOUT_NOTICE = "shifts", "with notice", "without notice"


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

    def months(self, after: date, through: date) -> list[Month]:
        first, end = (bisect_right(self._months, day.toordinal(), key=attrgetter("month")) for day in (after, through))
        return self._months[first:end]

    def first_day(self, month: date) -> Loads:
        return decode_loads(self._sums(month)[0])

    def total(self, month: date) -> Loads:
        return decode_loads(self._sums(month)[1])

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
        self._totals: dict[tuple[date, date], Loads] = {}
        self.net, self.late, self.changes = cache(self._net), cache(self._late), cache(self._changes)

    def _net(self, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """All that was known by a day and takes effect in (`after`, `through`]. `after` ends a month."""
        if through == month_end(through):
            net = add({}, self._total(after, through))
        else:
            net = add(self._month_so_far(through), self._total(after, month_of(through) - ONE_DAY))
        return add(net, self.late(known_on, through, after), -1)

    def _late(self, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """The same, of what was not yet known by the day."""
        late: Loads = {}
        for _, loads in self._known_after(known_on, after, through):
            add(late, loads)
        return late

    def _changes(self, known_on: date, month: date) -> Daily:
        """The net change on each day of a month."""
        changes, span = self._rolled_up.changes(month), (month - ONE_DAY, month_end(month))
        for effective, loads in (*self._known_after(known_on, *span), *self._of_later_batches(*span)):
            post_on(changes, span[1].day, effective - month.toordinal(), loads, -1)
        return changes

    def _month_so_far(self, day: date) -> Loads:
        """Whenever known."""
        if day.day > 1:
            return summed(self.changes(FOREVER, month_of(day)), slice(day.day))
        return self._less_later_batches(self._rolled_up.first_day(day), day - ONE_DAY, day)

    def _total(self, after: date, through: date) -> Loads:
        """Of whole months, whenever known. It carries on from the longest such sum that is at hand."""
        if (after, through) not in self._totals:
            start = max((end for begin, end in self._totals if begin == after and end < through), default=after)
            total = {zone: dict(by_lse) for zone, by_lse in self._totals.get((after, start), {}).items()}
            for each in self._rolled_up.months(start, through):
                add(total, self._rolled_up.total(date.fromordinal(each.month)))
            self._totals[after, through] = self._less_later_batches(total, start, through)
        return self._totals[after, through]

    def _less_later_batches(self, net: Loads, after: date, through: date) -> Loads:
        for _, loads in self._of_later_batches(after, through):
            add(net, loads, -1)
        return net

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

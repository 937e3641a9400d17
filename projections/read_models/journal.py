"""Movements, summed by the day they became known and the day they take effect.

The journal treats every movement as undisputed; `projections.district` corrects for the few that are not.
Its rows are only ever added. Tables of totals make a sum cost the same however many movements there are:
`journal_totals` by the months of both days, `journal_days` by the day of taking effect, whenever known,
and `journal_contained` up to the two days of each TO report.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import msgspec

from ledger.calendar import (
    BEGINNING,
    FOREVER,
    ONE_DAY,
    add_months,
    capability_year,
    month_end,
    month_of,
    months_between,
    year_end,
)
from ledger.storage.sql import Sql
from projections.read_models.daily_changes import Daily, post_on, summed
from projections.read_models.month_outline import Outline
from projections.tariff.transfers import Loads, add

decode_loads = msgspec.json.Decoder(Loads).decode
_decode_changes, _decode_outline = msgspec.json.Decoder(Daily).decode, msgspec.json.Decoder(Outline).decode


def encode_daily(changes: Daily) -> bytes:
    """A row of `journal_days` is two lines of JSON, so that a reader can pass over either."""
    return msgspec.json.encode(Outline.of(changes)) + b"\n" + msgspec.json.encode(changes)


def decode_daily(stored: bytes) -> Daily:
    return _decode_changes(stored.partition(b"\n")[2])


_NO_CHANGES = encode_daily({})


class Book(IntEnum):
    TOLD = 1
    COUNTED = 2  # each Capability Year on its own; earlier years count as told
    TALLY = 3  # numbers of shifts, posted on their month's first day to WITH_NOTICE or WITHOUT_NOTICE


SHIFTS, WITH_NOTICE, WITHOUT_NOTICE = "shifts", "with notice", "without notice"


@cache
def closing_day(effective: date) -> date:
    """Totals close on each first of the month, which shares ask for, and on each 30 April."""
    return effective if effective.day == 1 else min(add_months(effective, 1), year_end(capability_year(effective)))


class _Block(NamedTuple):
    """One book's entries that became known, and take effect, after one day and by another."""

    district: str
    book: Book
    known_after: date
    known_on: date
    after: date
    through: date


class Journal:
    """The journal as it stood after one batch. Results are shared: do not change them."""

    def __init__(self, sql: Sql, batch: int, *, is_latest: bool) -> None:
        self._sql = sql
        self.batch = batch
        self._is_latest = is_latest
        self._nets: dict[_Block, Loads] = {}
        self._last_months: dict[tuple[str, Book, date], tuple[date, date, Loads]] = {}
        self._totals: dict[str, list[tuple[int, int, int, bytes]]] = {}
        self._days: dict[tuple[str, Book, date], bytes] = {}
        self._contained: dict[tuple[str, int, int], bytes] = {}
        self._changes: dict[tuple[str, Book, date, date], Daily] = {}

    def net(self, district: str, book: Book, known_on: date, through: date, after: date = BEGINNING) -> Loads:
        """All that was known by a day and takes effect in (`after`, `through`]. `after` is a 30 April."""
        block = _Block(district, book, BEGINNING, known_on, after, through)
        if block not in self._nets:
            closed = through if closing_day(through) == through else month_of(through)
            net = self._closed(block._replace(through=closed))
            if closed < through:
                add(net, summed(self.changes(district, book, known_on, closed), slice(1, through.day)))
            self._nets[block] = net
        return self._nets[block]

    def contained(self, district: str, sent_on: date, as_of: date) -> Loads:
        """What a TO report is presumed to contain. The sum is kept for each recorded report."""
        if (key := (district, as_of.toordinal(), sent_on.toordinal())) not in self._contained:
            query = (
                "SELECT district, as_of, sent_on, loads FROM ucap_journal_contained "
                "WHERE district = ? AND as_of BETWEEN ? AND ?"
            )
            last = year_end(capability_year(as_of)).toordinal()
            self._contained |= {row[:3]: row[3] for row in self._sql.rows(query, *key[:2], last)}
        if key not in self._contained:
            return self.net(district, Book.TOLD, sent_on, as_of)
        contained = decode_loads(self._contained[key])
        for _, loads in self._of_later_batches(_Block(district, Book.TOLD, BEGINNING, sent_on, BEGINNING, as_of)):
            add(contained, loads, -1)
        return contained

    def changes(self, district: str, book: Book, known_on: date, month: date) -> Daily:
        """The net change on each day of a month."""
        key = (district, book, known_on, month)
        if key not in self._changes:
            changes = decode_daily(self._stored_days(district, book, month))
            last = month_end(month)
            known = _Block(district, book, BEGINNING, known_on, month - ONE_DAY, last)
            unknown = known._replace(known_after=known_on, known_on=FOREVER)
            for effective, loads in (*self._entries(unknown), *self._of_later_batches(known)):
                post_on(changes, last.day, effective - month.toordinal(), loads, -1)
            self._changes[key] = changes
        return self._changes[key]

    def outline(self, district: str, book: Book, known_on: date, month: date) -> Outline | None:
        """Of a month's changes. It is kept only for all that is known now."""
        if not self._is_latest or known_on < FOREVER:
            return None
        return _decode_outline(self._stored_days(district, book, month).partition(b"\n")[0])

    def _stored_days(self, district: str, book: Book, month: date) -> bytes:
        """Reads on to the year's end, since a query costs more than a few rows do."""
        if (district, book, month) not in self._days:
            last = year_end(capability_year(month))
            query = (
                "SELECT month, changes FROM ucap_journal_days WHERE district = ? AND book = ? AND month BETWEEN ? AND ?"
            )
            found = dict(self._sql.rows(query, district, int(book), month.toordinal(), last.toordinal()))
            self._days |= {
                (district, book, m): found.get(m.toordinal(), _NO_CHANGES) for m in months_between(month, last)
            }
        return self._days[district, book, month]

    def shifts(self, district: str, month: date, known_on: date) -> dict[str, int]:
        """How many itemised shifts take effect in the month, WITH_NOTICE and WITHOUT_NOTICE."""
        return self._closed(_Block(district, Book.TALLY, BEGINNING, known_on, month - ONE_DAY, month)).get(SHIFTS, {})

    def _closed(self, block: _Block) -> Loads:
        """The totals known by the nearest end of a month, and the entries between then and the block's own day."""
        known_on = block.known_on
        nearest = month_end(known_on) if known_on.day > 15 else month_of(known_on) - ONE_DAY
        net = add({}, self._whole_months(block._replace(known_on=nearest)))
        between = block._replace(known_after=min(nearest, known_on), known_on=max(nearest, known_on))
        # The "+ 0" keeps the search on the index of days.
        for _, loads in self._entries(between, f"AND batch + 0 <= {self.batch:d}"):
            add(net, loads, 1 if nearest < known_on else -1)
        return net

    def _whole_months(self, block: _Block) -> Loads:
        """Months are mostly asked for in order, so each sum carries on from the last if it can."""
        key = block.district, block.book, block.after
        known_on, through, net = self._last_months.pop(key, (date.max, date.max, {}))
        if known_on > block.known_on or through > block.through:
            known_on, through, net = block.known_on, block.after, {}
        for rest in (block._replace(after=through), block._replace(known_after=known_on, through=through)):
            for loads in self._stored_totals(rest):
                add(net, loads)
            for _, loads in self._of_later_batches(rest):
                add(net, loads, -1)
        self._last_months[key] = block.known_on, block.through, net
        return net

    def _stored_totals(self, block: _Block) -> Iterator[Loads]:
        if block.district not in self._totals:
            query = "SELECT book, known, effective, loads FROM ucap_journal_totals WHERE district = ?"
            self._totals[block.district] = self._sql.rows(query, block.district)
        known_after, known_on, after, through = map(date.toordinal, block[2:])
        for book, known, effective, loads in self._totals[block.district]:
            if book == block.book and known_after < known <= known_on and after < effective <= through:
                yield decode_loads(loads)

    def _of_later_batches(self, block: _Block) -> Iterable[tuple[int, Loads]]:
        """Totals hold every batch, so these must be taken back."""
        return () if self._is_latest else self._entries(block, f"AND batch > {self.batch:d}")

    def _entries(self, block: _Block, batches: str = "") -> Iterator[tuple[int, Loads]]:
        """Each with its day of taking effect, as an ordinal."""
        if block.known_after < block.known_on and block.after < block.through:
            query = (
                "SELECT effective, loads FROM ucap_journal WHERE district = ? AND book = ? "
                f"AND known > ? AND known <= ? AND effective > ? AND effective <= ? {batches}"
            )
            days = map(date.toordinal, block[2:])
            for effective, loads in self._sql.rows(query, block.district, int(block.book), *days):
                yield effective, decode_loads(loads)

"""An inverted index of the log: for each term, the positions of its events, a set per batch.

A row per event with a B-tree per filter would cost more than all the rest of an import.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, lru_cache, reduce
from itertools import chain, groupby
from operator import itemgetter, or_
from typing import NamedTuple
from zlib import crc32

from ledger.calendar import BEGINNING, FOREVER, ONE_DAY
from ledger.storage.sql import Sql
from projections.read_models.account_links import LISTS, links_in
from projections.read_models.position_sets import as_bits, decode_positions, members, span, union

BATCH_SIZE = 100_000
# Accounts are nearly as many as events, so they share lists, where each position is followed by a tag of its account.
# Two accounts may have the same list and tag, so a search checks each event that it finds.
# New shifts are not in them: their links, which are kept for accounts' chains, serve instead.
ACCOUNT_LISTS = 2048
TAG_BITS = 16


class Match(NamedTuple):
    """The terms of one field from `low` to `high`."""

    field: str
    low: str
    high: str


def account_key(account: str) -> tuple[int, int]:
    """Its list and its tag."""
    digest = crc32(account.casefold().encode())
    return digest % ACCOUNT_LISTS, digest >> (32 - TAG_BITS)


def stored_term(value: str | date | int) -> str:
    return str(value).casefold()


def term(field: str, value: str) -> Match:
    return Match(field, stored_term(value), stored_term(value))


def days(field: str, first: date | None, last: date | None) -> Match:
    return Match(field, stored_term(first or BEGINNING), stored_term(last or FOREVER))


def days_through(field: str, last: date) -> list[Match]:
    """The earlier years come apart, so that a search for each month in turn reads them once a year."""
    first = last.replace(month=1, day=1)
    return [days(field, None, first - ONE_DAY), days(field, first, last)]


def days_after(field: str, day: date) -> list[Match]:
    """The same for the later years."""
    last = day.replace(month=12, day=31)
    return [days(field, day + ONE_DAY, last), days(field, last + ONE_DAY, None)]


def later_than(position: int) -> Match:
    return Match("position", str(position + 1), str(2**62))


def at_position(position: int, last: int | None = None) -> Match:
    return Match("position", str(position), str(last or position))


# An event must match every clause, and it matches a clause if it has any of its terms.
Clause = Sequence[Match]


class Index:
    """Searches one snapshot. It keeps what it has read lately, as one request often repeats a clause."""

    def __init__(self, sql: Sql) -> None:
        self._sql = sql
        self._matching = lru_cache(maxsize=1024)(self._read)
        self.by_term = lru_cache(maxsize=32)(self._by_term)
        self.windows = cache(lambda after, upto: list(_windows(sql, after, upto)))

    def search(self, clauses: Sequence[Clause], after: int, upto: int, *, newest_first: bool = False) -> Iterator[int]:
        """The positions in (`after`, `upto`] that match, worked out a window of the log at a time."""
        windows = self.windows(after, upto)
        for start, end in reversed(windows) if newest_first else windows:
            yield from members(self._bits(clauses, start, end, upto), start, newest_first=newest_first)

    def bits(self, clauses: Sequence[Clause], upto: int) -> int:
        """The same all at once, from the log's start."""
        return sum(self._bits(clauses, start, end, upto) << start for start, end in self.windows(0, upto))

    def _bits(self, clauses: Sequence[Clause], start: int, end: int, upto: int) -> int:
        found = span(start + 1, min(end, upto), start)
        for clause in clauses:
            found = found and found & reduce(or_, (self._matching(match, start, end) for match in clause), 0)
        return found

    def _read(self, match: Match, start: int, end: int) -> int:
        field, low, high = match
        if field == "position":
            return span(int(low), min(int(high), end), start)
        if field == "account":
            return as_bits(self.of_account(low, start, end), start)
        value, values = ("= ?", [low]) if low == high else ("BETWEEN ? AND ?", [low, high])
        query = f"SELECT positions FROM ucap_terms WHERE field = ? AND value {value} AND batch > ? AND batch <= ?"
        return union(self._sql.column(query, field, *values, start, end), start)

    def of_account(self, account: str, after: int, batch: int) -> list[int]:
        """The positions in (`after`, `batch`] of an account's events, and now and then of another's."""
        number, tag = account_key(account)
        query = "SELECT positions FROM ucap_terms WHERE field = 'account' AND value = ? AND batch > ? AND batch <= ?"
        lists, mask = self._sql.column(query, str(number), after, batch), (1 << TAG_BITS) - 1
        found = (entry >> TAG_BITS for stored in lists for entry in decode_positions(stored) if entry & mask == tag)
        links = links_in(self._sql, number % LISTS, after, batch)
        linked = (link[3] for link in links if link[0] >> (32 - TAG_BITS) == tag and link[0] % ACCOUNT_LISTS == number)
        return sorted({position for position in chain(found, linked) if position > after})

    def _by_term(self, field: str, start: int, end: int) -> dict[str, int]:
        """The bits of each term of a field, within one window. Names come case-folded."""
        query = "SELECT value, positions FROM ucap_terms WHERE field = ? AND batch > ? AND batch <= ? ORDER BY value"
        rows = self._sql.rows(query, field, start, end)
        return {value: union((row[1] for row in alike), start) for value, alike in groupby(rows, itemgetter(0))}


def _windows(sql: Sql, after: int, upto: int) -> Iterator[tuple[int, int]]:
    if after >= upto:
        return
    query = "SELECT position FROM ucap_batches WHERE position > ? AND position < ? ORDER BY position"
    for end in sql.column(query, after, upto):
        if end - after >= BATCH_SIZE // 2:
            yield after, end
            after = end
    if after < upto:
        yield after, sql.value("SELECT min(position) FROM ucap_batches WHERE position >= ?", upto) or upto

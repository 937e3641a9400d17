"""An inverted index of the log: for each term, the positions of its events, a list per batch.

A row per event with a B-tree per filter would cost more than all the rest of an import.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, lru_cache
from typing import Any, NamedTuple
from zlib import crc32

import msgspec

from ledger.calendar import BEGINNING, FOREVER
from ledger.sql import Sql

BATCH_SIZE = 100_000
# Accounts are nearly as many as events, so they share lists; a search checks each event that it finds.
ACCOUNT_LISTS = 2048

_decode = msgspec.msgpack.Decoder(list[int]).decode


class Match(NamedTuple):
    """The terms of one field from `low` to `high`."""

    field: str
    low: str
    high: str


def account_list(account: str) -> int:
    return crc32(account.casefold().encode()) % ACCOUNT_LISTS


def stored_term(field: str, value: str | date | int) -> str:
    if isinstance(value, str):
        return str(account_list(value)) if field == "account" else value.casefold()
    return str(value)


def term(field: str, value: str) -> Match:
    return Match(field, stored_term(field, value), stored_term(field, value))


def days(field: str, first: date | None, last: date | None) -> Match:
    return Match(field, stored_term(field, first or BEGINNING), stored_term(field, last or FOREVER))


def later_than(position: int) -> Match:
    return Match("position", str(position + 1), str(2**62))


def at_position(position: int) -> Match:
    return Match("position", str(position), str(position))


# An event must match every clause, and it matches a clause if it has any of its terms.
Clause = Sequence[Match]


class Index:
    """Searches one snapshot. It keeps its last few sets, as one request often repeats a clause."""

    def __init__(self, sql: Sql) -> None:
        self._sql = sql
        self._matching = lru_cache(maxsize=8)(self._read)
        self._size = cache(self._measure)
        self._windows = cache(lambda after, upto: list(_windows(sql, after, upto)))

    def search(self, clauses: Sequence[Clause], after: int, upto: int, *, newest_first: bool = False) -> Iterator[int]:
        """The positions in (`after`, `upto`] that match, worked out a window of the log at a time."""
        if not clauses:
            yield from range(upto, after, -1) if newest_first else range(after + 1, upto + 1)
            return
        windows = self._windows(after, upto)
        for start, end in reversed(windows) if newest_first else windows:
            first, *others = self._rarest_first(clauses, start, end)
            found = self._matching(first, start, end)
            for clause in others:
                found = found and found & self._matching(clause, start, end)
            yield from (p for p in sorted(found, reverse=newest_first) if start < p <= upto)

    def _rarest_first(self, clauses: Sequence[Clause], start: int, end: int) -> list[Clause]:
        """Most windows are then dismissed with little read."""
        found: list[Clause] = [tuple(clause) for clause in clauses]
        return found if len(found) == 1 else sorted(found, key=lambda clause: self._size(clause, start, end))

    def _measure(self, clause: Clause, start: int, end: int) -> int:
        return sum(
            len(_span(match, start, end))
            if match.field == "position"
            else self._ask("sum(length(positions))", match, start, end)[0] or 0
            for match in clause
        )

    def _read(self, clause: Clause, start: int, end: int) -> set[int]:
        found: set[int] = set()
        for match in clause:
            if match.field == "position":
                found.update(_span(match, start, end))
            else:
                found.update(*map(_decode, self._ask("positions", match, start, end)))
        return found

    def _ask(self, column: str, match: Match, start: int, end: int) -> list[Any]:
        field, low, high = match
        value, values = ("= ?", [low]) if low == high else ("BETWEEN ? AND ?", [low, high])
        query = f"SELECT {column} FROM terms WHERE field = ? AND value {value} AND batch > ? AND batch <= ?"
        return self._sql.column(query, field, *values, start, end)

    def grouped(self, field: str, within: set[int]) -> dict[str, set[int]]:
        """Some positions, by each term of a field that they have. Names come case-folded."""
        found: dict[str, set[int]] = defaultdict(set)
        query = "SELECT value, positions FROM terms WHERE field = ? AND batch > ? AND batch <= ?"
        for window in self._windows(min(within) - 1, max(within)) if within else ():
            for value, positions in self._sql.rows(query, field, *window):
                found[value] |= within.intersection(_decode(positions))
        return found

    def counts(self, field: str, upto: int) -> dict[str, int]:
        found: dict[str, int] = defaultdict(int)
        for value, positions in self._sql.rows("SELECT value, positions FROM terms WHERE field = ?", field):
            found[value] += sum(map(upto.__ge__, _decode(positions)))
        return found


def _span(match: Match, start: int, end: int) -> range:
    return range(max(start + 1, int(match.low)), min(end, int(match.high)) + 1)


def _windows(sql: Sql, after: int, upto: int) -> Iterator[tuple[int, int]]:
    query = "SELECT position FROM batches WHERE position > ? AND position < ? ORDER BY position"
    for end in sql.column(query, after, upto):
        if end - after >= BATCH_SIZE // 2:
            yield after, end
            after = end
    if after < upto:
        yield after, sql.value("SELECT min(position) FROM batches WHERE position >= ?", upto) or upto

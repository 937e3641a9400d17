"""An inverted index of the log: for each term, the positions of its events, a list per batch.

A row per event with a B-tree per filter would cost more than all the rest of an import.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache, lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple
from zlib import crc32

import msgspec
from sqlalchemy import ColumnElement, Connection, CursorResult, Select, bindparam, func, select

from ledger.calendar import BEGINNING, FOREVER
from ledger.events import ShiftReported
from ledger.records import Origin, Record
from ledger.schema import Key, insert_rows
from projections.models.cohorts import Cohort
from projections.models.schema import batches, terms
from projections.models.terms import Term

BATCH_SIZE = 100_000
# Accounts are nearly as many as events, so they share lists; a search checks each event that it finds.
ACCOUNT_LISTS = 2048

_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(list[int]).decode

_LISTS = terms.c.positions
_SIZE = func.sum(func.length(terms.c.positions))


@cache
def _query(column: ColumnElement[Any], is_range: bool) -> Select[Any]:
    low, high = bindparam("low", type_=Key), bindparam("high", type_=Key)
    return select(column).where(
        terms.c.field == bindparam("field"),
        (terms.c.value >= low) & (terms.c.value <= high) if is_range else terms.c.value == low,
        terms.c.batch > bindparam("start"),
        terms.c.batch <= bindparam("end"),
    )


class Match(NamedTuple):
    """The terms of one field from `low` to `high`."""

    field: str
    low: str
    high: str


def _account_list(account: str) -> int:
    return crc32(account.casefold().encode()) % ACCOUNT_LISTS


def _stored(field: str, value: str | date | int) -> str:
    if isinstance(value, str):
        return str(_account_list(value)) if field == "account" else value.casefold()
    return str(value)


def term(field: str, value: str) -> Match:
    return Match(field, _stored(field, value), _stored(field, value))


def days(field: str, first: date | None, last: date | None) -> Match:
    return Match(field, _stored(field, first or BEGINNING), _stored(field, last or FOREVER))


def later_than(position: int) -> Match:
    return Match("position", str(position + 1), str(2**62))


def at_position(position: int) -> Match:
    return Match("position", str(position), str(position))


# An event must match every clause, and it matches a clause if it has any of its terms.
Clause = Sequence[Match]


def origin_terms(origin: Origin) -> list[Term]:
    found: list[Term] = [("actor", origin.actor)]
    for name, sha256 in ((origin.file, origin.sha256), *origin.also):
        found += [("file", name and name.partition(" [")[0]), ("file", sha256)]
    return found


class IndexWriter:
    def __init__(self) -> None:
        self._pending: dict[str, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, position: int, found: Iterable[Term]) -> None:
        for field, value in dict.fromkeys(found):
            self._pending[field][value].append(position)

    def add_cohorts(self, cohorts: Iterable[Cohort], backdated_before: date) -> None:
        pending = self._pending
        for district, effective, reported_on, verified_on, records in cohorts:
            positions = [record.position for record in records]
            pending["district"][district] += positions
            pending["effective"][effective] += positions
            pending["known"][reported_on] += positions
            if verified_on and verified_on != reported_on:
                pending["known"][verified_on] += positions
            if reported_on < backdated_before or (verified_on and verified_on < backdated_before):
                pending["mark"]["backdated"] += positions

    def add_new_shifts(self, records: Sequence[Record[ShiftReported]]) -> None:
        """The terms that the shifts of a cohort do not share."""
        lses, accounts = self._pending["lse"], self._pending["account"]
        for record in records:
            shift, position = record.event, record.position
            lses[shift.from_lse].append(position)
            lses[shift.to_lse].append(position)
            if shift.account is not None:
                accounts[_account_list(shift.account)].append(position)
        for origin, same_origin in groupby(records, attrgetter("origin")):
            positions = [record.position for record in same_origin]
            for field, value in (("type", "ShiftReported"), *origin_terms(origin)):
                self._pending[field][value] += positions

    def first_seen(self, field: str) -> dict[str, int]:
        return {value: min(found) for value, found in self._pending[field].items() if value is not None}

    def lists(self) -> dict[tuple[str, str], list[int]]:
        merged: dict[tuple[str, str], list[int]] = defaultdict(list)
        for field, by_value in self._pending.items():
            for value, positions in by_value.items():
                if value is not None:
                    merged[field, _stored(field, value)] += positions
        return merged

    def flush(self, connection: Connection, batch: int) -> None:
        rows = [(*key, batch, _encode(found)) for key, found in sorted(self.lists().items())]
        insert_rows(connection, terms, rows)
        self._pending.clear()


class Index:
    """Searches one snapshot. It keeps its last few sets, as one request often repeats a clause."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._matching = lru_cache(maxsize=8)(self._read)
        self._size = cache(self._measure)
        self._windows = cache(lambda after, upto: list(_windows(connection, after, upto)))

    def search(self, clauses: Sequence[Clause], after: int, upto: int, *, newest_first: bool = False) -> Iterator[int]:
        """The positions in (`after`, `upto`] that match, worked out a window of the log at a time."""
        if not clauses:
            yield from range(upto, after, -1) if newest_first else range(after + 1, upto + 1)
            return
        windows = self._windows(after, upto)
        for start, end in reversed(windows) if newest_first else windows:
            # The rarest clause first: most windows are then dismissed unread.
            sized = sorted((self._size(clause, start, end), clause) for clause in map(tuple, clauses))
            found = self._matching(sized[0][1], start, end) if sized[0][0] else set()
            for _, clause in sized[1:]:
                found = found and found & self._matching(clause, start, end)
            yield from (p for p in sorted(found, reverse=newest_first) if start < p <= upto)

    def _measure(self, clause: Clause, start: int, end: int) -> int:
        return sum(
            len(_span(match, start, end))
            if match.field == "position"
            else self._ask(_SIZE, match, start, end).scalar() or 0
            for match in clause
        )

    def _read(self, clause: Clause, start: int, end: int) -> set[int]:
        found: set[int] = set()
        for match in clause:
            if match.field == "position":
                found.update(_span(match, start, end))
            else:
                found.update(*map(_decode, self._ask(_LISTS, match, start, end).scalars()))
        return found

    def _ask(self, column: ColumnElement[Any], match: Match, start: int, end: int) -> CursorResult[Any]:
        return self._connection.execute(
            _query(column, match.low != match.high), {**match._asdict(), "start": start, "end": end}
        )


def _span(match: Match, start: int, end: int) -> range:
    return range(max(start + 1, int(match.low)), min(end, int(match.high)) + 1)


def grouped(connection: Connection, field: str, within: set[int]) -> dict[str, set[int]]:
    """Some positions, by each term of a field that they have. Names come case-folded."""
    found: dict[str, set[int]] = defaultdict(set)
    if within:
        query = select(terms.c.value, terms.c.positions).where(terms.c.field == field, terms.c.batch >= min(within))
        for value, positions in connection.execute(query, execution_options={"yield_per": 256}):
            found[value] |= within.intersection(_decode(positions))
    return found


def counts(connection: Connection, field: str, upto: int) -> dict[str, int]:
    found: dict[str, int] = defaultdict(int)
    for value, positions in connection.execute(select(terms.c.value, terms.c.positions).where(terms.c.field == field)):
        found[value] += sum(map(upto.__ge__, _decode(positions)))
    return found


def _windows(connection: Connection, after: int, upto: int) -> Iterator[tuple[int, int]]:
    while after < upto:
        target = min(after + BATCH_SIZE // 2, upto)
        end = connection.scalar(select(func.min(batches.c.position)).where(batches.c.position >= target))
        yield after, end or upto
        after = end or upto

"""An inverted index of the log: for each term, the positions of its events, a list per batch.

A row per event with a B-tree per filter would cost more than all the rest of an import.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple
from zlib import crc32

import msgspec
from sqlalchemy import Connection, func, select

from ledger.calendar import BEGINNING, FOREVER
from ledger.events import ShiftReported
from ledger.records import Origin, Record
from ledger.schema import insert_rows
from projections.models.schema import batches, terms
from projections.models.terms import Term

BATCH_SIZE = 250_000
# Accounts are nearly as many as events, so they share lists; a search checks each event that it finds.
ACCOUNT_LISTS = 1024

_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(list[int]).decode


class Match(NamedTuple):
    """The terms of one field from `low` to `high`."""

    field: str
    low: str
    high: str


def _stored(field: str, value: str | date) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return str(crc32(value.casefold().encode()) % ACCOUNT_LISTS) if field == "account" else value.casefold()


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
    file = origin.file and origin.file.partition(" [")[0]
    return [("actor", origin.actor), ("file", file), ("file", origin.sha256)]


class IndexWriter:
    def __init__(self) -> None:
        self._pending: dict[str, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, position: int, found: Iterable[Term]) -> None:
        for field, value in set(found):
            self._pending[field][value].append(position)

    def add_new_shifts(self, records: Sequence[Record[ShiftReported]], backdated_before: date) -> None:
        """`add` for shifts with one event each, unrolled: they are nearly all of a large log."""
        district, lse, effective, known, account = (
            self._pending[field] for field in ("district", "lse", "effective", "known", "account")
        )
        for record in records:
            shift, position = record.event, record.position
            district[shift.district].append(position)
            lse[shift.from_lse].append(position)
            lse[shift.to_lse].append(position)
            effective[shift.effective].append(position)
            account[shift.account].append(position)
            first_known = shift.reported_on
            known[first_known].append(position)
            if (verified_on := shift.verified_on) is not None and verified_on != first_known:
                known[verified_on].append(position)
                first_known = verified_on if verified_on < first_known else first_known
            if first_known < backdated_before:
                self._pending["mark"]["backdated"].append(position)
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
        rows = [(*key, batch, _encode(sorted(found))) for key, found in sorted(self.lists().items())]
        insert_rows(connection, terms, rows)
        self._pending.clear()


def search(
    connection: Connection, clauses: Sequence[Clause], after: int, upto: int, *, newest_first: bool = False
) -> Iterator[int]:
    """The positions in (`after`, `upto`] that match, worked out a window at a time. Put rare terms first."""
    if not clauses:
        yield from range(upto, after, -1) if newest_first else range(after + 1, upto + 1)
        return
    windows = list(_windows(connection, after, upto))
    for start, end in reversed(windows) if newest_first else windows:
        found: set[int] | None = None
        for clause in clauses:
            hits: set[int] = set()
            for match in clause:
                for positions in _lists(connection, match, start, end):
                    hits.update(positions if found is None else found.intersection(positions))
            found = hits
            if not found:
                break
        yield from (p for p in sorted(found or (), reverse=newest_first) if start < p <= upto)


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
        found[value] += bisect_right(_decode(positions), upto)
    return found


def _windows(connection: Connection, after: int, upto: int) -> Iterator[tuple[int, int]]:
    while after < upto:
        target = min(after + BATCH_SIZE // 2, upto)
        end = connection.scalar(select(func.min(batches.c.position)).where(batches.c.position >= target))
        yield after, end or upto
        after = end or upto


def _lists(connection: Connection, match: Match, start: int, end: int) -> Iterator[Iterable[int]]:
    if match.field == "position":
        yield range(max(start + 1, int(match.low)), min(end, int(match.high)) + 1)
        return
    in_range = (terms.c.value >= match.low) & (terms.c.value <= match.high)
    value = terms.c.value == match.low if match.low == match.high else in_range
    query = select(terms.c.positions).where(
        terms.c.field == match.field, value, terms.c.batch > start, terms.c.batch <= end
    )
    yield from map(_decode, connection.scalars(query))

"""Storing a batch's postings in the read models."""

from collections.abc import Callable, Iterable, Mapping
from operator import add as plus
from typing import TypeVar

import msgspec
from sqlalchemy import Connection, delete, select, tuple_

from ledger.storage.schema import insert_rows
from projections.projector.journal_rows import DayRow, MonthRow
from projections.projector.postings import Postings
from projections.projector.waiting_rows import Span
from projections.read_models import schema
from projections.read_models.position_sets import decode_positions, encode_positions
from projections.read_models.waiting_movements import Waits, decode_waits

K = TypeVar("K")
V = TypeVar("V")

# The `to_batch` of a wait that nothing has taken back.
_CURRENT = 2**62
_NO_WAITS = msgspec.msgpack.encode([])


def store(connection: Connection, batch: int, shifts: Postings, others: Postings) -> None:
    """`shifts` are the batch's new shifts, and `others` the rest of it, which may take back some of their waits."""
    insert_rows(connection, schema.batches, [(batch,)])
    named = {(kind, name) for kind, name, _ in connection.execute(select(schema.names))}
    names = _merged(shifts.names, others.names, min)
    insert_rows(connection, schema.names, [(*key, names[key]) for key in names.keys() - named])
    entries = _merged(shifts.journal.entries, others.journal.entries, DayRow.plus)
    insert_rows(connection, schema.journal, [(*key, batch, *row) for key, row in sorted(entries.items())])
    for table, rows in (
        (schema.touches, _merged(shifts.touched, others.touched, max)),
        (schema.terms, _merged(shifts.terms, others.terms, _join_positions)),
    ):
        insert_rows(connection, table, [(*key, batch, stored) for key, stored in sorted(rows.items())])
    links = _merged(shifts.links, others.links, plus)
    insert_rows(connection, schema.account_links, [(number, batch, links[number]) for number in sorted(links)])
    _add_to_months(connection, batch, _merged(shifts.journal.months, others.journal.months, MonthRow.plus))
    _store_waits(connection, batch, shifts, others)


def _merged(first: Mapping[K, V], second: Mapping[K, V], combine: Callable[[V, V], V]) -> dict[K, V]:
    return {**first, **{key: combine(first[key], value) if key in first else value for key, value in second.items()}}


def _join_positions(first: bytes, second: bytes) -> bytes:
    return encode_positions(decode_positions(first) + decode_positions(second))


def _join_lists(first: bytes, second: bytes) -> bytes:
    return msgspec.msgpack.encode(msgspec.msgpack.decode(first) + msgspec.msgpack.decode(second))


def _add_to_months(connection: Connection, batch: int, changes: Mapping[tuple[str, int, int], MonthRow]) -> None:
    table, keys, stored = schema.journal_months, list(changes), {}
    columns = *table.primary_key, *table.c[MonthRow._fields]
    for start in range(0, len(keys), 500):
        these = tuple_(*table.primary_key).in_(keys[start : start + 500])
        for district, book, month, *row in connection.execute(delete(table).where(these).returning(*columns)):
            stored[district, book, month] = MonthRow(*row)
    months = _merged(stored, changes, MonthRow.plus)
    insert_rows(connection, table, [(*key, batch, *row) for key, row in months.items()])


def _store_waits(connection: Connection, batch: int, shifts: Postings, others: Postings) -> None:
    waits, new, rows = schema.waits, dict(shifts.waits), []

    def keep(span: Span, from_batch: int, to_batch: int, encoded: bytes) -> None:
        until, since, district = span
        if encoded != _NO_WAITS:
            rows.append((until, to_batch, since, district, from_batch, encoded))

    for span, ended in others.ended_waits.items():
        new[span] = _those(decode_waits(new.get(span, _NO_WAITS)), ended, among=False)
        key = (span[0], _CURRENT, *span[1:])
        current = [column == value for column, value in zip(waits.primary_key, key, strict=False)]
        taken = delete(waits).where(*current).returning(waits.c.from_batch, waits.c.movements)
        for from_batch, stored in connection.execute(taken).all():
            held = decode_waits(stored)
            keep(span, from_batch, _CURRENT, _those(held, ended, among=False))
            # What has ended stays, marked with this batch, for views of earlier positions.
            keep(span, from_batch, batch, _those(held, ended, among=True))
    for span, encoded in _merged(new, others.waits, _join_lists).items():
        keep(span, batch, _CURRENT, encoded)
    insert_rows(connection, waits, sorted(rows))


def _those(groups: Iterable[Waits], positions: set[int], *, among: bool) -> bytes:
    return msgspec.msgpack.encode(
        [
            Waits.of(group.kind, group.effective, moves)
            for group in groups
            if (moves := [move for move in group.moves if (move.first_position in positions) == among])
        ]
    )

"""The days on which each movement was waiting for its verification or acceptance.

Movements that waited for the same days share a row, since most shifts wait a little and a row each is slow.
"""

from datetime import date
from itertools import chain
from operator import attrgetter

import msgspec

from ledger.events import MovementReported, Value
from ledger.storage.sql import Sql


class Move(Value, array_like=True, frozen=True):
    """A movement as told, less what it shares with many others."""

    first_position: int
    zone: str
    from_lse: str | None
    to_lse: str | None
    load_micro_kw: int


_encode = msgspec.msgpack.Encoder().encode
_decode_moves = msgspec.msgpack.Decoder(list[Move]).decode
_load = attrgetter("load_micro_kw")


class Waits(msgspec.Struct, array_like=True, frozen=True, gc=False):
    """Some movements of one kind and day, summed up so that a mass switch need not be read to be counted."""

    kind: str
    effective: date
    count: int
    load_micro_kw: int
    first_position: int
    encoded_moves: bytes

    @classmethod
    def of(cls, kind: str, effective: date, moves: list[Move]) -> "Waits":
        """`moves` are in the log's order."""
        return cls(kind, effective, len(moves), sum(map(_load, moves)), moves[0].first_position, _encode(moves))

    @classmethod
    def of_one(cls, first_position: int, told: MovementReported) -> "Waits":
        move = Move(first_position, told.zone, told.from_lse, told.to_lse, told.load_micro_kw)
        return cls.of(told.NOUN, told.effective, [move])

    @property
    def moves(self) -> list[Move]:
        return _decode_moves(self.encoded_moves)


decode_waits = msgspec.msgpack.Decoder(list[Waits]).decode


def waiting_on(sql: Sql, district: str, known_on: date, since_by: date, batch: int) -> list[Waits]:
    """Those that were waiting on a day, and had been since `since_by` or earlier."""
    query = (
        "SELECT movements FROM ucap_waits WHERE until > ? AND since <= ? "
        "AND district = ? AND from_batch <= ? AND to_batch > ?"
    )
    lists = sql.column(query, known_on.toordinal(), min(known_on, since_by).toordinal(), district, batch, batch)
    return list(chain.from_iterable(map(decode_waits, lists)))

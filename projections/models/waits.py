"""The days on which each movement was waiting for its verification or acceptance.

Movements that waited for the same days share a row, since most shifts wait a little and a row each is slow.
"""

from datetime import date
from itertools import chain

import msgspec

from ledger.events import MovementReported
from ledger.sql import Sql


class Move(msgspec.Struct, array_like=True, frozen=True, gc=False):
    """A movement as told, less what it shares with many others."""

    first_position: int
    zone: str
    from_lse: str | None
    to_lse: str | None
    load_micro_kw: int


class Waits(msgspec.Struct, array_like=True, frozen=True, gc=False):
    kind: str
    effective: date
    moves: list[Move]

    @classmethod
    def of(cls, first_position: int, told: MovementReported) -> "Waits":
        move = Move(first_position, told.zone, told.from_lse, told.to_lse, told.load_micro_kw)
        return cls(told.NOUN, told.effective, [move])


decode_waits = msgspec.msgpack.Decoder(list[Waits]).decode


def waiting_on(sql: Sql, district: str, known_on: date, since_by: date, batch: int) -> list[Waits]:
    """Those that were waiting on a day, and had been since `since_by` or earlier."""
    query = (
        "SELECT movements FROM waits WHERE until > ? AND since <= ? "
        "AND district = ? AND from_batch <= ? AND to_batch > ?"
    )
    lists = sql.column(query, known_on.toordinal(), min(known_on, since_by).toordinal(), district, batch, batch)
    return list(chain.from_iterable(map(decode_waits, lists)))

"""An event with its place in the log and its provenance, and the bytes that it is stored as."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cache, lru_cache
from itertools import repeat, starmap
from operator import attrgetter, countOf
from typing import Any, Generic, TypeVar

import msgspec
from msgspec import Struct

from ledger.calendar import FOREVER
from ledger.errors import UnusableLedgerError
from ledger.events import EVENT_TYPES, Event, Value

E = TypeVar("E", bound=Event)
E_co = TypeVar("E_co", bound=Event, covariant=True)


class Origin(Value, frozen=True, cache_hash=True):
    """Who recorded an event, when, and from which file."""

    actor: str
    recorded_at: datetime
    file: str | None = None
    sha256: str | None = None
    # The name and SHA-256 of each further file that held rows of a report or a submittal.
    also: tuple[tuple[str, str], ...] = ()
    # What read the file: a saved layout and its version, or a layout's file and hash; and the values of `--set`.
    layout: str | None = None
    set_values: tuple[tuple[str, str], ...] = ()

    @property
    def files(self) -> tuple[tuple[str | None, str | None], ...]:
        return (self.file, self.sha256), *self.also


class Record(Struct, Generic[E_co], frozen=True, gc=False):
    position: int
    originator_id: str
    originator_version: int
    event: E_co
    origin: Origin
    line: int | None = None


class _State(Value, Generic[E], frozen=True):
    event: E
    origin: msgspec.Raw
    line: int | None = None


_encode = msgspec.json.Encoder().encode


# A file's events all have one origin, so it is encoded and decoded once.
@lru_cache(maxsize=64)
def _encode_origin(origin: Origin) -> msgspec.Raw:
    return msgspec.Raw(_encode(origin))


_decode_origin = lru_cache(maxsize=64)(msgspec.json.Decoder(Origin).decode)


def encode_state(record: Record[Event]) -> bytes:
    return _encode(_State(record.event, _encode_origin(record.origin), record.line))


@cache
def _decoder(topic: str) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(_State[EVENT_TYPES[topic]])  # type: ignore[valid-type]


def decode_record(position: int, stream: str, version: int, topic: str, state: bytes) -> Record[Event]:
    try:
        stored = _decoder(topic).decode(state)
        return Record(position, stream, version, stored.event, _decode_origin(bytes(stored.origin)), stored.line)
    except (KeyError, TypeError, ValueError) as error:
        raise UnusableLedgerError(
            f"the event at position {position} ({topic}) cannot be read: {error}; run `ucap audit verify`"
        ) from error


def decode_page(rows: Sequence[tuple[int, str, int, str, bytes]]) -> list[Record[Event]]:
    """`decode_record` on each row; column by column where all have one topic and origin, as most pages do."""
    positions, streams, numbers, topics, states = zip(*rows, strict=True)
    with suppress(KeyError, TypeError, ValueError):
        if topics.count(topics[0]) == len(rows):
            stored = list(map(_decoder(topics[0]).decode, states))
            if countOf(map(attrgetter("origin"), stored), stored[0].origin) == len(rows):
                events, lines = map(attrgetter("event"), stored), map(attrgetter("line"), stored)
                origins = repeat(_decode_origin(bytes(stored[0].origin)))
                return list(map(Record, positions, streams, numbers, events, origins, lines))
    return list(starmap(decode_record, rows))


def versions(records: Iterable[Record[Event]], kind: type[E], known_on: date = FOREVER) -> list[Record[E]]:
    """One fact's versions, oldest first. Of two with the same date, the later event amends the earlier."""
    by_day: dict[date, Record[Any]] = {}
    for record in records:
        if isinstance(record.event, kind) and (day := record.event.known_on) <= known_on:
            by_day[day] = record
    return [by_day[day] for day in sorted(by_day)] if len(by_day) > 1 else [*by_day.values()]


def in_force(history: Iterable[Record[E]], day: date) -> Record[E] | None:
    """Of versions in date order, the latest known by that day."""
    latest = None
    for record in history:
        if record.event.known_on <= day:
            latest = record
    return latest

"""What a server process keeps from its last reads: their answers, and the workings that the next may share.

Everything is kept under its holder and the log's root, so it never reaches another holder and no write has to clear it.
"""

import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any, TypeVar

import msgspec

from api.access.roles import AT_THE_DATABASE, Holder
from api.output.results import Result
from api.wiring.session import Session
from ledger.calendar import today
from ledger.storage.sql import Sql
from projections.knowledge import Knowledge
from projections.read_models.snapshot import Snapshot

T = TypeVar("T")

MOST_BYTES = 300 * 2**20
# So that an answer from a damaged read model does not long outlive the rebuild that mends it.
LONGEST_SECONDS = 60
# Estimates of what things take in memory. A year's shares at a million shifts keep twice the bytes that they read.
_ENTRY_BYTES, _WORKING_BYTES, _BYTES_PER_STORED_BYTE, _BYTES_PER_JSON_BYTE = 4_000, 20_000, 3, 6
# Reads take turns at their holder's workings. One that has waited this long starts its own.
_WAIT_SECONDS = 1


class _Recent:
    """The least recently used goes first."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, tuple[Any, int, int]] = OrderedDict()
        self._lock, self.bytes = Lock(), 0

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            value, _, made_at = self._entries[key]
            if _seconds() - made_at < LONGEST_SECONDS:
                return value
            self._drop(key)
            return None

    def put(self, key: Hashable, value: object, size_bytes: int, made_at: int | None = None) -> None:
        with self._lock:
            if key in self._entries:
                self._drop(key)
            if size_bytes > MOST_BYTES // 2:
                return
            self._entries[key] = value, size_bytes + _ENTRY_BYTES, _seconds() if made_at is None else made_at
            self.bytes += size_bytes + _ENTRY_BYTES
            while self.bytes > MOST_BYTES:
                self._drop(next(iter(self._entries)))

    def _drop(self, key: Hashable) -> None:
        self.bytes -= self._entries.pop(key)[1]


def _seconds() -> int:
    return time.monotonic_ns() // 10**9


recent = _Recent()


def key_for(session: Session, holder: Holder, root: bytes, *asked: Hashable) -> Hashable:
    """With all else that an answer can depend on."""
    return holder, root, today(), session.award_days, session.interest, *asked


def remembered(session: Session, knowledge: Knowledge, request: object, work: Callable[[Knowledge], T]) -> T:
    """The answer is shared, so it must not be changed. A program that opens the ledger itself gets its own."""
    if session.holder is AT_THE_DATABASE or not knowledge.snapshot.sql.is_read_only:
        return work(knowledge)
    state = key_for(session, session.holder, knowledge.snapshot.root, knowledge.position, knowledge.known_on)
    key = state, session.at, type(request).__module__, repr(request)
    found: T | None = recent.get(key)
    if found is not None:
        return found
    with _workings_for(state, knowledge) as workings:
        found = work(workings.knowledge)
    if isinstance(found, Result):
        recent.put(key, found, len(msgspec.json.encode(found, enc_hook=str)) * _BYTES_PER_JSON_BYTE, workings.made_at)
    return found


@contextmanager
def _workings_for(state: Hashable, fresh: Knowledge) -> Iterator["_Workings"]:
    """They change as they are used, so one read has them at a time."""
    sql = fresh.snapshot.sql
    # A rebuild draws the batches anew.
    key = state, *sql.rows("SELECT count(*), sum(position) FROM ucap_batches")
    workings = recent.get(key)
    if workings is None or not workings.turn.acquire(timeout=_WAIT_SECONDS):
        workings = _Workings(fresh)
        workings.turn.acquire()
        recent.put(key, workings, 0)
    try:
        workings.read_through(sql)
        yield workings
    finally:
        recent.put(key, workings, workings.size_bytes, workings.made_at)
        workings.turn.release()


class _Workings(Sql):
    """A state of knowledge that outlives its transaction, and reads on through any other that sees the same log."""

    def __init__(self, fresh: Knowledge) -> None:
        self.size_bytes, self.made_at, self.turn = 0, _seconds(), Lock()
        self.read_through(fresh.snapshot.sql)
        self.knowledge = Knowledge(Snapshot(self), fresh.known_on, fresh.position)

    def read_through(self, sql: Sql) -> None:
        vars(self).update(vars(sql))
        self.size_bytes += _WORKING_BYTES

    def rows(self, query: str, *values: object) -> list[Any]:
        found = super().rows(query, *values)
        stored = sum(len(row[-1]) if isinstance(row[-1], bytes) else 10 for row in found)
        self.size_bytes += stored * _BYTES_PER_STORED_BYTE
        return found

"""One unchanging view of the database, with what has been read from it so far."""

from collections.abc import Collection
from datetime import date
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from ledger.events import Event
from ledger.log import Log
from ledger.records import Record
from projections.models.index import Index
from projections.models.journal import Journal
from projections.models.schema import batches, names, runs


class RunDates(NamedTuple):
    position: int
    month: date
    cut_off: date


class Snapshot:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.log = Log(connection)
        self.index = Index(connection)
        self.size, self.root = self.log.head()
        self._streams: dict[str, list[Record[Event]]] = {}
        self._stream_ids: dict[str, set[str]] = {}
        self._journals: dict[int, Journal] = {}

    def streams(self, ids: Collection[str]) -> dict[str, list[Record[Event]]]:
        if unread := [stream for stream in ids if stream not in self._streams]:
            found = self.log.streams(unread, self.size)
            self._streams |= {stream: found.get(stream, []) for stream in unread}
        return {stream: self._streams[stream] for stream in ids}

    def stream_ids(self, prefix: str) -> set[str]:
        if prefix not in self._stream_ids:
            self._stream_ids[prefix] = self.log.stream_ids(prefix, self.size)
        return self._stream_ids[prefix]

    def journal(self, position: int) -> Journal:
        """The journal as of the last batch that ends at or before a position."""
        batch = self.connection.scalar(select(func.max(batches.c.position)).where(batches.c.position <= position))
        batch = batch or 0
        if batch not in self._journals:
            self._journals[batch] = Journal(self.connection, batch, is_latest=batch == self.size)
        return self._journals[batch]

    @cached_property
    def runs(self) -> list[RunDates]:
        """Every version of every run, without reading its thousands of shares."""
        return [
            RunDates(position, date.fromordinal(month), date.fromordinal(cut_off))
            for position, month, cut_off in self.connection.execute(select(runs))
        ]

    def names(self, kind: str, position: int) -> list[str]:
        """The districts or the LSEs met by a position, as first spelled."""
        query = select(names.c.name).where(names.c.kind == kind, names.c.position <= position)
        return sorted(self.connection.scalars(query), key=str.casefold)

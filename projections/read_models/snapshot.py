"""One unchanging view of the database, with what has been read from it so far."""

from collections.abc import Collection
from datetime import date
from functools import cache, cached_property, partial
from itertools import starmap

import msgspec

from ledger.calendar import capability_year, year_end
from ledger.events import Event
from ledger.records import Record, decode_record
from ledger.storage.log import Log, StoredRow
from ledger.storage.sql import Sql
from projections.read_models.journal import Book, Journal, RolledUp
from projections.read_models.runs import MonthMark, RunOutline, stored_marks
from projections.read_models.search import Index
from projections.read_models.subjects import Subject, stored_subjects

# A calculation asks for these a district or a month at a time, and they are few enough for one query to serve all.
_LISTED_WHOLE = ("report/", "submittal/", "inclusion/", "export/")


class Snapshot:
    def __init__(self, sql: Sql) -> None:
        self.sql = sql
        self.log = Log(sql)
        self.index = Index(sql)
        self.size, self.root = self.log.head()
        self._streams: dict[str, list[Record[Event]]] = {}
        self._undecoded: dict[str, list[StoredRow]] = {}
        self._stream_ids: dict[str, dict[str, list[int]]] = {}
        self._outlines: dict[int, RunOutline] = {}
        self.journal, self._rolled_up = cache(self._journal), cache(partial(RolledUp, sql))
        self.subjects_between = cache(self._subjects_between)

    def fetch(self, ids: Collection[str]) -> None:
        """Gets streams in one query. Each is decoded only if it is asked for."""
        if unread := [stream for stream in ids if stream not in self._streams and stream not in self._undecoded]:
            self._undecoded |= {stream: [] for stream in unread} | self.log.stored_streams(unread, self.size)

    def streams(self, ids: Collection[str]) -> dict[str, list[Record[Event]]]:
        self.fetch(ids)
        for stream in ids:
            if stream not in self._streams:
                self._streams[stream] = list(starmap(decode_record, self._undecoded.pop(stream)))
        return {stream: self._streams[stream] for stream in ids}

    def stream_ids(self, prefix: str) -> dict[str, list[int]]:
        if prefix not in self._stream_ids:
            wider = next((kind for kind in _LISTED_WHOLE if prefix.startswith(kind)), prefix)
            found = self.log.stream_ids(prefix, self.size) if prefix == wider else self.stream_ids(wider)
            self._stream_ids[prefix] = {stream: at for stream, at in found.items() if stream.startswith(prefix)}
        return self._stream_ids[prefix]

    def _journal(self, district: str, book: Book, batch: int) -> Journal:
        return Journal(self._rolled_up(district, book), batch)

    @cached_property
    def runs(self) -> list[MonthMark]:
        """Every version of every run, without reading its thousands of shares."""
        return stored_marks(self.sql, "ucap_runs")

    @cached_property
    def invoices(self) -> list[MonthMark]:
        return stored_marks(self.sql, "ucap_invoices")

    @cached_property
    def nothing_owed(self) -> list[MonthMark]:
        return stored_marks(self.sql, "ucap_nothing_owed")

    @cached_property
    def subjects(self) -> dict[str, Subject]:
        return stored_subjects(self.sql)

    def _subjects_between(self, first: date, last: date) -> set[str]:
        since, until = first.toordinal(), last.toordinal()
        return {stream for stream, each in self.subjects.items() if each.last_day >= since and each.first_day <= until}

    def run_outline(self, position: int) -> RunOutline:
        if position not in self._outlines:
            # With those of the year's later months, since a query costs more than a few rows do.
            month = next(run.month for run in self.runs if run.position == position)
            months = month.toordinal(), year_end(capability_year(month)).toordinal()
            rows = self.sql.rows("SELECT position, outline FROM ucap_runs WHERE month BETWEEN ? AND ?", *months)
            self._outlines |= {at: msgspec.json.decode(stored, type=RunOutline) for at, stored in rows}
        return self._outlines[position]

    def names(self, kind: str, position: int) -> list[tuple[str, int]]:
        """Each spelling of a district or an LSE that was met by a position, and where it first was."""
        return self.sql.rows("SELECT name, position FROM ucap_names WHERE kind = ? AND position <= ?", kind, position)

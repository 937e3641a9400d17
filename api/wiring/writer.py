"""Appending events and keeping the read models in step, in one transaction."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from ledger.events import Event
from ledger.records import E, Origin, Record
from ledger.retractions import History
from ledger.storage.application import LedgerApplication
from ledger.storage.log import Log
from ledger.storage.sql import Sql
from projections.knowledge import Knowledge
from projections.projector.projector import Projector
from projections.read_models.runs import MonthMark
from projections.read_models.snapshot import Snapshot


class Writer:
    def __init__(self, sql: Sql) -> None:
        self._log = Log(sql)
        self._application = LedgerApplication(sql.core)
        self._projector = Projector(sql.core, self._log)
        self.size, _ = self._log.head()

    def histories(self, streams: Collection[str]) -> dict[str, list[Record[Event]]]:
        return self._log.streams(streams, self.size)

    def append(self, records: Sequence[Record[Event]], histories: Mapping[str, History] | None = None) -> None:
        """`histories` are those of the records' streams, records included, from a caller that has them at hand."""
        if records:
            self._projector.project(self._application.append(records), histories)
            self.size = records[-1].position
        if self._projector.is_due:
            self._projector.end_batch()

    def issue(self, event: E, origin: Origin) -> Record[E]:
        earlier = self.histories([event.stream]).get(event.stream, [])
        record = Record(self.size + 1, event.stream, len(earlier) + 1, event, origin)
        self.append([record], {event.stream: [*earlier, record]})
        return record

    def note_nothing_owed(self, month: date, by: Knowledge) -> None:
        self._projector.note_nothing_owed(MonthMark(by.position, month, by.known_on, by.rules_version))

    def flush(self) -> None:
        self._projector.flush()

    def close(self) -> None:
        self._projector.close()

    def knowledge(self) -> Knowledge:
        """All that is recorded, this transaction's events included."""
        self.flush()
        return Knowledge(Snapshot(self._log.sql))

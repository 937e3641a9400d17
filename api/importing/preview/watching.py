"""Noting what an import appends, as it streams past, so that nothing has to be read back."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from operator import attrgetter
from typing import Any

from api.wiring.writer import Writer
from ledger.events import Event, MovementEvent, MovementReported
from ledger.records import Record
from ledger.retractions import History, Span
from projections.knowledge import Knowledge

_DATES = attrgetter("event.district", "event.effective", "event.reported_on")


class WatchedWriter:
    """Movements may be millions, so of those it keeps only the first for each district and pair of dates."""

    def __init__(self, writer: Writer) -> None:
        self._writer, self.size = writer, writer.size
        self.movements: dict[tuple[str, date, date], Record[MovementReported]] = {}
        self.others: list[Record[Event]] = []
        # The first and last position of each import, as `ucap imports` tells them apart: by time and file.
        self.imports: dict[tuple[datetime, str | None], Span] = {}

    def histories(self, streams: Collection[str]) -> dict[str, list[Record[Event]]]:
        return self._writer.histories(streams)

    def knowledge(self) -> Knowledge:
        return self._writer.knowledge()

    def append(self, records: Sequence[Record[Any]], histories: Mapping[str, History] | None = None) -> None:
        """The records are one sheet's."""
        self._writer.append(records, histories)
        self.size = self._writer.size
        if records:
            origin = records[0].origin
            for key in ((origin.recorded_at, sha256) for _, sha256 in origin.files):
                self.imports[key] = self.imports.get(key, (records[0].position,))[0], self.size
            if not isinstance(records[0].event, MovementEvent):
                self.others += records
            elif told := [record for record in reversed(records) if isinstance(record.event, MovementReported)]:
                firsts = dict(zip(map(_DATES, told), told, strict=True))
                self.movements |= {key: firsts[key] for key in firsts.keys() - self.movements.keys()}

"""Noting what an import appends, as it streams past, so that nothing has to be read back."""

from collections.abc import Collection, Sequence
from datetime import date
from operator import attrgetter
from typing import Any

from api.wiring.writer import Writer
from ledger.events import Event, MovementEvent, MovementReported
from ledger.records import Record
from projections.knowledge import Knowledge

_DATES = attrgetter("event.district", "event.effective", "event.reported_on")


class WatchedWriter:
    """Movements may be millions, so of those it keeps only the first for each district and pair of dates."""

    def __init__(self, writer: Writer) -> None:
        self._writer, self.size = writer, writer.size
        self.movements: dict[tuple[str, date, date], Record[MovementReported]] = {}
        self.others: list[Record[Event]] = []
        self.files: dict[str | None, None] = {}

    def histories(self, streams: Collection[str]) -> dict[str, list[Record[Event]]]:
        return self._writer.histories(streams)

    def knowledge(self) -> Knowledge:
        return self._writer.knowledge()

    def append(self, records: Sequence[Record[Any]]) -> None:
        """The records are one sheet's."""
        self._writer.append(records)
        self.size = self._writer.size
        if records:
            self.files[records[0].origin.file] = None
            if not isinstance(records[0].event, MovementEvent):
                self.others += records
            elif told := [record for record in reversed(records) if isinstance(record.event, MovementReported)]:
                firsts = dict(zip(map(_DATES, told), told, strict=True))
                self.movements |= {key: firsts[key] for key in firsts.keys() - self.movements.keys()}

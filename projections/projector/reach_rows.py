"""Noting how far each event reaches: the months that it may change, and the span of the subject that it bears on."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

from sqlalchemy import Connection, delete

from ledger.aggregates import Movement
from ledger.calendar import FOREVER, capability_year, year_end
from ledger.events import (
    AuctionCleared,
    DisputeEvent,
    DisputeOpened,
    DisputeResolved,
    Event,
    InclusionRecorded,
    Issued,
    MovementEvent,
    SubmittalReported,
    stream_id,
)
from ledger.records import Record
from ledger.storage.schema import insert_rows
from ledger.storage.sql import Sql
from projections.projector.touch_rows import Touched, touch
from projections.read_models import schema
from projections.read_models.search_terms import HistoryOf, changes_loser, effective_days, known_days
from projections.read_models.subjects import Subject, stored_subjects, subjects_of, widened
from projections.read_models.touches import Way
from projections.tariff.movements import is_waiting


class ReachWriter:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._widened: set[str] = set()

    @cached_property
    def _subjects(self) -> dict[str, Subject]:
        return stored_subjects(Sql.of(self._connection))

    def note(
        self, touched: Touched, record: Record[Event], history_of: HistoryOf, *, is_taken_back: bool = False
    ) -> None:
        event, stream = record.event, record.originator_id
        if isinstance(event, MovementEvent) and stream in self._subjects:
            self._bear(touched, stream, [record])
        elif isinstance(event, DisputeEvent | InclusionRecorded):
            for subject in subjects_of(event, history_of):
                told, said = history_of(subject), history_of(stream)
                is_idle = not is_taken_back and _is_idle(event, said, told)
                self._bear(None if is_idle else touched, subject, [*told, *said, *_inclusions(record, history_of)])
        elif isinstance(event, MovementEvent):
            # An alias may make two losing LSEs one, and then the journal does not have it as it counts.
            if changes_loser(history := history_of(stream)):
                first = min(day for r in history for day in effective_days(r.event))
                touch(touched, first, FOREVER, max(day for r in history for day in known_days(r.event)).toordinal())
        elif isinstance(event, SubmittalReported):
            touch(touched, event.month, FOREVER, event.known_on.toordinal())
        elif isinstance(event, AuctionCleared):
            touch(touched, event.month, event.month, event.known_on.toordinal(), Way.PRICES)
        elif not isinstance(event, Issued):
            for day in {day for version in history_of(stream) for day in effective_days(version.event)}:
                touch(touched, day, year_end(capability_year(day)), event.known_on.toordinal(), Way.TOTALS)

    def _bear(self, touched: Touched | None, stream: str, records: Sequence[Record[Event]]) -> None:
        subject = self._subjects[stream] = widened(self._subjects.get(stream), records)
        self._widened.add(stream)
        if touched is not None:
            # By its last day, since this may wake a later event that was idle when it was noted.
            touch(touched, date.fromordinal(subject.first_day), FOREVER, subject.last_day)

    def store(self) -> None:
        table, streams = schema.subjects, sorted(self._widened)
        for start in range(0, len(streams), 500):
            self._connection.execute(delete(table).where(table.c.stream.in_(streams[start : start + 500])))
        insert_rows(self._connection, table, [(stream, *self._subjects[stream]) for stream in streams])
        self._widened.clear()


def _inclusions(record: Record[Event], history_of: HistoryOf) -> Sequence[Record[Event]]:
    """A dispute's inclusions follow it to an amended subject."""
    if isinstance(opened := record.event, DisputeOpened) and record.originator_version > 1:
        return history_of(stream_id("inclusion", opened.district, "dispute", opened.dispute))
    return ()


def _is_idle(event: Event, said: Sequence[Record[Event]], told: Sequence[Record[Event]]) -> bool:
    """Short of a determination, a dispute changes a load only by making an unverified shift count."""
    if not isinstance(event, DisputeOpened | DisputeResolved):
        return isinstance(event, DisputeEvent)
    outcomes = {record.event.terms.outcome for record in said if isinstance(record.event, DisputeResolved)}
    if outcomes & {"void", "amended"} or sum(isinstance(record.event, DisputeOpened) for record in said) > 1:
        return False
    if isinstance(event, DisputeResolved) and outcomes == {"stands"}:
        return True
    days = {max(day, event.known_on) for record in told for day in known_days(record.event)}
    return not any((movement := Movement.replay(told, day)) and is_waiting(movement) for day in days)

"""The ledger as an eventsourcing application: writers append through it, and other systems subscribe to it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from eventsourcing.application import Application, Repository
from eventsourcing.persistence import JSONTranscoder, Mapper, Notification, StoredEvent
from eventsourcing.system import Follower
from eventsourcing.utils import Environment
from sqlalchemy import Connection

from ledger.events import Event
from ledger.records import Record, decode_record, encode_state
from ledger.storage.log import PAGE_SIZE, StoredRow
from ledger.storage.recorders import LogRecorder, TreeRecorder
from ledger.storage.store import Store


class RecordMapper(Mapper[str]):
    def to_stored_event(self, domain_event: Any) -> Any:
        """A plain row with its position, since making a StoredEvent takes as long as encoding the event."""
        record: Record[Event] = domain_event
        topic = record.event.TOPIC
        return record.position, record.originator_id, record.originator_version, topic, encode_state(record)

    def to_domain_event(self, stored_event: StoredEvent) -> Record[Event]:
        assert isinstance(stored_event, Notification), "the recorders give every event its position"
        stream, version = str(stored_event.originator_id), stored_event.originator_version
        return decode_record(stored_event.id, stream, version, stored_event.topic, stored_event.state)


@dataclass(frozen=True)
class Stream:
    """The aggregate that the repository gives: all that was recorded about one subject, oldest first."""

    id: str
    version: int
    records: tuple[Record[Event], ...]


def _gathered(_: None, found: Iterable[Record[Event]]) -> Stream | None:
    records = tuple(found)
    return Stream(records[0].originator_id, records[-1].originator_version, records) if records else None


class StreamRepository(Repository[str]):
    def get(self, aggregate_id: str, *, projector_func: Any = _gathered, **options: Any) -> Any:
        return super().get(aggregate_id, projector_func=projector_func, **options)


class LedgerApplication(Application[str]):
    """On a store it only reads, and may live for years. On a connection that holds the writer's lock it appends too."""

    # Followers store their progress under this name, so it never changes.
    name = "UcapLedger"
    log_section_size = PAGE_SIZE

    def __init__(self, source: Store | Connection) -> None:
        self._source = source
        super().__init__()

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # The process's environment must not be able to switch on a cipher or another store.
        return Environment(name, {})

    def construct_mapper(self) -> RecordMapper:
        return RecordMapper(JSONTranscoder())

    def construct_recorder(self) -> LogRecorder:
        if isinstance(self._source, Store):
            return LogRecorder(partial(self._source.read, core=True))
        return TreeRecorder(self._source)

    def construct_repository(self) -> StreamRepository:
        return StreamRepository(self.events)

    def add_follower(self, follower: Follower[Any]) -> None:
        """Each `follower.pull_and_process(application.name)` then hands its policy the records that it has not seen."""
        follower.follow(self.name, self.notification_log)
        # It would otherwise read our events with the mapper of its own.
        follower.mappers[self.name] = self.mapper

    def append(self, records: Sequence[Record[Event]]) -> Sequence[StoredRow]:
        self.events.put(records)
        assert isinstance(self.recorder, TreeRecorder)
        return self.recorder.last_inserted

    def append_stored(self, rows: Sequence[Sequence[Any]]) -> None:
        """Appends (position, stream, version, topic, state) byte for byte, as a restore must."""
        stored: list[Any] = [tuple(row[:5]) for row in rows]
        self.recorder.insert_events(stored)

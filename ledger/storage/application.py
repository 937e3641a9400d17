"""Appending to the log: eventsourcing's application, with a mapper and a recorder made for bulk work."""

from collections.abc import Sequence
from functools import partial
from itertools import starmap, tee
from operator import add
from typing import Any, cast

from eventsourcing.application import Application
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from eventsourcing.utils import Environment
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection, update
from sqlalchemy.orm import DeclarativeBase, Session, scoped_session

from ledger.errors import UnusableLedgerError
from ledger.events import Event
from ledger.records import Record, decode_record, encode_state
from ledger.storage.log import LOWEST_STORED_LEVEL, Log, StoredRow
from ledger.storage.merkle import leaf_hash
from ledger.storage.schema import events, insert_rows, tree_head, tree_nodes
from ledger.storage.sql import Sql


class RecordMapper(Mapper[str]):
    def to_stored_event(self, domain_event: Any) -> Any:
        """A plain row with its position, since making a StoredEvent takes as long as encoding the event."""
        record: Record[Event] = domain_event
        topic = record.event.TOPIC
        return record.position, record.originator_id, record.originator_version, topic, encode_state(record)

    def to_domain_event(self, stored_event: StoredEvent) -> Record[Event]:
        # A notification knows its position; an event read by its stream does not.
        position = getattr(stored_event, "id", 0)
        stream, version = str(stored_event.originator_id), stored_event.originator_version
        return decode_record(position, stream, version, stored_event.topic, stored_event.state)


class _Base(DeclarativeBase):
    pass


class _EventRow(_Base):
    __table__ = events


class _Datastore(SQLAlchemyDatastore):
    @classmethod
    def define_record_class(cls, *args: Any, **kwargs: Any) -> Any:
        return _EventRow


class TreeRecorder(SQLAlchemyApplicationRecorder):
    """Numbers events itself, so that a rolled-back write leaves no gap, and grows the tree with them."""

    def __init__(self, connection: Connection) -> None:
        # A session of its own keeps the library off its process-wide transaction.
        session = scoped_session(cast(Any, partial(Session, bind=connection)))
        super().__init__(_Datastore(session=session), events_table_name=events.name)
        self._connection = connection
        self.last_inserted: Sequence[StoredRow] = ()
        log = Log(Sql.of(connection))
        size, root = log.head()
        self.frontier = log.frontier(size)
        if self.frontier.root() != root:
            raise UnusableLedgerError("the log does not match its tree; run `ucap audit verify`")

    def insert_events(self, stored_events: Sequence[Any], **kwargs: Any) -> None:
        """Takes rows of position, stream, version, topic and state."""
        assert stored_events[0][0] == self.frontier.size + 1, "positions have no gaps"
        # Hashed as they are sent, while PostgreSQL stores the rows before.
        sent, leaves = tee(starmap(leaf_hash, stored_events))
        insert_rows(self._connection, events, map(add, stored_events, zip(sent)))
        if nodes := self.frontier.extend(leaves, from_level=LOWEST_STORED_LEVEL):
            insert_rows(self._connection, tree_nodes, nodes)
        self._connection.execute(update(tree_head).values(size=self.frontier.size, root=self.frontier.root()))
        self.last_inserted = stored_events


class LedgerApplication(Application[str]):
    """Lives for one write transaction, whose connection already holds the writer's lock."""

    recorder: TreeRecorder

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        super().__init__()

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # The process's environment must not be able to switch on a cipher or another store.
        return Environment(name, {})

    def construct_mapper(self) -> RecordMapper:
        return RecordMapper(JSONTranscoder())

    def construct_recorder(self) -> TreeRecorder:
        return TreeRecorder(self._connection)

    def append(self, records: Sequence[Record[Event]]) -> Sequence[StoredRow]:
        self.events.put(records)
        return self.recorder.last_inserted

    def append_stored(self, rows: Sequence[Sequence[Any]]) -> None:
        """Appends (position, stream, version, topic, state) byte for byte, as a restore must."""
        self.recorder.insert_events([tuple(row[:5]) for row in rows])

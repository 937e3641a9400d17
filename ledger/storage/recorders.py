"""eventsourcing's recorders over the log: one that reads it for subscribers, and one that appends in bulk."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import starmap, tee
from operator import add
from time import sleep
from typing import Any, cast

from eventsourcing.persistence import ApplicationRecorder, Notification, StoredEvent, Subscription
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection, update
from sqlalchemy.orm import DeclarativeBase, Session

from ledger.errors import RefusedError, UnusableLedgerError
from ledger.storage.log import LOWEST_STORED_LEVEL, PAGE_SIZE, Log, StoredRow
from ledger.storage.merkle import leaf_hash
from ledger.storage.schema import events, insert_rows, tree_head, tree_nodes
from ledger.storage.sql import Sql

POLL_SECONDS = 0.2


class _Base(DeclarativeBase):
    pass


class _EventRow(_Base):
    __table__ = events


class _Datastore(SQLAlchemyDatastore):
    """It has no connection, and only names the table."""

    @classmethod
    def define_record_class(cls, *args: Any, **kwargs: Any) -> Any:
        return _EventRow


class LogRecorder(SQLAlchemyApplicationRecorder):
    """Asks `reading` for a transaction each time, so that a subscriber sees new events and holds nothing open."""

    def __init__(self, reading: Callable[[], AbstractContextManager[Sql]]) -> None:
        super().__init__(_Datastore(), events_table_name=events.name)
        self._reading = reading

    @contextmanager
    def transaction(self, commit: bool = True) -> Iterator[Session]:  # type: ignore[override]
        """In place of the library's own, which is shared by every application in the process."""
        with self._reading() as sql, Session(sql.core) as session:
            yield session

    def select_events(
        self,
        originator_id: Any,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[StoredEvent]:
        """As notifications, since the library's own answer would not tell their positions."""
        with self._reading() as sql:
            log = Log(sql)
            rows = log.stored_streams([originator_id], log.head()[0]).get(originator_id, [])
        found: list[StoredEvent] = [
            Notification(stream, version, topic, state, position)
            for position, stream, version, topic, state in rows
            if version > (gt or 0) and (lte is None or version <= lte)
        ]
        return found[:: -1 if desc else 1][:limit]

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> Subscription[ApplicationRecorder]:
        return _Polling(cast(ApplicationRecorder, self), gt, topics)

    def insert_events(self, stored_events: Sequence[Any], **kwargs: Any) -> None:
        raise RefusedError("a subscriber only reads; record facts through `Ledger`, which checks them")


class _Polling(Subscription[ApplicationRecorder]):
    """The library's own subscription waits for a signal that SQLite lacks."""

    def __init__(self, recorder: ApplicationRecorder, gt: int | None, topics: Sequence[str]) -> None:
        super().__init__(recorder, gt, topics)
        self._unread: deque[Notification] = deque()

    def __next__(self) -> Notification:
        while not self._has_been_stopped:
            if self._unread:
                return self._unread.popleft()
            after, latest = self._last_notification_id or 0, self._recorder.max_notification_id() or 0
            if latest <= after:
                sleep(POLL_SECONDS)
                continue
            # By position, so that events of other topics are passed over only once.
            self._last_notification_id = upto = min(latest, after + PAGE_SIZE)
            self._unread += self._recorder.select_notifications(after + 1, PAGE_SIZE, upto, self._topics)
        raise StopIteration


class TreeRecorder(LogRecorder):
    """Numbers events itself, so that a rolled-back write leaves no gap, and grows the tree with them."""

    def __init__(self, connection: Connection) -> None:
        log = Log(Sql.of(connection))
        super().__init__(lambda: nullcontext(log.sql))
        self._connection = connection
        self.last_inserted: Sequence[StoredRow] = ()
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

"""The wiring of one ledger: who is acting, and a transaction for each read or write."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

from sqlalchemy import Connection, func, select

from api.importing.importer import Guard
from ledger.errors import UnusableLedgerError
from ledger.events import Event
from ledger.log import Log
from ledger.records import E, Origin, Record
from ledger.store import Store
from projections.knowledge import Knowledge
from projections.models import projector
from projections.models.schema import MODELS_VERSION, batches
from projections.snapshot import Snapshot


class Writer:
    """Appends events and keeps the read models in step, in one transaction."""

    def __init__(self, connection: Connection) -> None:
        # eventsourcing and SQLAlchemy's ORM double the start-up time, so readers do not import them.
        from ledger.application import LedgerApplication

        self.connection = connection
        self._log = Log(connection)
        self._application = LedgerApplication(connection)
        self._projector = projector.Projector(connection, self._log)
        self.size, _ = self._log.head()

    def histories(self, streams: Collection[str]) -> dict[str, list[Record[Event]]]:
        return self._log.streams(streams, self.size)

    def append(self, records: Sequence[Record[Event]]) -> None:
        if records:
            self._application.append(records)
            self._projector.project(records)
            self.size = records[-1].position
        if self._projector.is_due:
            self.flush()

    def issue(self, event: E, origin: Origin) -> Record[E]:
        version = len(self.histories([event.stream]).get(event.stream, ())) + 1
        record = Record(self.size + 1, event.stream, version, event, origin)
        self.append([record])
        return record

    def flush(self) -> None:
        self._projector.flush()

    def knowledge(self) -> Knowledge:
        """All that is recorded, this transaction's events included."""
        self.flush()
        return Knowledge(Snapshot(self.connection))


@dataclass(frozen=True)
class Session:
    store: Store
    actor: str
    award_days: int
    # Set while several operations share one write transaction.
    connection: Connection | None = None
    # Set while several reads share one snapshot: the position that they are made at, unless they name another.
    at: int | None = None
    guard: Guard | None = None

    def origin(self, file: str | None = None, sha256: str | None = None) -> Origin:
        return Origin(self.actor, datetime.now(UTC), file, sha256)

    @contextmanager
    def reading(self, known_on: date | None = None, at: int | None = None) -> Iterator[Knowledge]:
        if self.connection is not None:
            yield Knowledge(Snapshot(self.connection), known_on, self.at if at is None else at)
            return
        with self.store.read() as connection:
            if _models_are_current(connection):
                yield Knowledge(Snapshot(connection), known_on, at)
                return
        # Another release wrote the read models. Opening for writing rebuilds them.
        try:
            with self.transaction():
                pass
        except UnusableLedgerError as error:
            raise UnusableLedgerError(f"the read models need `ucap rebuild`, but {error}") from error
        with self.reading(known_on, at) as knowledge:
            yield knowledge

    @contextmanager
    def transaction(self, *, create: bool = False, commit: bool = True) -> Iterator["Session"]:
        if self.connection is not None:
            with self.connection.begin_nested() as savepoint:
                yield self
                if not commit:
                    savepoint.rollback()
            return
        with self.store.write(create=create, commit=commit) as connection:
            if not _models_are_current(connection):
                log = Log(connection)
                projector.rebuild(connection, log, projector.batch_ends(log))
            yield replace(self, connection=connection)

    @contextmanager
    def writing(self, *, create: bool = False, commit: bool = True) -> Iterator[Writer]:
        with self.transaction(create=create, commit=commit) as session:
            assert session.connection is not None
            writer = Writer(session.connection)
            yield writer
            writer.flush()


def _models_are_current(connection: Connection) -> bool:
    if projector.stored_version(connection) != MODELS_VERSION:
        return False
    if (connection.scalar(select(func.max(batches.c.position))) or 0) != Log(connection).head()[0]:
        raise UnusableLedgerError(
            "the read models are out of step with the log; run `ucap audit verify`, then `ucap rebuild`"
        )
    return True

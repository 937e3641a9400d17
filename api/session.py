"""The wiring of one ledger: who is acting, and a transaction for each read or write."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

from ledger.errors import RefusedError, UnusableLedgerError
from ledger.log import Log
from ledger.records import Origin
from ledger.sql import Sql
from ledger.store import Store
from projections.knowledge import Knowledge
from projections.models import MODELS_VERSION
from projections.models.state import projected, stored_version
from projections.snapshot import Snapshot

if TYPE_CHECKING:
    from api.importing.importer import Guard
    from api.writer import Writer


@dataclass(frozen=True)
class Session:
    store: Store
    actor: str
    award_days: int
    # Set while several operations share one transaction.
    sql: Sql | None = None
    # Set while several reads share one snapshot: the position that they are made at, unless they name another.
    at: int | None = None
    guard: "Guard | None" = None

    def origin(self, file: str | None = None, sha256: str | None = None) -> Origin:
        return Origin(self.actor, datetime.now(UTC), file, sha256)

    @contextmanager
    def reading(self, known_on: date | None = None, at: int | None = None) -> Iterator[Knowledge]:
        if self.sql is not None:
            yield Knowledge(Snapshot(self.sql), known_on, self.at if at is None else at)
            return
        with self.store.read() as sql:
            if _models_are_current(sql):
                yield Knowledge(Snapshot(sql), known_on, at)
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
        if self.sql is not None:
            if self.sql.is_read_only:
                raise RefusedError("a snapshot is for reading only; nothing was recorded")
            with self.sql.core.begin_nested() as savepoint:
                yield self
                if not commit:
                    savepoint.rollback()
            return
        with self.store.write(create=create, commit=commit) as sql:
            if not _models_are_current(sql):
                rebuild_models(sql)
            yield replace(self, sql=sql)

    @contextmanager
    def writing(self, *, create: bool = False, commit: bool = True) -> Iterator["Writer"]:
        # What writes is imported only now: eventsourcing and SQLAlchemy would treble a reader's start-up time.
        from api.writer import Writer

        with self.transaction(create=create, commit=commit) as session:
            assert session.sql is not None
            with closing(Writer(session.sql)) as writer:
                yield writer
                writer.flush()


def rebuild_models(sql: Sql, progress: Callable[[str, int], None] | None = None) -> None:
    from projections.models import projector

    log = Log(sql)
    projector.rebuild(sql.core, log, projector.batch_ends(log), progress)


def _models_are_current(sql: Sql) -> bool:
    if stored_version(sql) != MODELS_VERSION:
        return False
    if projected(sql) != Log(sql).head()[0]:
        raise UnusableLedgerError(
            "the read models are out of step with the log; run `ucap audit verify`, then `ucap rebuild`"
        )
    return True

"""The wiring of one ledger: who is acting, and a transaction for each read or write."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from threading import BoundedSemaphore
from typing import Self

from api.access.roles import AT_THE_DATABASE, Holder
from api.cells.arguments import parsed
from api.cells.columns import Kind
from api.output.results import Progress
from api.wiring import settings, writer
from ledger.admission import Admit
from ledger.errors import RefusedError, UnavailableError, UnusableLedgerError
from ledger.records import Origin
from ledger.storage import upkeep
from ledger.storage.log import Log
from ledger.storage.sql import Sql
from ledger.storage.store import Store
from projections.knowledge import Knowledge
from projections.projector import projector, scratch_copy
from projections.read_models import MODELS_VERSION
from projections.read_models.freshness import projected, stored_version
from projections.read_models.snapshot import Snapshot

# Given what was known before the import and a table's name, what admits that table's facts in place of `admit`.
Guard = Callable[[Knowledge, str], Admit]


# A writer that waits for the lock holds one of the server's 40 threads. The rest are kept for readers.
_server_writers = BoundedSemaphore(20)


@dataclass(frozen=True)
class Session:
    store: Store
    actor: str
    award_days: int
    # A warning is a refusal.
    strict: bool = False
    # Invoices and what-ifs bear interest, unless they say otherwise.
    interest: bool = False
    # Set while several operations share one transaction.
    sql: Sql | None = None
    # Set while several reads share one snapshot: the position and day that they use, unless they name others.
    at: int | None = None
    known_on: date | None = None
    holder: Holder = AT_THE_DATABASE
    guard: Guard | None = None
    progress: Progress | None = None

    @classmethod
    def opened(
        cls,
        db: str | os.PathLike[str] | None = None,
        actor: str | None = None,
        award_days: int | None = None,
        wait_seconds: int | None = None,
        strict: bool | None = None,
        interest: bool | None = None,
    ) -> Self:
        """With the environment's settings for whatever is not given."""
        wait = settings.wait_seconds() if wait_seconds is None else wait_seconds
        return cls(
            Store(settings.database() if db is None else os.fspath(db), wait_seconds=wait),
            parsed("actor", Kind.TEXT, actor or settings.actor()),
            settings.award_days() if award_days is None else award_days,
            strict=settings.strict() if strict is None else strict,
            interest=settings.interest() if interest is None else interest,
        )

    def origin(self, file: str | None = None, sha256: str | None = None) -> Origin:
        return Origin(self.actor, datetime.now(UTC), file, sha256)

    @contextmanager
    def reading(self, known_on: date | None = None, at: int | None = None) -> Iterator[Knowledge]:
        if self.sql is not None:
            yield Knowledge(Snapshot(self.sql), known_on or self.known_on, self.at if at is None else at)
            return
        with self.store.read() as sql:
            if _models_are_current(sql):
                yield Knowledge(Snapshot(sql), known_on, at)
                return
        # Another release wrote the read models. Opening for writing rebuilds them.
        try:
            with self.transaction():
                pass
        except UnusableLedgerError:
            # It is read-only, so they are rebuilt beside it.
            with self.store.read() as sql, scratch_copy.replayed(Log(sql)) as copy:
                yield Knowledge(Snapshot(copy), known_on, at)
            return
        with self.reading(known_on, at) as knowledge:
            yield knowledge

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if self.holder is AT_THE_DATABASE:
            yield
            return
        if not _server_writers.acquire(blocking=False):
            raise UnavailableError("too many writes are waiting")
        try:
            yield
        finally:
            _server_writers.release()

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
        with self._turn(), self.store.write(create=create, commit=commit) as sql:
            if not _models_are_current(sql):
                rebuild_models(sql)
            yield replace(self, sql=sql)

    @contextmanager
    def writing(self, *, create: bool = False, commit: bool = True) -> Iterator["writer.Writer"]:
        with self.transaction(create=create, commit=commit) as session:
            assert session.sql is not None
            with closing(writer.Writer(session.sql)) as opened:
                yield opened
                opened.flush()


def rebuild_models(sql: Sql, progress: Callable[[str, int], None] | None = None) -> None:
    upkeep.repair(sql)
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

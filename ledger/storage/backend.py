"""What each kind of database must provide: connecting, locking, and naming a fault."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from ledger.errors import LedgerError, NoLedgerError, UnavailableError, UnusableLedgerError
from ledger.storage.migrations import FORMAT_TABLE
from ledger.storage.sql import Sql

if TYPE_CHECKING:
    from sqlalchemy import Engine


def holds_a_ledger(sql: Sql) -> bool:
    return sql.columns(FORMAT_TABLE) == ["version_num"] and bool(sql.columns("ledger_events"))


class Backend(ABC):
    # What to do when something else is in the way.
    ELSEWHERE: str
    label: str
    _engine: "Engine | None" = None

    @abstractmethod
    def _connect(self) -> Any:
        """A connection of the driver's."""

    @abstractmethod
    def _new_engine(self) -> "Engine":
        """A pool of such connections."""

    @abstractmethod
    def connect_to_glance(self) -> tuple[Sql, str] | None:
        """A connection on which each query is its own transaction, and the ledger's schema as a query names it."""

    @contextmanager
    def _connected(self, core: bool) -> Iterator[Sql]:
        """Until something has needed SQLAlchemy, a read has a connection of its own, and no pool."""
        if core and self._engine is None:
            self._engine = self._new_engine()
        if self._engine is None:
            with closing(self._connect()) as driver:
                yield Sql(driver)
        else:
            with self._engine.connect() as connection:
                connection.begin()
                yield Sql.of(connection)

    def close(self) -> None:
        if self._engine is not None:
            self._engine.dispose()

    @abstractmethod
    @contextmanager
    def begin(self, *, write: bool, core: bool, create: bool, wait_seconds: int) -> Iterator[Sql]:
        """A snapshot for a reader; for a writer, a transaction that holds the one writer's lock."""

    @abstractmethod
    def explain(self, fault: BaseException) -> LedgerError | None:
        """A driver's exception in the user's terms, or None if it is not the driver's."""

    def check_can_hold_a_ledger(self, sql: Sql) -> None:
        """Of a database that holds none yet."""
        if sql.columns(FORMAT_TABLE) or sql.columns("ledger_events"):
            raise self._something_else()

    def _something_else(self) -> UnusableLedgerError:
        return UnusableLedgerError(
            f"{self.label} is not a ledger: it is a database of something else; {self.ELSEWHERE}"
        )

    def missing(self) -> NoLedgerError:
        return NoLedgerError(f"there is no ledger at {self.label}; `ucap import` or `ucap demo` starts one")

    def _busy(self) -> UnavailableError:
        return UnavailableError(
            f"{self.label} is busy: another writer, such as a long import, held it for as long as this one "
            "waited; nothing was recorded. Try again, or raise UCAP_WAIT_SECONDS"
        )

    def _full(self, detail: str) -> UnavailableError:
        return UnavailableError(
            f"{self.label} could not be written ({detail}); nothing was recorded. Is the disk full?"
        )

    def _read_only(self) -> UnusableLedgerError:
        return UnusableLedgerError(f"{self.label} is read-only; nothing was recorded")

    def _in_the_way(self, detail: str) -> UnusableLedgerError:
        return UnusableLedgerError(
            f"{self.label} holds something that the ledger did not make and will not touch ({detail}); "
            f"nothing was changed. Rename that, or {self.ELSEWHERE}"
        )

    def damaged(self, detail: str) -> UnusableLedgerError:
        return UnusableLedgerError(
            f"{self.label} is damaged ({detail}); `ucap rebuild` mends the read models and indexes, "
            "`ucap audit verify` checks the log, and a damaged log must be restored from an export"
        )

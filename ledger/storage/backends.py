"""What differs between SQLite and PostgreSQL: connecting, locking, and naming a fault."""

import os
import sqlite3
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledger.errors import BadArgumentError, LedgerError, NoLedgerError, UnavailableError, UnusableLedgerError
from ledger.storage.addresses import Address, read_address
from ledger.storage.sql import Sql

if TYPE_CHECKING:
    from sqlalchemy import Engine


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
            f"{self.label} is damaged ({detail}); `ucap rebuild` mends the read models, "
            "`ucap audit verify` checks the log, and a damaged log must be restored from an export"
        )


def open_backend(location: str) -> Backend:
    """`location` is a SQLite path or a SQLAlchemy URL."""
    if "://" not in location:
        return SQLite(location, read_only=False)
    address = read_address(location)
    if address.backend in ("postgresql", "postgres"):
        return PostgreSQL(address)
    if address.backend == "sqlite":
        return SQLite(address.database.removeprefix("file:"), read_only=address.options.get("mode") == "ro")
    raise UnusableLedgerError(f"{address.backend} is not supported: the writer's lock needs SQLite or PostgreSQL")


class SQLite(Backend):
    ELSEWHERE = "give the ledger a file of its own, with --db or UCAP_DB"

    def __init__(self, path: str, *, read_only: bool) -> None:
        if path in ("", ":memory:"):
            raise BadArgumentError("a ledger needs a file name; it cannot live in memory")
        self.label = path
        # Unlike Path's methods, these two do not raise on an unknown user or a loop of links.
        self._path = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111
        self._wal = Path(f"{self._path}-wal")
        self._locked_out = os.access(self._path, os.F_OK) and not all(
            os.access(place, os.W_OK) for place in (self._path, self._path.parent)
        )
        self._mode = "ro" if read_only or self._locked_out else "rw"

    def _new_engine(self) -> "Engine":
        from sqlalchemy import NullPool, QueuePool, create_engine

        pool = {"poolclass": NullPool} if self._locked_out else {"poolclass": QueuePool, "max_overflow": -1}
        return create_engine("sqlite://", creator=self._connect, **pool)

    def _is_frozen(self) -> bool:
        # WAL mode needs side files that such a reader cannot, or should not, leave behind.
        return self._locked_out and not self._wal.exists()

    def _connect(self) -> sqlite3.Connection:
        uri = f"{self._path.as_uri()}?mode={self._mode}&immutable={int(self._is_frozen())}"
        # A short timeout, retried in `begin`, because SQLite's own wait does not heed Ctrl-C.
        return sqlite3.connect(uri, uri=True, timeout=0.25, isolation_level=None, check_same_thread=False)

    @contextmanager
    def begin(self, *, write: bool, core: bool, create: bool, wait_seconds: int) -> Iterator[Sql]:
        if write and self._mode == "ro":
            raise self._read_only()
        is_new = self._find_file(create)
        frozen, before = self._is_frozen(), self._path.stat()
        try:
            with self._connected(core) as sql:
                self._start(sql, write, wait_seconds)
                if not self._path.exists() or self._path.stat().st_ino != before.st_ino:
                    raise UnavailableError(f"{self.label} was removed while this waited; try again")
                yield sql
        finally:
            if is_new:
                self._remove_if_unused()
        if frozen and self._path.stat().st_mtime_ns != before.st_mtime_ns:
            raise UnavailableError(f"{self.label} changed while it was being read; try again")

    def _find_file(self, create: bool) -> bool:
        """Whether the file had to be made."""
        try:
            if self._path.is_dir():
                raise UnusableLedgerError(f"{self.label} is a folder, not a ledger")
            if self._path.exists():
                # SQLite takes a file of one byte for an empty one, and would write over it.
                if self._path.stat().st_size == 1:
                    raise self._foreign()
                return False
            if not create:
                raise self.missing()
            self._path.touch()
        except OSError as error:
            raise UnusableLedgerError(f"{self.label} cannot be opened: {error.strerror}") from error
        return True

    def _foreign(self) -> UnusableLedgerError:
        return UnusableLedgerError(f"{self.label} is not a ledger: it is no SQLite database")

    def _start(self, sql: Sql, write: bool, wait_seconds: int) -> None:
        deadline = time.monotonic() + wait_seconds
        while True:
            try:
                is_empty = sql.value("PRAGMA page_count") == 0
                if write and is_empty:
                    sql.run("PRAGMA page_size = 16384")
                    sql.rows("PRAGMA journal_mode = WAL")
                if write:
                    for setting in (
                        "synchronous = FULL",
                        "cache_size = -131072",
                        "secure_delete = FAST",
                        "journal_size_limit = 16777216",
                    ):
                        sql.rows(f"PRAGMA {setting}")
                sql.run("BEGIN IMMEDIATE" if write else "BEGIN")
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
            else:
                return

    def _remove_if_unused(self) -> None:
        """A refused first import leaves no file, unless another process has opened it meanwhile."""
        self.close()
        if self._path.exists() and not self._wal.exists() and self._path.stat().st_size <= 16384:
            self._path.unlink()

    def explain(self, fault: BaseException) -> LedgerError | None:
        if not isinstance(fault, sqlite3.Error):
            return None
        match _code(fault):
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return self._busy()
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                return self._full(str(fault))
            case sqlite3.SQLITE_READONLY:
                return self._read_only()
            case sqlite3.SQLITE_NOTADB:
                return self._foreign()
            case sqlite3.SQLITE_ERROR if "already" in str(fault):
                return self._in_the_way(str(fault))
            case sqlite3.SQLITE_CANTOPEN:
                return UnusableLedgerError(f"{self.label} cannot be opened: check its permissions")
        return self.damaged(str(fault))


def _code(fault: object) -> int:
    return getattr(fault, "sqlite_errorcode", 0) & 0xFF


# The ledger's schema is the first on the search path, and a transaction sees no other. One named after the role
# is passed over for a ledger in the next, since the default path puts it first without anyone's having chosen it.
_OWN_SCHEMA = """
SELECT set_config('search_path', coalesce(quote_ident(CASE
    WHEN path[1] = current_user AND strpos(current_setting('search_path'), '$user') > 0
        AND to_regclass(quote_ident(path[1]) || '.ledger_format') IS NULL
        AND to_regclass(quote_ident(path[2]) || '.ledger_format') IS NOT NULL
    THEN path[2] ELSE path[1] END), ''), true)
FROM current_schemas(false) AS path
"""


class PostgreSQL(Backend):
    ELSEWHERE = "give the ledger a schema of its own: CREATE SCHEMA ucap, and options=-csearch_path%3Ducap in the URL"
    WRITER_LOCK = 0x55434150  # "UCAP"

    def __init__(self, address: Address) -> None:
        self.label = address.label
        self._options: dict[str, Any] = {
            "connect_timeout": "5",
            **address.options,
            "client_encoding": "utf8",
            # A plan made for a small log would be kept while an import makes it large.
            "prepare_threshold": None,
        }

    def _connect(self) -> Any:
        import psycopg

        return psycopg.connect(**self._options)

    def _new_engine(self) -> "Engine":
        from sqlalchemy import create_engine

        return create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            pool_pre_ping=True,
            pool_size=10,
            max_overflow=-1,
            hide_parameters=True,
            use_native_hstore=False,
        )

    @contextmanager
    def begin(self, *, write: bool, core: bool, create: bool, wait_seconds: int) -> Iterator[Sql]:
        with self._connected(core) as sql:
            if write:
                # Each statement must see what the writer before this one committed.
                sql.run(
                    "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL jit = off; "
                    f"SET LOCAL lock_timeout = {max(1, wait_seconds * 1000)}; "
                    f"SELECT pg_advisory_xact_lock({self.WRITER_LOCK})"
                )
            else:
                sql.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL jit = off")
            sql.run(_OWN_SCHEMA)
            yield sql

    def explain(self, fault: BaseException) -> LedgerError | None:
        import psycopg

        if not isinstance(fault, psycopg.Error):
            return None
        detail = str(fault).partition("\n")[0]
        if fault.sqlstate == "55P03":
            return self._busy()
        if fault.sqlstate in ("53100", "58030"):
            return self._full(detail)
        if fault.sqlstate == "25006":
            return self._read_only()
        # A name is taken, or someone's view depends on a read model that must be made anew.
        if fault.sqlstate in ("42P07", "42710", "42723", "2BP01"):
            return self._in_the_way(detail)
        if fault.sqlstate == "3F000":
            return UnusableLedgerError(f"{self.label} has no schema on its search path; {self.ELSEWHERE}")
        if fault.sqlstate == "42501":
            return UnusableLedgerError(f"{self.label} is closed to this role ({detail}); nothing was recorded")
        if fault.sqlstate is None and isinstance(fault, psycopg.ProgrammingError):
            return BadArgumentError(f"the database URL cannot be used: {detail}")
        if isinstance(fault, psycopg.OperationalError | psycopg.InterfaceError):
            return UnavailableError(f"{self.label} is out of reach: {detail}")
        return self.damaged(detail)

"""What differs between SQLite and PostgreSQL: connecting, locking, and naming a fault."""

import os
import sqlite3
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError, OperationalError
from sqlalchemy.pool import NullPool, QueuePool

from ledger.errors import BadArgumentError, LedgerError, NoLedgerError, UnavailableError, UnusableLedgerError


class Backend(ABC):
    engine: Engine
    label: str

    @abstractmethod
    @contextmanager
    def begin(self, *, write: bool, create: bool, wait_seconds: int) -> Iterator[Connection]:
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

    def damaged(self, detail: str) -> UnusableLedgerError:
        return UnusableLedgerError(
            f"{self.label} is damaged ({detail}); `ucap rebuild` mends the read models, "
            "`ucap audit verify` checks the log, and a damaged log must be restored from an export"
        )


def open_backend(location: str) -> Backend:
    """`location` is a SQLite path or a SQLAlchemy URL."""
    if "://" not in location:
        return SQLite(location, read_only=False)
    try:
        url = make_url(location)
        if url.get_backend_name() in ("postgresql", "postgres"):
            return PostgreSQL(url)
    except (ArgumentError, ValueError) as error:
        raise BadArgumentError("the database URL cannot be read; write postgresql://user@host/name") from error
    if url.get_backend_name() == "sqlite":
        path = (url.database or "").removeprefix("file:")
        return SQLite(path, read_only=url.query.get("mode") == "ro")
    raise UnusableLedgerError(
        f"{url.get_backend_name()} is not supported: the writer's lock needs SQLite or PostgreSQL"
    )


class SQLite(Backend):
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
        pool = {"poolclass": NullPool} if self._locked_out else {"poolclass": QueuePool, "max_overflow": -1}
        self.engine = create_engine("sqlite://", creator=self._connect, **pool)

    def _is_frozen(self) -> bool:
        # WAL mode needs side files that such a reader cannot, or should not, leave behind.
        return self._locked_out and not self._wal.exists()

    def _connect(self) -> sqlite3.Connection:
        uri = f"{self._path.as_uri()}?mode={self._mode}&immutable={int(self._is_frozen())}"
        # A short timeout, retried in `begin`, because SQLite's own wait does not heed Ctrl-C.
        return sqlite3.connect(uri, uri=True, timeout=0.25, isolation_level=None, check_same_thread=False)

    @contextmanager
    def begin(self, *, write: bool, create: bool, wait_seconds: int) -> Iterator[Connection]:
        if write and self._mode == "ro":
            raise self._read_only()
        is_new = self._find_file(create)
        frozen, before = self._is_frozen(), self._path.stat()
        try:
            with self.engine.connect() as connection:
                self._start(connection, write, wait_seconds)
                if not self._path.exists() or self._path.stat().st_ino != before.st_ino:
                    raise UnavailableError(f"{self.label} was removed while this waited; try again")
                yield connection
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

    def _start(self, connection: Connection, write: bool, wait_seconds: int) -> None:
        deadline = time.monotonic() + wait_seconds
        while True:
            try:
                is_empty = connection.exec_driver_sql("PRAGMA page_count").scalar() == 0
                if write and is_empty:
                    connection.exec_driver_sql("PRAGMA page_size = 16384")
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                if write:
                    for setting in (
                        "synchronous = FULL",
                        "cache_size = -131072",
                        "secure_delete = FAST",
                        "journal_size_limit = 16777216",
                    ):
                        connection.exec_driver_sql(f"PRAGMA {setting}")
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            except OperationalError as error:
                if _code(error.orig) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
            else:
                return

    def _remove_if_unused(self) -> None:
        """A refused first import leaves no file, unless another process has opened it meanwhile."""
        self.engine.dispose()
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
            case sqlite3.SQLITE_CANTOPEN:
                return UnusableLedgerError(f"{self.label} cannot be opened: check its permissions")
        return self.damaged(str(fault))


def _code(fault: object) -> int:
    return getattr(fault, "sqlite_errorcode", 0) & 0xFF


class PostgreSQL(Backend):
    WRITER_LOCK = 0x55434150  # "UCAP"

    def __init__(self, url: URL) -> None:
        self.label = url.set(query={}).render_as_string(hide_password=True)
        self.engine = create_engine(
            url.set(drivername="postgresql+psycopg", query={"connect_timeout": "5", **url.query}),
            pool_pre_ping=True,
            pool_size=10,
            max_overflow=-1,
            hide_parameters=True,
            # A plan made for a small log would be kept while an import makes it large.
            connect_args={"client_encoding": "utf8", "prepare_threshold": None},
        )

    @contextmanager
    def begin(self, *, write: bool, create: bool, wait_seconds: int) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            if write:
                # Each statement must see what the writer before this one committed.
                connection.exec_driver_sql(
                    "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL jit = off; "
                    f"SET LOCAL lock_timeout = {max(1, wait_seconds * 1000)}; "
                    f"SELECT pg_advisory_xact_lock({self.WRITER_LOCK})"
                )
            else:
                connection.exec_driver_sql(
                    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL jit = off"
                )
            yield connection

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
        if fault.sqlstate == "42501":
            return UnusableLedgerError(f"{self.label} is closed to this role ({detail}); nothing was recorded")
        if fault.sqlstate is None and isinstance(fault, psycopg.ProgrammingError):
            return BadArgumentError(f"the database URL cannot be used: {detail}")
        if isinstance(fault, psycopg.OperationalError | psycopg.InterfaceError):
            return UnavailableError(f"{self.label} is out of reach: {detail}")
        return self.damaged(detail)

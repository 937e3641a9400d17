"""A ledger in a SQLite file."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from ledger.errors import BadArgumentError, LedgerError, UnavailableError, UnusableLedgerError
from ledger.storage import pools
from ledger.storage.addresses import Address
from ledger.storage.backend import Backend, holds_a_ledger
from ledger.storage.sql import Sql


class SQLite(Backend):
    ELSEWHERE = "give the ledger a file of its own, with --db or UCAP_DB"

    def __init__(self, address: Address) -> None:
        path, read_only = address.database, address.options.get("mode") == "ro"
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

    def _new_engine(self) -> "pools.Engine":
        return pools.for_sqlite(self._connect, keeps_connections=not self._locked_out)

    def _is_frozen(self) -> bool:
        # WAL mode needs side files that such a reader cannot, or should not, leave behind.
        return self._locked_out and not self._wal.exists()

    def _connect(self) -> sqlite3.Connection:
        uri = f"{self._path.as_uri()}?mode={self._mode}&immutable={int(self._is_frozen())}"
        # A short timeout, retried in `begin`, because SQLite's own wait does not heed Ctrl-C.
        return sqlite3.connect(uri, uri=True, timeout=0.25, isolation_level=None, check_same_thread=False)

    def connect_to_glance(self) -> tuple[Sql, str] | None:
        return None if self._locked_out else (Sql(self._connect()), "main")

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
                # Without this, a sync on macOS stops at the drive's cache. A reader may be the one to checkpoint.
                sql.run("PRAGMA fullfsync = ON")
                self._use_wal(sql, write)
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

    def _use_wal(self, sql: Sql, write: bool) -> None:
        """So that readers and the writer do not stop each other. A copy made by VACUUM INTO has lost the setting."""
        if self._mode == "ro" or sql.value("PRAGMA journal_mode") == "wal":
            return
        if write and sql.value("PRAGMA page_count") == 0:
            sql.run("PRAGMA page_size = 16384")
        elif not holds_a_ledger(sql):
            return
        # A reader tries too, since nobody could while it reads; but it can do without.
        with nullcontext() if write else suppress(sqlite3.OperationalError):
            sql.rows("PRAGMA journal_mode = WAL")

    def check_can_hold_a_ledger(self, sql: Sql) -> None:
        # A PostgreSQL database may be shared; a file that holds anything else belongs to something else.
        if sql.value("SELECT count(*) FROM sqlite_master"):
            raise self._something_else()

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

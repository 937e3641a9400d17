"""A ledger's database: one transaction for each read or write, on a format that this release knows."""

from collections.abc import Iterator
from contextlib import contextmanager

from msgspec import DecodeError

from ledger.errors import LedgerError, UnusableLedgerError
from ledger.storage.backends import open_backend
from ledger.storage.migrations import FORMAT_TABLE, FORMAT_VERSION, upgrade
from ledger.storage.sql import Sql


class Store:
    def __init__(self, location: str, *, wait_seconds: int) -> None:
        self._backend = open_backend(location)
        self._wait_seconds = wait_seconds
        self.label = self._backend.label

    def close(self) -> None:
        self._backend.close()

    @contextmanager
    def read(self, *, core: bool = False) -> Iterator[Sql]:
        """One unchanging snapshot. It takes no writer's lock, and never creates a ledger.

        `core` is for a caller that uses `Sql.core`.
        """
        snapshot = self._backend.begin(write=False, core=core, create=False, wait_seconds=max(self._wait_seconds, 5))
        with self._plain_errors(), snapshot as sql:
            if self._format_version(sql) is None:
                raise self._backend.missing()
            sql.is_read_only = True
            yield sql

    @contextmanager
    def write(self, *, create: bool = False, commit: bool = True, wait: bool = True) -> Iterator[Sql]:
        """All or nothing, under the writer's lock. Without `commit` it is a rehearsal."""
        wait_seconds = self._wait_seconds if wait else 0
        with (
            self._plain_errors(),
            self._backend.begin(write=True, core=True, create=create, wait_seconds=wait_seconds) as sql,
        ):
            version = self._format_version(sql)
            if version is None and not create:
                raise self._backend.missing()
            if version != FORMAT_VERSION:
                upgrade(sql.core)
            yield sql
            if commit:
                sql.core.commit()

    def _format_version(self, sql: Sql) -> int | None:
        stamp, events = sql.columns(FORMAT_TABLE), sql.columns("ledger_events")
        if stamp != ["version_num"] or not events:
            # A PostgreSQL database may be shared; a file that holds anything else belongs to something else.
            if stamp or events or (sql.is_sqlite and sql.value("SELECT count(*) FROM sqlite_master")):
                raise UnusableLedgerError(
                    f"{self.label} is not a ledger: it is a database of something else; {self._backend.ELSEWHERE}"
                )
            return None
        stated = str(sql.value(f"SELECT version_num FROM {FORMAT_TABLE}"))
        if not stated.isdecimal() or int(stated) > FORMAT_VERSION:
            raise UnusableLedgerError(
                f"{self.label} has format version {stated}, newer than the {FORMAT_VERSION} that this "
                "release reads; upgrade ucap-ledger"
            )
        return int(stated)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except LedgerError:
            raise
        except DecodeError as error:
            raise self._backend.damaged(str(error)) from error
        except Exception as error:
            # SQLAlchemy and eventsourcing each wrap the driver's exception.
            fault: BaseException | None = error
            while fault is not None:
                if plain := self._backend.explain(fault):
                    raise plain from error
                fault = fault.__cause__
            raise

"""A ledger's database: one transaction for each read or write, on a format that this release knows."""

from collections.abc import Iterator
from contextlib import contextmanager

from msgspec import DecodeError

from ledger.errors import LedgerError, UnusableLedgerError
from ledger.storage import postgresql
from ledger.storage.addresses import Address, read_address
from ledger.storage.backend import Backend, holds_a_ledger
from ledger.storage.glances import Glances
from ledger.storage.migrations import FORMAT_TABLE, FORMAT_VERSION, upgrading
from ledger.storage.sql import Sql
from ledger.storage.sqlite import SQLite


def _backend_at(address: Address) -> Backend:
    if address.backend in ("postgresql", "postgres"):
        return postgresql.PostgreSQL(address)
    if address.backend == "sqlite":
        return SQLite(address)
    raise UnusableLedgerError(
        f"{address.backend} is not supported: the writer's lock needs SQLite or PostgreSQL; "
        "write a file's path, or postgresql://user@host/name"
    )


class Store:
    def __init__(self, location: str, *, wait_seconds: int) -> None:
        self._backend = _backend_at(read_address(location))
        self._wait_seconds = wait_seconds
        self.label = self._backend.label
        self.glances = Glances(self._backend.connect_to_glance)

    def close(self) -> None:
        self.glances.close()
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
                upgrading.upgrade(sql.core)
            yield sql
            if commit:
                sql.core.commit()

    def _format_version(self, sql: Sql) -> int | None:
        if not holds_a_ledger(sql):
            self._backend.check_can_hold_a_ledger(sql)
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

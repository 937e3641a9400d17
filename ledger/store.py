"""A ledger's database: one transaction for each read or write, on a format that this release knows."""

from collections.abc import Iterator
from contextlib import contextmanager

from msgspec import DecodeError
from sqlalchemy import Connection, inspect

from ledger import migrations
from ledger.backends import open_backend
from ledger.errors import LedgerError, UnusableLedgerError
from ledger.schema import FORMAT_TABLE, FORMAT_VERSION, events


class Store:
    def __init__(self, location: str, *, wait_seconds: int) -> None:
        self._backend = open_backend(location)
        self._wait_seconds = wait_seconds
        self.label = self._backend.label

    def close(self) -> None:
        self._backend.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One unchanging snapshot. It takes no writer's lock, and never creates a ledger."""
        snapshot = self._backend.begin(write=False, create=False, wait_seconds=max(self._wait_seconds, 5))
        with self._plain_errors(), snapshot as connection:
            if self._format_version(connection) is None:
                raise self._backend.missing()
            yield connection

    @contextmanager
    def write(self, *, create: bool = False, commit: bool = True, wait: bool = True) -> Iterator[Connection]:
        """All or nothing, under the writer's lock. Without `commit` it is a rehearsal."""
        wait_seconds = self._wait_seconds if wait else 0
        with (
            self._plain_errors(),
            self._backend.begin(write=True, create=create, wait_seconds=wait_seconds) as connection,
        ):
            version = self._format_version(connection)
            if version is None and not create:
                raise self._backend.missing()
            if version != FORMAT_VERSION:
                migrations.upgrade(connection)
            yield connection
            if commit:
                connection.commit()

    def _format_version(self, connection: Connection) -> int | None:
        tables = inspect(connection).get_table_names()
        if FORMAT_TABLE not in tables:
            # A PostgreSQL database may be shared; a file with other tables belongs to something else.
            if events.name in tables or (tables and connection.dialect.name == "sqlite"):
                raise UnusableLedgerError(f"{self.label} is not a ledger: it is a database of something else")
            return None
        stated = str(connection.exec_driver_sql(f"SELECT version_num FROM {FORMAT_TABLE}").scalar())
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

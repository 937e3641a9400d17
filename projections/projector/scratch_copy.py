"""Read models in a temporary SQLite file, made without writing to the ledger."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from sqlalchemy import NullPool, create_engine

from ledger.errors import UnavailableError
from ledger.storage.application import LedgerApplication
from ledger.storage.log import Log
from ledger.storage.migrations.upgrading import upgrade
from ledger.storage.sql import Sql
from projections.projector import projector


@contextmanager
def scratch_database() -> Iterator[Sql]:
    try:
        with TemporaryDirectory() as folder:
            engine = create_engine(f"sqlite:///{Path(folder, 'replay.db')}", poolclass=NullPool)
            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = OFF")
                connection.exec_driver_sql("PRAGMA cache_size = -131072")
                yield Sql.of(connection)
    except Exception as error:
        # The ledger is only being read, so a failed write is the scratch database's.
        if getattr(getattr(error, "orig", error), "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
            raise UnavailableError(f"{gettempdir()} has no room for a replay of the log; set TMPDIR") from error
        raise


@contextmanager
def replayed(log: Log) -> Iterator[Sql]:
    """The log with this release's read models, for a ledger that has another's and may only be read."""
    with scratch_database() as sql:
        upgrade(sql.core)
        application, copy = LedgerApplication(sql.core), Log(sql)
        for page in log.pages(0, log.head()[0]):
            application.append_stored(page)
        projector.rebuild(sql.core, copy, projector.batch_ends(copy))
        sql.is_read_only = True
        yield sql

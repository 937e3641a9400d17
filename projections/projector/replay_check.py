"""Checking the read models against a replay of the log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from sqlalchemy import Connection, NullPool, create_engine, select

from ledger.errors import UnavailableError, UnusableLedgerError
from ledger.proofs.integrity import TamperedError
from ledger.storage.log import Log
from projections.projector import projector
from projections.read_models import schema
from projections.read_models.freshness import projected


@contextmanager
def _scratch_database() -> Iterator[Connection]:
    try:
        with TemporaryDirectory() as folder:
            engine = create_engine(f"sqlite:///{Path(folder, 'replay.db')}", poolclass=NullPool)
            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = OFF")
                connection.exec_driver_sql("PRAGMA cache_size = -131072")
                yield connection
    except Exception as error:
        # The ledger is only being read, so a failed write is the scratch database's.
        if getattr(getattr(error, "orig", error), "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
            raise UnavailableError(f"{gettempdir()} has no room for a replay of the log; set TMPDIR") from error
        raise


def check_read_models(log: Log, size: int, progress: Callable[[str, int], None] | None) -> None:
    """Replays the log into a scratch database in the same batches, and compares row by row."""
    connection, mend = log.sql.core, "`ucap rebuild` mends it"
    if misshapen := projector.misshapen(connection):
        raise TamperedError(None, f"the read model {misshapen[0]} is missing or altered; {mend}", "read models")
    if (last := projected(log.sql)) > size:
        raise TamperedError(size + 1, f"the log was cut: positions {size + 1} to {last} are missing")
    ends = sorted({size, *connection.scalars(select(schema.batches.c.position))})
    with _scratch_database() as replay:
        try:
            projector.rebuild(replay, log, ends, progress)
        except UnusableLedgerError as error:
            raise TamperedError(None, str(error).partition("; run")[0]) from error
        for table in schema.metadata.sorted_tables:
            query = select(table).order_by(*table.primary_key).execution_options(yield_per=5000)
            with connection.execute(query) as stored, replay.execute(query) as replayed:
                if any(ours != theirs for ours, theirs in zip_longest(stored, replayed)):
                    detail = f"the read model {table.name} differs from a replay of the log; {mend}"
                    raise TamperedError(None, detail, "read models")

"""Checking all that answers are read through: indexes against their tables, and read models against a replay."""

from collections.abc import Callable
from itertools import starmap, zip_longest
from operator import ne

from sqlalchemy import select

from ledger.errors import UnusableLedgerError
from ledger.proofs.integrity import Finding, TamperedError
from ledger.storage import indexes
from ledger.storage.log import Log
from ledger.storage.schema import INDEXED
from ledger.storage.sql import Sql
from projections.projector import model_tables, projector
from projections.projector.scratch_copy import scratch_database
from projections.read_models import schema
from projections.read_models.freshness import projected


def check_indexes(sql: Sql) -> list[Finding]:
    misshapen = model_tables.misshapen(sql)
    tables = [*INDEXED, *(table for table in schema.metadata.sorted_tables if table.name not in misshapen)]
    mend = "so answers may be wrong; `ucap rebuild` mends it, or failing that the database's own REINDEX"
    return [
        Finding("indexes", None, f"an index of {table.name} is missing or does not match the table, {mend}")
        for table in tables
        if not indexes.is_sound(sql, table)
    ]


def check_read_models(log: Log, size: int, progress: Callable[[str, int], None] | None) -> None:
    """Replays the log into a scratch database in the same batches, and compares row by row."""
    connection, mend = log.sql.core, "`ucap rebuild` mends it"
    if misshapen := model_tables.misshapen(log.sql):
        raise TamperedError(None, f"the read model {misshapen[0]} is missing or altered; {mend}", "read models")
    if (last := projected(log.sql)) > size:
        raise TamperedError(size + 1, f"the log was cut: positions {size + 1} to {last} are missing")
    ends = sorted({size, *connection.scalars(select(schema.batches.c.position))})
    with scratch_database() as replay:
        try:
            projector.rebuild(replay.core, log, ends, progress)
        except UnusableLedgerError as error:
            raise TamperedError(None, str(error).partition("; run")[0]) from error
        for table in (each for each in schema.metadata.sorted_tables if each is not schema.nothing_owed):
            query = select(table).order_by(*table.primary_key).execution_options(yield_per=5000)
            with connection.execute(query) as stored, replay.core.execute(query) as replayed:
                if any(starmap(ne, zip_longest(map(tuple, stored), map(tuple, replayed)))):
                    detail = f"the read model {table.name} differs from a replay of the log; {mend}"
                    raise TamperedError(None, detail, "read models")

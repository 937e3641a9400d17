"""The second format: read models have names of the ledger's own, so those of the first format go.

A table goes only if it has exactly the columns that the first format gave it, and no view depends on it.
"""

import re
from contextlib import suppress

from alembic import op
from sqlalchemy.exc import DBAPIError

from ledger.storage.sql import Sql

revision = "2"
down_revision = "1"

OLD_READ_MODELS = {
    "models_version": "version",
    "batches": "position",
    "names": "kind name position",
    "zones": "district zone",
    "runs": "position month cut_off outline",
    "journal": "district book known effective batch loads",
    "journal_totals": "district book effective known loads",
    "journal_days": "district book month changes",
    "journal_contained": "district as_of sent_on loads",
    "waits": "until to_batch since district from_batch movements",
    "terms": "field value batch positions",
}


def upgrade() -> None:
    if op.get_context().opts["is_new"]:
        return
    sql = Sql.of(op.get_bind())
    # PostgreSQL refuses to drop what a view reads, but SQLite would break the view.
    views = " ".join(sql.column("SELECT sql FROM sqlite_master WHERE type = 'view'")) if sql.is_sqlite else ""
    for table, columns in OLD_READ_MODELS.items():
        if sql.columns(table) == columns.split() and not re.search(rf"\b{table}\b", views, re.IGNORECASE):
            with suppress(DBAPIError), sql.core.begin_nested():
                op.drop_table(table)

"""Which release made the read models, and how much of the log they hold."""

from ledger.storage.sql import Sql


def stored_version(sql: Sql) -> int | None:
    version: int | None = sql.value("SELECT version FROM models_version") if "models_version" in sql.tables() else None
    return version


def projected(sql: Sql, upto: int = 2**62) -> int:
    """The end of the last batch that ends at or before a position."""
    return sql.value("SELECT max(position) FROM batches WHERE position <= ?", upto) or 0

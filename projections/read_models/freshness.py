"""Which release made the read models, and how much of the log they hold."""

from ledger.storage.sql import Sql


def stored_version(sql: Sql) -> int | None:
    if sql.columns("ucap_models_version") != ["version"]:
        return None
    version: int | None = sql.value("SELECT version FROM ucap_models_version")
    return version


def projected(sql: Sql, upto: int = 2**62) -> int:
    """The end of the last batch that ends at or before a position."""
    return sql.value("SELECT max(position) FROM ucap_batches WHERE position <= ?", upto) or 0

"""Alembic migrations of the stored format. A revision's id is its format version."""

FORMAT_VERSION = 2
FORMAT_TABLE = "ledger_format"

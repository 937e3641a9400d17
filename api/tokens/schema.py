"""The server's tables, as queries see them. They are no part of the log. Times are seconds since 1970."""

import time

from sqlalchemy import JSON, Column, LargeBinary, MetaData, Table, Text

from ledger.storage.schema import Int64, Key

DAY_SECONDS = 86_400

metadata = MetaData()

tokens = Table(
    "tokens",
    metadata,
    Column("id", Key, primary_key=True),
    Column("secret_sha256", Key),
    Column("name", Text),
    Column("role", Text),
    Column("districts", JSON),
    Column("lse", Text),
    Column("created_unix", Int64),
    Column("expires_unix", Int64),
    Column("revoked_unix", Int64),
)

console_sessions = Table(
    "console_sessions",
    metadata,
    Column("secret_sha256", Key, primary_key=True),
    Column("token_id", Key),
    Column("expires_unix", Int64),
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("token_id", Key, primary_key=True),
    Column("key", Key, primary_key=True),
    Column("request_sha256", Key),
    Column("expires_unix", Int64),
    Column("answer", LargeBinary),
)


def now_unix() -> int:
    return int(time.time())

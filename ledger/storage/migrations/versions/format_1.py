"""The first format: the events, the Merkle tree, and the server's own tables."""

import sqlalchemy as sa
from alembic import op

from ledger.storage.append_only import put_triggers_in_place
from ledger.storage.merkle import EMPTY_ROOT
from ledger.storage.schema import Int64, Key
from ledger.storage.sql import Sql

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "ledger_events",
        sa.Column("id", Int64, primary_key=True, autoincrement=False),
        sa.Column("originator_id", Key, nullable=False),
        sa.Column("originator_version", Int64, nullable=False),
        sa.Column("topic", sa.Text, nullable=False),
        sa.Column("state", sa.LargeBinary, nullable=False),
        sa.Column("leaf_hash", sa.LargeBinary, nullable=False),
    )
    op.create_index(
        "ledger_events_aggregate_idx", "ledger_events", ["originator_id", "originator_version"], unique=True
    )
    op.create_table(
        "tree_nodes",
        sa.Column("level", sa.Integer, primary_key=True),
        sa.Column("place", Int64, primary_key=True),
        sa.Column("hash", sa.LargeBinary, nullable=False),
    )
    head = op.create_table(
        "tree_head",
        sa.Column("size", Int64, nullable=False),
        sa.Column("root", sa.LargeBinary, nullable=False),
    )
    op.bulk_insert(head, [{"size": 0, "root": EMPTY_ROOT}])
    op.create_table(
        "last_verification",
        sa.Column("verified_at", sa.Text, nullable=False),
        sa.Column("result", sa.LargeBinary, nullable=False),
    )
    put_triggers_in_place(Sql.of(op.get_bind()))
    _create_access_tables()


def _create_access_tables() -> None:
    op.create_table(
        "tokens",
        sa.Column("id", Key, primary_key=True),
        sa.Column("secret_sha256", Key, nullable=False, unique=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("districts", sa.JSON, nullable=False),
        sa.Column("lse", sa.Text),
        sa.Column("created_unix", Int64, nullable=False),
        sa.Column("expires_unix", Int64, nullable=False),
        sa.Column("revoked_unix", Int64),
    )
    op.create_table(
        "console_sessions",
        sa.Column("secret_sha256", Key, primary_key=True),
        sa.Column("token_id", Key, sa.ForeignKey("tokens.id"), nullable=False),
        sa.Column("expires_unix", Int64, nullable=False),
    )
    op.create_table(
        "idempotency_keys",
        sa.Column("token_id", Key, sa.ForeignKey("tokens.id"), primary_key=True),
        sa.Column("key", Key, primary_key=True),
        sa.Column("request_sha256", Key, nullable=False),
        sa.Column("expires_unix", Int64, nullable=False, index=True),
        sa.Column("answer", sa.LargeBinary, nullable=False),
    )

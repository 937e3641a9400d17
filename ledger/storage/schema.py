"""The log's tables, as writers see them. The migrations create them."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import BigInteger, Column, Connection, Index, Integer, LargeBinary, MetaData, Table, Text

# SQLite keeps an INTEGER key in 64 bits, and as the row's own address.
Int64 = BigInteger().with_variant(Integer(), "sqlite")
# Keys are compared byte by byte, whatever the database's language.
Key = Text().with_variant(Text(collation="C"), "postgresql")

metadata = MetaData()

events = Table(
    "ledger_events",
    metadata,
    Column("id", Int64, primary_key=True),
    Column("originator_id", Key),
    Column("originator_version", Int64),
    Column("topic", Text),
    Column("state", LargeBinary),
    Column("leaf_hash", LargeBinary),
    Index("ledger_events_aggregate_idx", "originator_id", "originator_version", unique=True),
)

tree_nodes = Table(
    "tree_nodes",
    metadata,
    Column("level", Integer, primary_key=True),
    Column("place", Int64, primary_key=True),
    Column("hash", LargeBinary),
)

INDEXED = (events, tree_nodes)

tree_head = Table("tree_head", metadata, Column("size", Int64), Column("root", LargeBinary))

# A note for the console, and no evidence: anyone who can write to the database can change it.
last_verification = Table("last_verification", metadata, Column("verified_at", Text), Column("result", LargeBinary))


def insert_rows(connection: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    """Inserts tuples in the table's column order, by the database's quickest way."""
    columns = ", ".join(f'"{column.name}"' for column in table.columns)
    cursor: Any = connection.connection.cursor()
    try:
        if connection.dialect.name == "sqlite":
            marks = ", ".join("?" * len(table.columns))
            # sqlite3 binds a bytearray at once, but looks for an adapter for each bytes object.
            values = (
                map(bytearray, cells) if isinstance(column.type, LargeBinary) else cells
                for column, cells in zip(table.columns, zip(*rows, strict=True), strict=False)
            )
            cursor.executemany(f"INSERT INTO {table.name} ({columns}) VALUES ({marks})", zip(*values, strict=True))
            return
        types = {BigInteger: "int8", Integer: "int4", Text: "text", LargeBinary: "bytea"}
        with cursor.copy(f"COPY {table.name} ({columns}) FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types([types[type(column.type)] for column in table.columns])
            for row in rows:
                copy.write_row(row)
    finally:
        cursor.close()

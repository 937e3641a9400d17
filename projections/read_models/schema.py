"""The read models' tables. Days are proleptic ordinals, and quantities are integers."""

from sqlalchemy import Column, Connection, Index, Integer, LargeBinary, MetaData, Table, event

from ledger.storage.schema import Int64, Key

metadata = MetaData()

models_version = Table("models_version", metadata, Column("version", Integer, nullable=False))

# The log is projected in batches. A batch is named by its last position.
batches = Table("batches", metadata, Column("position", Int64, primary_key=True, autoincrement=False))

names = Table(
    "names",
    metadata,
    Column("kind", Key, primary_key=True),
    Column("name", Key, primary_key=True),
    Column("position", Int64, nullable=False),
)

zones = Table("zones", metadata, Column("district", Key, primary_key=True), Column("zone", Key, primary_key=True))

runs = Table(
    "runs",
    metadata,
    Column("position", Int64, primary_key=True, autoincrement=False),
    Column("month", Integer, nullable=False),
    Column("cut_off", Integer, nullable=False),
    Column("outline", LargeBinary, nullable=False),
)

journal = Table(
    "journal",
    metadata,
    Column("district", Key, primary_key=True),
    Column("book", Integer, primary_key=True),
    Column("known", Integer, primary_key=True),
    Column("effective", Integer, primary_key=True),
    Column("batch", Int64, primary_key=True),
    Column("loads", LargeBinary, nullable=False),
    Index("journal_by_batch", "batch"),
)

journal_totals = Table(
    "journal_totals",
    metadata,
    Column("district", Key, primary_key=True),
    Column("book", Integer, primary_key=True),
    Column("effective", Integer, primary_key=True),
    Column("known", Integer, primary_key=True),
    Column("loads", LargeBinary, nullable=False),
)

journal_days = Table(
    "journal_days",
    metadata,
    Column("district", Key, primary_key=True),
    Column("book", Integer, primary_key=True),
    Column("month", Integer, primary_key=True),
    Column("changes", LargeBinary, nullable=False),
)

journal_contained = Table(
    "journal_contained",
    metadata,
    Column("district", Key, primary_key=True),
    Column("as_of", Integer, primary_key=True),
    Column("sent_on", Integer, primary_key=True),
    Column("loads", LargeBinary, nullable=False),
)

waits = Table(
    "waits",
    metadata,
    Column("until", Integer, primary_key=True),
    Column("to_batch", Int64, primary_key=True),
    Column("since", Integer, primary_key=True),
    Column("district", Key, primary_key=True),
    Column("from_batch", Int64, primary_key=True),
    Column("movements", LargeBinary, nullable=False),
)

terms = Table(
    "terms",
    metadata,
    Column("field", Key, primary_key=True),
    Column("value", Key, primary_key=True),
    Column("batch", Int64, primary_key=True),
    Column("positions", LargeBinary, nullable=False),
)


@event.listens_for(Table, "after_create")
def _store_uncompressed(table: Table, connection: Connection, **_: object) -> None:
    """PostgreSQL would compress these lists, which takes it longer than writing them."""
    if connection.dialect.name == "postgresql" and table.metadata is metadata:
        for column in table.columns:
            if isinstance(column.type, LargeBinary):
                connection.exec_driver_sql(f"ALTER TABLE {table.name} ALTER {column.name} SET STORAGE EXTERNAL")

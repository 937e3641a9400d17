"""The read models' tables. Days are proleptic ordinals, and quantities are integers."""

from sqlalchemy import CheckConstraint, Column, Index, Integer, LargeBinary, MetaData, Table
from sqlalchemy.schema import SchemaItem

from ledger.storage.schema import Int64, Key

metadata = MetaData()

# A constraint that always holds marks a table as ours to empty or drop. It has the table's name, so a copy is not.
MARK = "_is_a_read_model"


def _read_model(name: str, *parts: SchemaItem) -> Table:
    return Table(name, metadata, *parts, CheckConstraint("1 = 1", name=name + MARK))


models_version = _read_model("ucap_models_version", Column("version", Integer, nullable=False))

# The log is projected in batches. A batch is named by its last position.
batches = _read_model("ucap_batches", Column("position", Int64, primary_key=True, autoincrement=False))

names = _read_model(
    "ucap_names",
    Column("kind", Key, primary_key=True),
    Column("name", Key, primary_key=True),
    Column("position", Int64, nullable=False),
)


def _month_mark(key: str) -> list[Column[int]]:
    names = ("position", "month", "cut_off", "rules_version")
    return [Column(name, Int64, primary_key=name == key, nullable=False, autoincrement=False) for name in names]


runs = _read_model("ucap_runs", *_month_mark("position"), Column("outline", LargeBinary, nullable=False))
invoices = _read_model("ucap_invoices", *_month_mark("position"))
# The one table that no replay fills: a settlement that bills nothing is no event. `audit verify` settles each again.
nothing_owed = _read_model("ucap_nothing_owed", *_month_mark("month"))

subjects = _read_model(
    "ucap_subjects",
    Column("stream", Key, primary_key=True),
    Column("first_day", Integer, nullable=False),
    Column("last_day", Integer, nullable=False),
    Column("disputes", LargeBinary, nullable=False),
)

touches = _read_model(
    "ucap_touches",
    Column("way", Integer, primary_key=True),
    Column("first_day", Integer, primary_key=True),
    Column("last_month", Integer, primary_key=True),
    Column("batch", Int64, primary_key=True),
    Column("known", Integer, nullable=False),
)

# With the month of taking effect in the key, a month's late entries are found without passing those of later months.
journal = _read_model(
    "ucap_journal",
    Column("district", Key, primary_key=True),
    Column("book", Integer, primary_key=True),
    Column("month", Integer, primary_key=True),
    Column("known", Integer, primary_key=True),
    Column("batch", Int64, primary_key=True),
    Column("first_effective", Integer, nullable=False),
    Column("by_day", LargeBinary, nullable=False),
    Index("ucap_journal_by_batch", "district", "book", "month", "batch"),
)

# Each month's change on its first day, the day of runs and of most reports; its net change; and each day's change.
journal_months = _read_model(
    "ucap_journal_months",
    Column("district", Key, primary_key=True),
    Column("book", Integer, primary_key=True),
    Column("month", Integer, primary_key=True),
    Column("last_batch", Int64, nullable=False),
    Column("last_known", Integer, nullable=False),
    Column("first_day", LargeBinary, nullable=False),
    Column("total", LargeBinary, nullable=False),
    Column("changes", LargeBinary, nullable=False),
    Index("ucap_journal_months_by_news", "district", "book", "month", "last_batch", "last_known"),
)

waits = _read_model(
    "ucap_waits",
    Column("until", Integer, primary_key=True),
    Column("to_batch", Int64, primary_key=True),
    Column("since", Integer, primary_key=True),
    Column("district", Key, primary_key=True),
    Column("from_batch", Int64, primary_key=True),
    Column("movements", LargeBinary, nullable=False),
)

terms = _read_model(
    "ucap_terms",
    Column("field", Key, primary_key=True),
    Column("value", Key, primary_key=True),
    Column("batch", Int64, primary_key=True),
    Column("positions", LargeBinary, nullable=False),
)

account_links = _read_model(
    "ucap_account_links",
    Column("list", Integer, primary_key=True),
    Column("batch", Int64, primary_key=True),
    Column("links", LargeBinary, nullable=False),
    Index("ucap_account_links_by_batch", "batch", "list"),
)

account_suspects = _read_model(
    "ucap_account_suspects",
    Column("list", Integer, primary_key=True, autoincrement=False),
    Column("suspects", LargeBinary, nullable=False),
)

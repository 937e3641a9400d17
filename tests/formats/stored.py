"""The stored ledgers, put into either database as their release left them."""

import gzip
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import BigInteger, Integer, LargeBinary, MetaData

from ledger.storage.migrations.upgrading import upgrade
from tests.support import raw_sql


def packed(version):
    return Path(__file__).with_name(f"format-{version}.db.gz")


def unpack(version, path):
    Path(path).write_bytes(gzip.decompress(packed(version).read_bytes()))
    return path


def put_first_format(db):
    """For PostgreSQL, the first migration and then a copy of every table in the stored file."""
    if "://" not in db:
        unpack(1, db)
        return
    with TemporaryDirectory() as folder, raw_sql(unpack(1, f"{folder}/1.db")) as source, raw_sql(db) as target:
        upgrade(target, "1")
        (tables := MetaData()).reflect(source)
        for table in tables.sorted_tables:
            rows = source.execute(table.select()).mappings().all()
            for column in table.columns:
                column.type = BigInteger() if isinstance(column.type, Integer) else column.type
                column.type = LargeBinary() if isinstance(column.type, LargeBinary) else column.type
            table.create(target, checkfirst=True)
            if table.name in ("tree_head", "ledger_format"):
                target.execute(table.delete())
            if rows:
                target.execute(table.insert(), rows)

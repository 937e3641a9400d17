"""Mending what stands around the log: its indexes and its triggers. No event or hash is ever changed."""

from ledger.storage import indexes
from ledger.storage.append_only import put_triggers_in_place
from ledger.storage.schema import INDEXED
from ledger.storage.sql import Sql


def repair(sql: Sql) -> None:
    indexes.mend(sql, INDEXED)
    put_triggers_in_place(sql)

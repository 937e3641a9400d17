"""Reading the log: by position, by stream, and its tree's hashes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import starmap
from typing import Any

import msgspec
from sqlalchemy import Connection, select

from ledger.errors import UnusableLedgerError
from ledger.events import Event
from ledger.merkle import Frontier
from ledger.records import Record, decode_page, decode_record
from ledger.schema import events, tree_head, tree_nodes

# Smaller subtrees are hashed again from their leaves, which keeps the table 32 times smaller.
LOWEST_STORED_LEVEL = 6
PAGE_SIZE = 2_000

# position, stream, version, topic, state
StoredRow = tuple[int, str, int, str, bytes]
_COLUMNS = "id, originator_id, originator_version, topic, state"


class Log:
    """Queries go to the driver itself: at a million events, SQLAlchemy's row objects would double the time."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._is_sqlite = connection.dialect.name == "sqlite"

    def _fetch(self, sql: str, *values: Any) -> list[Any]:
        driver: Any = self.connection.connection.driver_connection
        if self._is_sqlite:
            return list(driver.execute(sql, values))
        return list(driver.execute(sql.replace("?", "%b"), values, binary=True).fetchall())

    def _select(self, columns: str, where: str, values: Sequence[Any]) -> list[Any]:
        return self._fetch(f"SELECT {columns} FROM {events.name} WHERE {where}", *values)

    def _select_in(self, column: str, keys: Collection[Any]) -> list[StoredRow]:
        """One index lookup per key, however stale the table's statistics are."""
        if not keys:
            return []
        if self._is_sqlite:
            wanted = "(SELECT value AS wanted FROM json_each(?))"
            sql = f"SELECT {_COLUMNS} FROM {wanted} CROSS JOIN {events.name} ON {column} = wanted"
        else:
            key = "wanted::bigint" if column == "id" else "wanted"
            found = f"SELECT {_COLUMNS} FROM {events.name} WHERE {column} = {key} OFFSET 0"
            sql = f"SELECT found.* FROM json_array_elements_text(?::json) AS wanted, LATERAL ({found}) AS found"
        return sorted(self._fetch(sql, msgspec.json.encode(list(dict.fromkeys(keys))).decode()))

    def head(self) -> tuple[int, bytes]:
        """The number of events and the tree's root."""
        row = self.connection.execute(select(tree_head)).first()
        if row is None or not (isinstance(row.size, int) and row.size >= 0 and isinstance(row.root, bytes)):
            raise UnusableLedgerError("the ledger's tree head is missing or damaged; restore it from an export")
        return row.size, row.root

    def pages(self, after: int, upto: int, *, with_leaves: bool = False) -> Iterator[list[Any]]:
        """Stored rows in order, a page at a time."""
        columns = f"{_COLUMNS}, leaf_hash" if with_leaves else _COLUMNS
        while page := self._select(columns, f"id > ? AND id <= ? ORDER BY id LIMIT {PAGE_SIZE}", (after, upto)):
            yield page
            after = page[-1][0]

    def between(self, after: int, upto: int) -> Iterator[list[Record[Event]]]:
        for page in self.pages(after, upto):
            yield decode_page(page)

    def stored_at(self, positions: Collection[int]) -> list[StoredRow]:
        return self._select_in("id", positions)

    def at(self, positions: Collection[int]) -> list[Record[Event]]:
        return list(starmap(decode_record, self.stored_at(positions)))

    def streams(self, ids: Collection[str], upto: int) -> dict[str, list[Record[Event]]]:
        """The events of those of these streams that exist, each stream's in order."""
        found: dict[str, list[Record[Event]]] = defaultdict(list)
        for row in self._select_in("originator_id", ids):
            if row[0] <= upto:
                found[row[1]].append(decode_record(*row))
        return dict(found)

    def stream_ids(self, prefix: str, upto: int) -> set[str]:
        # A prefix ends in "/", and "0" is the next character.
        where = "originator_id >= ? AND originator_id < ? AND id + 0 <= ?"
        return {row[0] for row in self._select("originator_id", where, (prefix, prefix[:-1] + "0", upto))}

    def stored_nodes(self, level: int, first: int, last: int) -> dict[int, bytes]:
        wanted = (tree_nodes.c.level == level) & tree_nodes.c.place.between(first, last)
        query = select(tree_nodes.c.place, tree_nodes.c.hash).where(wanted)
        return dict(self.connection.execute(query).tuples().all())

    def node_at(self, level: int, index: int) -> bytes:
        node: bytes | None
        if level >= LOWEST_STORED_LEVEL:
            node = self.stored_nodes(level, index, index).get(index)
        else:
            span = (index << level, (index + 1) << level)
            leaves = Frontier()
            leaves.extend(row[0] for row in self._select("leaf_hash", "id > ? AND id <= ? ORDER BY id", span))
            node = leaves.root() if leaves.size == 1 << level else None
        if node is None:
            raise UnusableLedgerError("part of the log or its tree is missing; run `ucap audit verify`")
        return node

    def frontier(self, size: int) -> Frontier:
        return Frontier.of(self.node_at, size)

"""Reading the log: by position, by stream, and its tree's hashes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import starmap
from typing import Any

import msgspec

from ledger.errors import UnusableLedgerError
from ledger.events import Event
from ledger.records import Record, decode_page, decode_record
from ledger.storage.merkle import Frontier
from ledger.storage.sql import Sql

# Smaller subtrees are hashed again from their leaves, which keeps the table 32 times smaller.
LOWEST_STORED_LEVEL = 6
PAGE_SIZE = 1_000

# position, stream, version, topic, state
StoredRow = tuple[int, str, int, str, bytes]
_COLUMNS = "id, originator_id, originator_version, topic, state"


class Log:
    def __init__(self, sql: Sql) -> None:
        self.sql = sql

    def _select(self, columns: str, where: str, values: Sequence[Any]) -> list[Any]:
        return self.sql.rows(f"SELECT {columns} FROM ledger_events WHERE {where}", *values)

    def _select_in(self, column: str, keys: Collection[Any], columns: str = _COLUMNS) -> list[Any]:
        """One index lookup per key, however stale the table's statistics are."""
        if not keys:
            return []
        if self.sql.is_sqlite:
            wanted = "(SELECT value AS wanted FROM json_each(?))"
            query = f"SELECT {columns} FROM {wanted} CROSS JOIN ledger_events ON {column} = wanted"
        else:
            key = "wanted::bigint" if column == "id" else "wanted"
            found = f"SELECT {columns} FROM ledger_events WHERE {column} = {key} OFFSET 0"
            query = f"SELECT found.* FROM json_array_elements_text(?::json) AS wanted, LATERAL ({found}) AS found"
        # In order, so that neighbours find their pages in the cache.
        return sorted(self.sql.rows(query, msgspec.json.encode(sorted(dict.fromkeys(keys))).decode()))

    def head(self) -> tuple[int, bytes]:
        """The number of events and the tree's root."""
        size, root = next(iter(self.sql.rows("SELECT size, root FROM tree_head")), (None, None))
        if not (isinstance(size, int) and size >= 0 and isinstance(root, bytes)):
            raise UnusableLedgerError("the ledger's tree head is missing or damaged; restore it from an export")
        return size, root

    def pages(self, after: int, upto: int, *, with_leaves: bool = False) -> Iterator[list[Any]]:
        """Stored rows in order, a page at a time."""
        columns = f"{_COLUMNS}, leaf_hash" if with_leaves else _COLUMNS
        where = f"id > ? AND id <= ? ORDER BY id LIMIT {PAGE_SIZE}"
        while after < upto and (page := self._select(columns, where, (after, upto))):
            yield page
            after = page[-1][0]

    def between(self, after: int, upto: int) -> Iterator[list[Record[Event]]]:
        for page in self.pages(after, upto):
            yield decode_page(page)

    def stored_at(self, positions: Collection[int]) -> list[StoredRow]:
        return self._select_in("id", positions)

    def streams_at(self, positions: Collection[int]) -> set[str]:
        return {stream for _, stream in self._select_in("id", positions, "id, originator_id")}

    def at(self, positions: Collection[int]) -> list[Record[Event]]:
        return list(starmap(decode_record, self.stored_at(positions)))

    def stored_streams(self, ids: Collection[str], upto: int) -> dict[str, list[StoredRow]]:
        """The events of those of these streams that exist, each stream's in order."""
        found: dict[str, list[StoredRow]] = defaultdict(list)
        for row in self._select_in("originator_id", ids):
            if row[0] <= upto:
                found[row[1]].append(row)
        return dict(found)

    def streams(self, ids: Collection[str], upto: int) -> dict[str, list[Record[Event]]]:
        return {stream: list(starmap(decode_record, rows)) for stream, rows in self.stored_streams(ids, upto).items()}

    def stream_ids(self, prefix: str, upto: int) -> dict[str, list[int]]:
        """The streams under a key, each with its events' positions."""
        # A prefix ends in "/", and "0" is the next character.
        where = "originator_id >= ? AND originator_id < ? AND id + 0 <= ?"
        found: dict[str, list[int]] = {}
        for stream, position in self._select("originator_id, id", where, (prefix, prefix[:-1] + "0", upto)):
            found.setdefault(stream, []).append(position)
        return found

    def stored_nodes(self, level: int, first: int, last: int) -> dict[int, bytes]:
        query = "SELECT place, hash FROM tree_nodes WHERE level = ? AND place BETWEEN ? AND ?"
        return dict(self.sql.rows(query, level, first, last))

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

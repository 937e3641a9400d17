"""Hashes a log again from its stored bytes, and names the first event that is not as it was recorded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ledger.errors import UnusableLedgerError
from ledger.events import InvoiceIssued, RunIssued
from ledger.proofs.documents import Checkpoint, state_text
from ledger.proofs.receipts import seal_holds
from ledger.records import decode_record
from ledger.storage.log import LOWEST_STORED_LEVEL
from ledger.storage.merkle import Frontier, leaf_hash

# position, stream, version, topic, state, the leaf hash recorded with it
LeafRow = Sequence[Any]
LAST_POSITION = 2**63 - 1
_ISSUED_TOPICS = (RunIssued.TOPIC, InvoiceIssued.TOPIC)


@dataclass(frozen=True)
class Finding:
    check: str
    position: int | None
    detail: str


class TamperedError(Exception):
    def __init__(self, position: int | None, detail: str, check: str = "log") -> None:
        super().__init__(detail)
        self.finding = Finding(check, position, detail)


class TreeCheck:
    """Feed it the log's rows in order, then call `finish`. It raises TamperedError at the first fault."""

    def __init__(
        self,
        size: int,
        root: bytes,
        checkpoints: Iterable[Checkpoint] = (),
        stored_nodes: Callable[[int, int, int], dict[int, bytes]] | None = None,
    ) -> None:
        self._size, self._root, self._stored_nodes = size, root, stored_nodes
        self._checkpoints = sorted(checkpoints, key=lambda checkpoint: checkpoint.size)
        self._stops = {checkpoint.size for checkpoint in self._checkpoints}
        self._frontier = Frontier()
        self._leaves: list[bytes] = []
        # All events up to here are vouched for by a hash that was stored apart from them.
        self._sound = 0
        # Each run and invoice is found here, so that no read model or other event can hide it from being worked again.
        self.rules_by_position: dict[int, int] = {}

    def feed(self, rows: Iterable[LeafRow]) -> None:
        expected = self._frontier.size
        for position, stream, version, topic, state, recorded_leaf in rows:
            expected += 1
            state = state if isinstance(state, bytes) else state_text(state).encode()
            leaf = leaf_hash(position, stream, version, topic, state)
            if position != expected or position > self._size or leaf != recorded_leaf:
                self._grow()
                raise self._fault(position, expected, topic)
            if topic in _ISSUED_TOPICS:
                self._check_issued(position, stream, version, topic, state)
            self._leaves.append(leaf)
            if position in self._stops:
                self._grow()
        self._grow()

    def _fault(self, position: int, expected: int, topic: str) -> TamperedError:
        if position > expected and expected <= self._size:
            return TamperedError(expected, f"the event at position {expected} was removed or moved")
        if position != expected or position > self._size:
            return TamperedError(position, f"the event at position {position} ({topic}) was inserted")
        return TamperedError(position, f"the event at position {position} ({topic}) was edited, moved or inserted")

    def _grow(self) -> None:
        nodes = self._frontier.extend(self._leaves, from_level=LOWEST_STORED_LEVEL)
        self._leaves = []
        for level in sorted({level for level, _, _ in nodes}) if self._stored_nodes else ():
            made = {index: node for at, index, node in nodes if at == level}
            stored = self._stored_nodes(level, min(made), max(made)) if self._stored_nodes else {}
            for index, node in made.items():
                if stored.get(index) != node:
                    raise self._somewhere((index << level) + 1, (index + 1) << level, "the stored tree")
                self._sound = max(self._sound, (index + 1) << level)
        for checkpoint in self._checkpoints:
            if checkpoint.size == self._frontier.size and checkpoint.root != self._frontier.root().hex():
                detail = f"the first {checkpoint.size} events are not those of the checkpoint of {checkpoint.signed_at}"
                raise TamperedError(None, f"{detail}: the log was rewritten", "checkpoint")

    def _somewhere(self, first: int, last: int, witness: str) -> TamperedError:
        detail = f"the events at positions {first} to {last} do not match {witness}"
        return TamperedError(first, f"{detail}: either it was changed, or one of them was, with its own hash")

    def _check_issued(self, position: int, *stored: Any) -> None:
        self._grow()
        try:
            issued = decode_record(position, *stored).event
        except UnusableLedgerError as error:
            raise TamperedError(position, f"the event at position {position} cannot be read") from error
        assert isinstance(issued, RunIssued | InvoiceIssued)
        if (issued.tree_size, issued.tree_root) != (position - 1, self._frontier.root().hex()):
            first = self._sound + 1 if self._sound < position - 1 else 1
            raise self._somewhere(first, position, f"the root that event {position} carries")
        if not seal_holds(issued):
            raise TamperedError(position, f"the seal of event {position} is not that of its lines", "receipts")
        self._sound = position - 1
        self.rules_by_position[position] = issued.rules_version

    def finish(self) -> None:
        size = self._frontier.size
        if size < self._size:
            raise TamperedError(size + 1, f"the log was cut: positions {size + 1} to {self._size} are missing")
        if self._frontier.root() != self._root:
            raise self._somewhere(min(self._sound + 1, size), size, "the recorded root")
        if self._stored_nodes and self._stored_nodes(LOWEST_STORED_LEVEL, size >> LOWEST_STORED_LEVEL, LAST_POSITION):
            raise TamperedError(size + 1, f"the log was cut at position {size + 1}: the stored tree goes further")
        if self._checkpoints and (last := self._checkpoints[-1]).size > size:
            detail = f"the checkpoint of {last.signed_at} has {last.size} events"
            raise TamperedError(size + 1, f"the log was cut at position {size + 1}: {detail}", "checkpoint")

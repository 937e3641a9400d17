"""The documents that an outsider can check with no database. Hashes are in hex."""

import re
from dataclasses import dataclass

from ledger.errors import NotFoundError, UnusableLedgerError
from ledger.storage import merkle
from ledger.storage.log import Log


@dataclass(frozen=True)
class Checkpoint:
    size: int
    root: str
    signed_at: str
    public_key: str
    signature: str


@dataclass(frozen=True)
class InclusionProof:
    """That one event is in the log of this size and root. Of all other events it holds only hashes."""

    size: int
    root: str
    position: int
    stream: str
    version: int
    topic: str
    state: str
    path: list[str]

    def holds(self) -> bool:
        leaf = merkle.leaf_hash(self.position, self.stream, self.version, self.topic, self.state.encode())
        root, *path = hashes(self.root, *self.path)
        return merkle.proves_inclusion(leaf, self.position - 1, self.size, path, root)


@dataclass(frozen=True)
class ConsistencyProof:
    """That the log of this size and root only adds to the older one."""

    size: int
    root: str
    old_size: int
    old_root: str
    path: list[str]

    def holds(self) -> bool:
        old_root, root, *path = hashes(self.old_root, self.root, *self.path)
        return merkle.proves_consistency(self.old_size, old_root, self.size, root, path)


def hashes(*texts: str) -> list[bytes]:
    """What is not hex becomes an empty hash, which no proof accepts."""
    return [bytes.fromhex(text) if re.fullmatch("(?:[0-9a-fA-F]{2})*", text) else b"" for text in texts]


def state_text(state: object) -> str:
    """SQLite lets an edit turn the stored bytes into text, or anything else. The leaf hash then judges them."""
    return state.decode(errors="replace") if isinstance(state, bytes) else str(state)


def checked_head(log: Log) -> tuple[int, bytes]:
    """The log's size and root, if the tree's right edge bears them out. Only a full check reads every event."""
    size, root = log.head()
    if log.frontier(size).root() != root:
        raise UnusableLedgerError("the log does not match its tree; run `ucap audit verify`")
    return size, root


def _checked_size(log: Log, size: int | None) -> int:
    held, _ = checked_head(log)
    if size is not None and not 0 <= size <= held:
        raise NotFoundError(f"the log never had {size} events; it holds {held}")
    return held if size is None else size


def prove_inclusion(log: Log, position: int, size: int | None = None) -> InclusionProof:
    size = _checked_size(log, size)
    stored = log.stored_at([position]) if 1 <= position <= size else []
    if not stored:
        raise NotFoundError(f"there is no event at position {position} among the first {size}")
    _, stream, version, topic, state = stored[0]
    path = [node.hex() for node in merkle.inclusion_path(log.node_at, position - 1, size)]
    root = log.frontier(size).root().hex()
    return InclusionProof(size, root, position, stream, version, topic, state_text(state), path)


def prove_consistency(log: Log, old_size: int, size: int | None = None) -> ConsistencyProof:
    size = _checked_size(log, size)
    if not 0 <= old_size <= size:
        raise NotFoundError(f"a log of {size} events does not extend one of {old_size}")
    path = [node.hex() for node in merkle.consistency_path(log.node_at, old_size, size)]
    return ConsistencyProof(size, log.frontier(size).root().hex(), old_size, log.frontier(old_size).root().hex(), path)

"""The Merkle tree of RFC 9162, section 2.1, over SHA-256. No I/O."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from hashlib import sha256

import msgspec

from ledger.events import InvoiceIssued, RunIssued, Seal

# The hash of the complete subtree of 2**level leaves that has this index among its level's.
NodeAt = Callable[[int, int], bytes]

EMPTY_ROOT = sha256(b"").digest()
_SEALABLE = frozenset({RunIssued.TOPIC, InvoiceIssued.TOPIC})


class _Sealed(msgspec.Struct):
    seal: Seal


class _SealedState(msgspec.Struct):
    event: _Sealed


def leaf_hash(position: int, stream: str, version: int, topic: str, state: bytes) -> bytes:
    """An event's leaf covers its place, its topic and its stored bytes."""
    if topic in _SEALABLE:
        with suppress(ValueError, RecursionError):
            seal = msgspec.json.decode(state, type=_SealedState).event.seal
            return sealed_leaf(position, stream, version, topic, sha256(state).hexdigest(), seal.root)
    return sha256(f"\0{position}\n{stream}\n{version}\n{topic}\n".encode() + state).digest()


def sealed_leaf(position: int, stream: str, version: int, topic: str, state_hash: str, seal_root: str) -> bytes:
    """A run or an invoice with a seal. A receipt reaches this leaf without the stored bytes, which name every LSE."""
    return sha256(f"\0sealed\n{position}\n{stream}\n{version}\n{topic}\n{state_hash}\n{seal_root}".encode()).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


class Frontier:
    """The tree's right edge: all that is needed to append leaves and to know the root."""

    def __init__(self, size: int = 0, peaks: dict[int, bytes] | None = None) -> None:
        self.size = size
        self._peaks = peaks or {}

    @classmethod
    def of(cls, node_at: NodeAt, size: int) -> "Frontier":
        levels = [level for level in range(size.bit_length()) if size >> level & 1]
        return cls(size, {level: node_at(level, (size >> level) - 1) for level in levels})

    def extend(self, leaves: Iterable[bytes], *, from_level: int = 64) -> list[tuple[int, int, bytes]]:
        """Appends leaves, and returns (level, index, hash) of each completed subtree from that level up."""
        row, start, level = list(leaves), self.size, 0
        self.size += len(row)
        completed: list[tuple[int, int, bytes]] = []
        while row:
            if level >= from_level:
                completed += [(level, index, node) for index, node in enumerate(row, start)]
            if start % 2:
                row.insert(0, self._peaks.pop(level))
            if len(row) % 2:
                self._peaks[level] = row.pop()
            row = list(map(node_hash, row[::2], row[1::2]))
            start, level = start // 2, level + 1
        return completed

    def root(self) -> bytes:
        root = None
        for _, peak in sorted(self._peaks.items()):
            root = peak if root is None else node_hash(peak, root)
        return root or EMPTY_ROOT


def _left_size(size: int) -> int:
    return 1 << ((size - 1).bit_length() - 1)


def _subtree(node_at: NodeAt, start: int, end: int) -> bytes:
    size = end - start
    if size & (size - 1) == 0:
        return node_at(size.bit_length() - 1, start // size)
    middle = start + _left_size(size)
    return node_hash(_subtree(node_at, start, middle), _subtree(node_at, middle, end))


def inclusion_path(node_at: NodeAt, index: int, size: int) -> list[bytes]:
    """RFC 9162, 2.1.3.1."""
    start, end, path = 0, size, []
    while end - start > 1:
        middle = start + _left_size(end - start)
        if index < middle:
            path.append(_subtree(node_at, middle, end))
            end = middle
        else:
            path.append(_subtree(node_at, start, middle))
            start = middle
    return path[::-1]


def consistency_path(node_at: NodeAt, old_size: int, size: int) -> list[bytes]:
    """RFC 9162, 2.1.4.1. Every tree extends the empty one, so that needs no path."""
    start, end, path = 0, size, []
    while 0 < old_size < end:
        middle = start + _left_size(end - start)
        if old_size <= middle:
            path.append(_subtree(node_at, middle, end))
            end = middle
        else:
            path.append(_subtree(node_at, start, middle))
            start = middle
    if start:
        path.append(_subtree(node_at, start, end))
    return path[::-1]


def _climb(index: int, last: int, seed: bytes, path: Sequence[bytes]) -> tuple[bytes, bytes] | None:
    """The roots that a path gives: with its left siblings only, and with all. None if its length is wrong."""
    left_only = whole = seed
    for sibling in path:
        if last == 0:
            return None
        if index % 2 or index == last:
            left_only, whole = node_hash(sibling, left_only), node_hash(sibling, whole)
            while index and index % 2 == 0:
                index, last = index >> 1, last >> 1
        else:
            whole = node_hash(whole, sibling)
        index, last = index >> 1, last >> 1
    return (left_only, whole) if last == 0 else None


def are_hashes(*given: bytes) -> bool:
    """Two halves of other lengths could be joined into the same bytes, and so the same parent."""
    return all(len(one) == len(EMPTY_ROOT) for one in given)


def proves_inclusion(leaf: bytes, index: int, size: int, path: Sequence[bytes], root: bytes) -> bool:
    """RFC 9162, 2.1.3.2."""
    roots = _climb(index, size - 1, leaf, path) if 0 <= index < size and are_hashes(leaf, root, *path) else None
    return roots is not None and roots[1] == root


def proves_consistency(old_size: int, old_root: bytes, size: int, root: bytes, path: Sequence[bytes]) -> bool:
    """RFC 9162, 2.1.4.2."""
    if not (0 <= old_size <= size and are_hashes(old_root, root, *path)):
        return False
    if old_size == size:
        return not path and old_root == root and (size > 0 or root == EMPTY_ROOT)
    if old_size == 0:
        return not path and old_root == EMPTY_ROOT
    if not path:
        return False
    if old_size & (old_size - 1) == 0:
        path = [old_root, *path]
    index, last = old_size - 1, size - 1
    while index % 2:
        index, last = index >> 1, last >> 1
    return _climb(index, last, path[0], path[1:]) == (old_root, root)

from hashlib import sha256

import pytest

from ledger.storage import merkle
from tests.audit import outsider

LEAVES = [sha256(bytes([number])).digest() for number in range(40)]
SIZES = range(1, len(LEAVES) + 1)
OTHER = sha256(b"other").digest()


def node_at(level, index):
    return outsider.root(LEAVES[index << level : (index + 1) << level])


def damaged(path):
    yield [*path, OTHER]
    for index in range(len(path)):
        yield [*path[:index], OTHER, *path[index + 1 :]]
        yield [*path[:index], *path[index + 1 :]]
    if len(path) > 1:
        yield path[::-1]


def test_both_trees_give_certificate_transparencys_reference_root():
    inputs = ["", "00", "10", "2021", "3031", "40414243", "5051525354555657", "606162636465666768696a6b6c6d6e6f"]
    leaves = [sha256(b"\0" + bytes.fromhex(data)).digest() for data in inputs]
    frontier = merkle.Frontier()
    frontier.extend(leaves)
    assert frontier.root() == outsider.root(leaves)
    assert frontier.root().hex() == "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328"


def test_the_root_does_not_depend_on_where_a_write_ended():
    for size in (0, *SIZES):
        for first in range(size + 1):
            frontier = merkle.Frontier.of(node_at, first)
            completed = frontier.extend(LEAVES[first:size], from_level=1)
            assert frontier.root() == outsider.root(LEAVES[:size])
            assert all(node == node_at(level, index) for level, index, node in completed)


def test_every_inclusion_proof_is_the_rfcs_and_fails_once_damaged():
    for size in SIZES:
        root = outsider.root(LEAVES[:size])
        for index, leaf in enumerate(LEAVES[:size]):
            path = merkle.inclusion_path(node_at, index, size)
            assert path == outsider.path(index, LEAVES[:size])
            assert [at for at in range(-1, size + 1) if merkle.proves_inclusion(leaf, at, size, path, root)] == [index]
            assert not merkle.proves_inclusion(OTHER, index, size, path, root)
            assert not merkle.proves_inclusion(leaf, index, size, path, OTHER)
            assert not any(merkle.proves_inclusion(leaf, index, size, bad, root) for bad in damaged(path))


def test_every_consistency_proof_is_the_rfcs_and_fails_once_damaged():
    for size in SIZES:
        root = outsider.root(LEAVES[:size])
        for old in range(1, size + 1):
            old_root, path = outsider.root(LEAVES[:old]), merkle.consistency_path(node_at, old, size)
            assert path == outsider.subproof(old, LEAVES[:size])
            assert merkle.proves_consistency(old, old_root, size, root, path)
            assert not merkle.proves_consistency(old, OTHER, size, root, path)
            assert not merkle.proves_consistency(old, old_root, size, OTHER, path)
            assert not any(merkle.proves_consistency(old, old_root, size, root, bad) for bad in damaged(path))


def test_every_log_extends_the_empty_one():
    assert merkle.consistency_path(node_at, 0, 5) == []
    assert merkle.proves_consistency(0, sha256(b"").digest(), 5, OTHER, [])
    assert not merkle.proves_consistency(0, OTHER, 5, OTHER, [])


@pytest.mark.parametrize(("old_size", "size"), [(0, -1), (-1, -1), (3, 2)])
def test_no_log_extends_a_longer_one_or_has_a_negative_size(old_size, size):
    assert not merkle.proves_consistency(old_size, merkle.EMPTY_ROOT, size, merkle.EMPTY_ROOT, [])


@pytest.mark.parametrize("odd", [b"", b"x" * 31, b"x" * 33])
def test_a_hash_of_the_wrong_length_proves_nothing(odd):
    assert not merkle.proves_inclusion(odd, 0, 1, [], odd)
    assert not merkle.proves_inclusion(OTHER, 0, 2, [odd], sha256(b"\1" + OTHER + odd).digest())
    assert not merkle.proves_consistency(3, odd, 3, odd, [])
    assert not merkle.proves_consistency(0, merkle.EMPTY_ROOT, 3, odd, [])

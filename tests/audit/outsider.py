"""A checker written from docs/log-format.md and RFC 9162's recursive definitions. It imports none of the product."""

import json
from hashlib import sha256

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from tests.audit import receipt_checker


def leaf(event):
    is_issue = event["topic"] in ("RunIssued.v1", "InvoiceIssued.v1")
    if is_issue and (seal := json.loads(event["state"])["event"].get("seal")):
        state_hash = sha256(event["state"].encode()).hexdigest()
        return receipt_checker.event_leaf({**event, "state_hash": state_hash, "seal_root": seal["root"]})
    data = "\n".join(str(event[name]) for name in ("position", "stream", "version", "topic", "state"))
    return sha256(b"\x00" + data.encode()).digest()


def _split(leaves):
    k = 1
    while 2 * k < len(leaves):
        k *= 2
    return k, leaves[:k], leaves[k:]


def root(leaves):
    if len(leaves) < 2:
        return leaves[0] if leaves else sha256(b"").digest()
    _, left, right = _split(leaves)
    return sha256(b"\x01" + root(left) + root(right)).digest()


def path(m, leaves):
    if len(leaves) == 1:
        return []
    k, left, right = _split(leaves)
    return [*path(m, left), root(right)] if m < k else [*path(m - k, right), root(left)]


def subproof(m, leaves, is_known=True):
    if m == len(leaves):
        return [] if is_known else [root(leaves)]
    k, left, right = _split(leaves)
    return [*subproof(m, left, is_known), root(right)] if m <= k else [*subproof(m - k, right, False), root(left)]


def checked_leaves(export):
    header, *events = map(json.loads, export.splitlines())
    assert (header["format"], header["format_version"]) == ("ucap-ledger log", 2)
    assert [event["position"] for event in events] == list(range(1, header["size"] + 1))
    leaves = []
    for event in events:
        if event["topic"] in ("RunIssued.v1", "InvoiceIssued.v1"):
            issued = json.loads(event["state"])["event"]
            assert (issued["tree_size"], issued["tree_root"]) == (len(leaves), root(leaves).hex())
            assert "seal" not in issued or issued["seal"]["root"] == receipt_checker.seal_root(issued)
        leaves.append(leaf(event))
        assert leaves[-1].hex() == event["leaf"]
    assert root(leaves).hex() == header["root"]
    return leaves


def check_checkpoint(checkpoint, public_key, leaves):
    message = "ucap-ledger checkpoint v1\n{size}\n{root}\n{signed_at}\n".format(**checkpoint).encode()
    Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(
        bytes.fromhex(checkpoint["signature"]), message
    )
    assert root(leaves[: checkpoint["size"]]).hex() == checkpoint["root"]

"""A checker of receipts written from docs/receipts.md and RFC 9162 alone. It imports none of the product."""

import hmac
import json
from decimal import Decimal
from hashlib import sha256

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey


def _node(left, right):
    return sha256(b"\x01" + left + right).digest()


def _bytes(text):
    found = bytes.fromhex(text)
    assert len(found) == 32
    return found


def content_leaf(salt, content):
    canonical = json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return sha256(b"\x00" + salt + canonical.encode()).digest()


def event_leaf(fields):
    names = ("position", "stream", "version", "topic", "state_hash", "seal_root")
    return sha256(b"\x00" + "\n".join(["sealed", *(str(fields[name]) for name in names)]).encode()).digest()


def _climbed(leaf, index, size, path):
    """The RFC's definition of a path, read backwards: its last hash is the root's other child."""
    assert 0 <= index < size
    if size == 1:
        assert not path
        return leaf
    assert path
    k = 1 << ((size - 1).bit_length() - 1)
    if index < k:
        return _node(_climbed(leaf, index, k, path[:-1]), _bytes(path[-1]))
    return _node(_bytes(path[-1]), _climbed(leaf, index - k, size - k, path[:-1]))


def proved_contents(receipt, checkpoint, public_key):
    assert receipt["parts"]
    for part in receipt["parts"]:
        leaf = content_leaf(_bytes(part["salt"]), part["content"])
        assert _climbed(leaf, part["index"], 2 ** len(part["path"]), part["path"]) == _bytes(receipt["seal_root"])
    root = _climbed(event_leaf(receipt), receipt["position"] - 1, receipt["size"], receipt["path"])
    assert (receipt["size"], receipt["root"], root.hex()) == (checkpoint["size"], *[checkpoint["root"]] * 2)
    message = "ucap-ledger checkpoint v1\n{size}\n{root}\n{signed_at}\n".format(**checkpoint).encode()
    Ed25519PublicKey.from_public_bytes(_bytes(public_key)).verify(bytes.fromhex(checkpoint["signature"]), message)
    return [part["content"] for part in receipt["parts"]]


def _contents(event):
    about = {"month": event["month"][:7], "cut_off": event["cut_off"]}
    about |= {"invoice": event["number"]} if "number" in event else {}
    found = {}
    for name in ("shares", "loads", "lines"):
        for stored in event.get(name, ()):
            line = {key: value for key, value in stored.items() if key in ("area", "district", "zone")}
            if name == "shares":
                line |= {key: stored.get(key) for key in ("requirement_kw", "obligation_kw")}
            elif name == "loads":
                line["load_kw"] = f"{Decimal(stored['load_micro_kw']).scaleb(-6).normalize():f}"
            else:
                cents = {"due": stored["due_cents"], "billed": stored["billed_cents"]}
                cents["amount"] = cents["due"] - cents["billed"]
                cents |= {"interest": stored.get("interest_cents", 0)} if "accruals" in event else {}
                line |= {f"{key}_usd": f"{Decimal(value).scaleb(-2):f}" for key, value in cents.items()}
            found.setdefault(stored["lse"], {"lse": stored["lse"], **about}).setdefault(name, []).append(line)
    return found


def seal_root(event):
    """From a whole event, as an auditor has it."""

    def drawn(label):
        return hmac.new(event["seal"]["secret"].encode(), label.encode(), sha256).digest()

    row = [content_leaf(drawn(f"lse {lse}"), content) for lse, content in _contents(event).items()]
    size = next(2**power for power in range(8, 64) if 2**power >= len(row))
    row = sorted(row + [drawn(f"filler {number}") for number in range(size - len(row))])
    while len(row) > 1:
        row = [_node(*row[at : at + 2]) for at in range(0, len(row), 2)]
    return row[0].hex()

"""A run or an invoice commits to each LSE's lines apart, so that one LSE's can be proved without showing the rest.

This is stored format, which docs/receipts.md describes: what has been sealed must seal the same way for ever.
"""

import hmac
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from ledger.calendar import month_label
from ledger.events import InvoiceIssued, RunIssued, Seal
from ledger.proofs.documents import hashes, prove_inclusion
from ledger.quantities import kw, usd
from ledger.records import Record
from ledger.storage import merkle
from ledger.storage.log import Log

Sealable = TypeVar("Sealable", RunIssued, InvoiceIssued)
# The tree is filled up to at least this many leaves, so that a path's length does not tell how many LSEs there are.
_LEAST_LEAVES = 256


@dataclass(frozen=True)
class ReceiptPart:
    """What was issued under one of the LSE's names, and its way up to the seal's root."""

    content: dict[str, Any]
    salt: str
    index: int
    path: list[str]

    def is_under(self, seal_root: str) -> bool:
        root, salt, *path = hashes(seal_root, self.salt, *self.path)
        leaf = _commitment(salt, self.content)
        return merkle.are_hashes(salt) and merkle.proves_inclusion(leaf, self.index, 1 << len(path), path, root)


@dataclass(frozen=True)
class Receipt:
    """That these lines are in the log of this size and root. Of other LSEs' lines it holds only salted hashes."""

    parts: list[ReceiptPart]
    seal_root: str
    position: int
    stream: str
    version: int
    topic: str
    state_hash: str
    size: int
    root: str
    path: list[str]

    def holds(self) -> bool:
        leaf = merkle.sealed_leaf(self.position, self.stream, self.version, self.topic, self.state_hash, self.seal_root)
        root, *path = hashes(self.root, *self.path)
        is_logged = merkle.proves_inclusion(leaf, self.position - 1, self.size, path, root)
        return is_logged and bool(self.parts) and all(part.is_under(self.seal_root) for part in self.parts)


def _contents(event: RunIssued | InvoiceIssued) -> dict[str, dict[str, Any]]:
    """By LSE. Dollars and loads are text, since most readers would make a float of a JSON number."""
    about: dict[str, Any] = {"month": month_label(event.month), "cut_off": event.cut_off.isoformat()}
    about |= {"invoice": event.number} if isinstance(event, InvoiceIssued) else {}
    found: dict[str, dict[str, Any]] = {}

    def add(lse: str, key: str, **line: object) -> None:
        found.setdefault(lse, {"lse": lse, **about}).setdefault(key, []).append(line)

    if isinstance(event, RunIssued):
        for share in event.shares:
            figures = {"requirement_kw": share.requirement_kw, "obligation_kw": share.obligation_kw}
            add(share.lse, "shares", area=share.area, district=share.district, **figures)
        for load in event.loads:
            add(load.lse, "loads", district=load.district, zone=load.zone, load_kw=f"{kw(load.load_micro_kw):f}")
        return found
    for line in event.lines:
        cents = {"due_usd": line.due_cents, "billed_usd": line.billed_cents, "amount_usd": line.amount_cents}
        cents |= {} if event.accruals is None else {"interest_usd": line.interest_cents}
        add(line.lse, "lines", district=line.district, **{name: f"{usd(each):f}" for name, each in cents.items()})
    return found


def _drawn(secret: str, label: str) -> bytes:
    """Without the secret, no salt or filler tells anything of another."""
    return hmac.digest(secret.encode(), label.encode(), "sha256")


def _commitment(salt: bytes, content: dict[str, Any]) -> bytes:
    return sha256(b"\0" + salt + msgspec.json.encode(content, order="sorted")).digest()


def _levels(secret: str, contents: dict[str, dict[str, Any]]) -> list[list[bytes]]:
    """The tree, from its leaves up. They go in the order of their hashes, so that a place tells nothing of a name."""
    leaves = [_commitment(_drawn(secret, f"lse {lse}"), content) for lse, content in contents.items()]
    size = max(_LEAST_LEAVES, 1 << (len(leaves) - 1).bit_length())
    levels = [sorted([*leaves, *(_drawn(secret, f"filler {number}") for number in range(size - len(leaves)))])]
    while len(row := levels[-1]) > 1:
        levels.append(list(map(merkle.node_hash, row[::2], row[1::2])))
    return levels


def _seal(event: RunIssued | InvoiceIssued, secret: str) -> Seal:
    return Seal(_levels(secret, _contents(event))[-1][0].hex(), secret)


def sealed(event: Sealable) -> Sealable:
    return replace(event, seal=_seal(event, secrets.token_hex(32)))


def seal_holds(event: RunIssued | InvoiceIssued) -> bool:
    """One that was stored in format 1 has none."""
    return event.seal is None or _seal(event, event.seal.secret) == event.seal


def receipt_for(log: Log, record: Record[RunIssued | InvoiceIssued], names: Collection[str], size: int) -> Receipt:
    """`names` are case-folded. It has no parts if the event has none of them."""
    seal, contents, parts = record.event.seal, _contents(record.event), []
    assert seal is not None
    levels = _levels(seal.secret, contents)
    for lse in (lse for lse in contents if lse.casefold() in names):
        salt = _drawn(seal.secret, f"lse {lse}")
        index = levels[0].index(_commitment(salt, contents[lse]))
        path = merkle.inclusion_path(lambda level, place: levels[level][place], index, len(levels[0]))
        parts.append(ReceiptPart(contents[lse], salt.hex(), index, [node.hex() for node in path]))
    whole = prove_inclusion(log, record.position, size)
    place = (whole.position, whole.stream, whole.version, whole.topic)
    return Receipt(parts, seal.root, *place, sha256(whole.state.encode()).hexdigest(), size, whole.root, whole.path)

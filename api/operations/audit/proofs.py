"""Checkpoints and proofs, for outsiders."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from api.access.roles import ForbiddenError
from api.audit.documents import FilePath, Proof, check_proof, read_checkpoint
from api.audit.exports import LogHead
from api.cells.arguments import About
from api.operations.audit.events import EventPosition, ShowVersions
from api.output.document import JsonFile, Message
from api.output.table import Column, Table
from api.output.terminal import table_lines
from api.requests.operation import EVERY_ROLE, Access, Command, Route, operation
from api.requests.request import Request, Standalone
from api.wiring.session import Session
from ledger.errors import BadArgumentError, RefusedError
from ledger.proofs import checkpoints
from ledger.proofs.documents import (
    Checkpoint,
    ConsistencyProof,
    InclusionProof,
    checked_head,
    prove_consistency,
    prove_inclusion,
)
from ledger.proofs.receipts import Receipt
from ledger.storage.log import Log
from projections.wording import count_of

Size = Annotated[int | None, About("In the log as it stood at this size; today's if left out", least=0)]
Checkpoints = Annotated[Sequence[Path | FilePath | Checkpoint], About("A checkpoint kept from before", "FILE")]
PublicKey = Annotated[str | None, About("The key that must have signed the checkpoints", "HEX")]


def check_key_has_checkpoints(given: Sequence[object], public_key: str | None) -> None:
    if public_key is not None and not given:
        raise BadArgumentError("--public-key goes with --checkpoint")


def unknown_signer(given: Sequence[object], public_key: str | None) -> list[str]:
    return ["warning: with no --public-key, nothing shows who signed a checkpoint"] if given and not public_key else []


@operation(Route("GET /audit/head", "head"), access=EVERY_ROLE)
class ShowHead(Request[LogHead]):
    """Give the log's size and Merkle root."""

    def handle(self, session: Session) -> LogHead:
        with session.store.read() as sql:
            size, root = Log(sql).head()
        return LogHead(size, root.hex())


@operation(Command("audit keygen KEY_FILE"), access=Access("make a signing key"))
class MakeKey(Standalone[str]):
    """Make a key for signing checkpoints, and print its public half. Keep it away from the database."""

    key_file: Annotated[Path, About("Where to write it")]

    def answer(self) -> str:
        return checkpoints.create_key(self.key_file)

    def report(self, result: str) -> Message:
        return Message([result])


@operation(Command("audit checkpoint"), access=Access("sign a checkpoint"))
class SignCheckpoint(Request[Checkpoint]):
    """Sign the log's size and root, for someone else to keep."""

    key: Annotated[Path, About("From `ucap audit keygen`", "KEY_FILE", envvar="UCAP_SIGNING_KEY")]

    def handle(self, session: Session) -> Checkpoint:
        with session.store.read() as sql:
            size, root = checked_head(Log(sql))
        return checkpoints.sign(size, root, self.key)

    def report(self, result: Checkpoint) -> JsonFile:
        return JsonFile(result)


@operation(Route("GET /audit/events/{position}/proof", "inclusion_proof"), access=EVERY_ROLE)
class ProveInclusion(Request[InclusionProof]):
    """Prove that this event is in the log. The proof can be checked with no database."""

    position: EventPosition
    size: Size = None

    def handle(self, session: Session) -> InclusionProof:
        if not (session.holder.sees_all or ShowVersions(self.position).handle(session)[1]):
            raise ForbiddenError("a proof holds the whole event, and this one has others' lines; an auditor can ask")
        with session.store.read() as sql:
            proof = prove_inclusion(Log(sql), self.position, self.size)
        if not proof.holds():
            raise RefusedError(
                f"the event at position {self.position} does not match the tree; run `ucap audit verify`"
            )
        return proof


@operation(Route("GET /audit/consistency", "consistency_proof"), access=EVERY_ROLE)
class ProveConsistency(Request[ConsistencyProof]):
    """Prove that the log only adds to what it was at `old_size`."""

    old_size: Annotated[int, About("The earlier size", least=0, example=10)]
    size: Size = None

    def handle(self, session: Session) -> ConsistencyProof:
        with session.store.read() as sql:
            return prove_consistency(Log(sql), self.old_size, self.size)


@operation(Command("audit prove [POSITION]"), access=EVERY_ROLE)
class Prove(Request[Proof]):
    """Write an inclusion proof for one event, or a consistency proof from an old checkpoint."""

    position: Annotated[int | None, About("The event to prove", least=1)] = None
    extends: Annotated[Path | None, About("Prove that the log extends it", "CHECKPOINT")] = None
    size: Size = None

    def handle(self, session: Session) -> Proof:
        if self.position is not None and self.extends is None:
            return ProveInclusion(self.position, self.size).handle(session)
        if self.extends is not None and self.position is None:
            old = read_checkpoint(self.extends)
            return check_proof(ProveConsistency(old.size, self.size).handle(session), [old])
        raise BadArgumentError("give a POSITION or --extends")

    def report(self, result: Proof) -> JsonFile:
        return JsonFile(result)


@operation(Command("audit check PROOF"), access=EVERY_ROLE)
class CheckProof(Standalone[Proof]):
    """Check a proof or a receipt against signed checkpoints, with no database."""

    proof: Annotated[Path, About("The proof's or the receipt's file")]
    checkpoint: Checkpoints = ()
    public_key: PublicKey = None

    def answer(self) -> Proof:
        check_key_has_checkpoints(self.checkpoint, self.public_key)
        return check_proof(self.proof, [read_checkpoint(each, self.public_key) for each in self.checkpoint])

    def report(self, result: Proof) -> Message:
        match result:
            case Receipt():
                noun, claim = "receipt", f"holds these lines in event {result.position}"
            case InclusionProof():
                noun, claim = "proof", f"holds event {result.position}"
            case ConsistencyProof():
                noun, claim = "proof", f"extends its first {result.old_size}"
        unsigned = (
            [] if self.checkpoint else ["warning: with no --checkpoint, nothing shows that this root is the ledger's"]
        )
        line = f"The {noun} holds: the log of {count_of(result.size, 'event')} with root {result.root} {claim}."
        lines = [line, *(_receipt_lines(result) if isinstance(result, Receipt) else ())]
        return Message(lines, asides=[*unknown_signer(self.checkpoint, self.public_key), *unsigned])


def _receipt_lines(receipt: Receipt) -> Iterator[str]:
    """Whatever was sealed, since only that is proved."""
    for content in (part.content for part in receipt.parts):
        lists = [rows for rows in content.values() if isinstance(rows, list)]
        yield ""
        yield from (f"{Column.named(name).words}: {value}" for name, value in content.items() if value not in lists)
        for rows in (rows for rows in lists if rows and all(isinstance(row, dict) for row in rows)):
            cells = [[_as_figure(name, row.get(name)) for name in rows[0]] for row in rows]
            yield from ("", *table_lines(Table("", list(rows[0]), cells)))


def _as_figure(column: str, value: object) -> object:
    """A receipt holds dollars and loads as text."""
    is_figure = Column.named(column).unit and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", str(value))
    return Decimal(str(value)) if is_figure else value

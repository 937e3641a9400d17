"""Reading and checking checkpoints and proofs, with no database."""

import json
import os
from functools import partial
from pathlib import Path
from typing import TypeVar

import msgspec

from ledger.errors import NotFoundError, RefusedError
from ledger.proofs import checkpoints as signatures
from ledger.proofs.documents import Checkpoint, ConsistencyProof, InclusionProof
from ledger.proofs.receipts import Receipt

Document = TypeVar("Document")
Proof = InclusionProof | ConsistencyProof | Receipt
Proven = TypeVar("Proven", bound=Proof)
FilePath = str | os.PathLike[str]


def _read(path: FilePath, what: str, *kinds: type[Document]) -> Document:
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        raise NotFoundError(f"{path} cannot be read: {error.strerror}") from error
    for kind in kinds:
        try:
            document = msgspec.json.decode(text, type=kind)
            json.loads(text, object_pairs_hook=partial(_refuse_repeats, path))
        except (ValueError, RecursionError):
            continue
        return document
    raise RefusedError(f"{path} is not a {what}")


def _refuse_repeats(path: FilePath, fields: list[tuple[str, object]]) -> None:
    """Only the last would be checked, and a reader might believe the first."""
    if len(dict(fields)) < len(fields):
        raise RefusedError(f"{path} gives a field twice, so it has been changed or damaged; ask for it again")


def read_checkpoint(given: FilePath | Checkpoint, public_key: str | None = None) -> Checkpoint:
    """Refuses one whose signature is not valid, or is not by `public_key`."""
    checkpoint = given if isinstance(given, Checkpoint) else _read(given, "checkpoint", Checkpoint)
    signatures.check_signature(checkpoint, public_key)
    return checkpoint


def check_proof(given: FilePath | Proof, checkpoints: list[Checkpoint]) -> Proof:
    """Refuses a proof that does not hold, or that is about another log than a checkpoint's."""
    kinds: tuple[type[Proof], ...] = (Receipt, InclusionProof, ConsistencyProof)
    return checked(given if isinstance(given, Proof) else _read(given, "proof or a receipt", *kinds), checkpoints)


def checked(proof: Proven, checkpoints: list[Checkpoint]) -> Proven:
    noun = "receipt" if isinstance(proof, Receipt) else "proof"
    if not proof.holds():
        raise RefusedError(f"the {noun} does not hold: it has been changed or damaged; ask for it again")
    roots = {proof.size: proof.root}
    if isinstance(proof, ConsistencyProof):
        roots[proof.old_size] = proof.old_root
    for checkpoint in checkpoints:
        if (size := checkpoint.size) not in roots:
            raise RefusedError(f"the checkpoint is of {size} events; ask for a {noun} at that size: --size {size}")
        if roots[size].lower() != checkpoint.root:
            raise RefusedError(f"the {noun} is about another log than the checkpoint of {checkpoint.signed_at}")
    return proof

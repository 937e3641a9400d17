"""Verifying the log and all that is worked from it."""

from pathlib import Path
from typing import Annotated

from api.access.roles import OVERSEERS
from api.audit.documents import read_checkpoint
from api.audit.exports import verify_export
from api.audit.verifying import Verification, last_result, verify
from api.cells.arguments import About
from api.operations.audit.proofs import Checkpoints, PublicKey, check_key_has_checkpoints, unknown_signer
from api.output.document import Document
from api.output.streams import opened
from api.output.table import Table
from api.requests.operation import Access, Command, Route, operation
from api.requests.request import Request
from api.wiring.session import Session
from ledger.errors import NotFoundError
from ledger.proofs.integrity import Finding
from projections.wording import count_of


@operation(
    Command("audit verify"),
    Route("POST /audit/verification", "verify", without=("public_key",)),
    access=Access("verify the log", OVERSEERS),
)
class Verify(Request[Verification]):
    """Check the log, the read models, and every run and invoice by replay. The rows are the mismatches."""

    checkpoint: Checkpoints = ()
    public_key: PublicKey = None
    export: Annotated[Path | None, About("Check an exported log, with no database", "FILE")] = None

    def check_command(self) -> None:
        check_key_has_checkpoints(self.checkpoint, self.public_key)

    def handle(self, session: Session) -> Verification:
        signed = [read_checkpoint(each, self.public_key) for each in self.checkpoint]
        if self.export is None:
            return verify(session, signed, session.progress)
        with opened(self.export) as file:
            return verify_export(file, signed, session.progress)

    def report(self, result: Verification) -> Document:
        checked = ["the tree"]
        checked += [
            "the indexes",
            "the read models",
            count_of(result.runs, "run"),
            count_of(result.invoices, "invoice"),
        ] * (self.export is None)
        checked += [count_of(result.checkpoints, "checkpoint")] * bool(result.checkpoints)
        caveat = "" if result.checkpoints else " With no --checkpoint, a log rewritten whole would pass too."
        return Document(
            "Verified: OK" if result.is_sound else "Verification FAILED",
            [Table.of("Mismatches", Finding, result.rows)],
            [f"{count_of(result.position, 'event')}, with root {result.root}."],
            empty=f"Checked {', '.join(checked)}.{caveat}",
            asides=unknown_signer(self.checkpoint, self.public_key),
            failure=None if result.is_sound else result.rows[0].detail,
        )


@operation(
    Route("GET /audit/verification", "last_verification"), access=Access("see the log's verification", OVERSEERS)
)
class ShowLastVerification(Request[Verification]):
    """Give the result of the last verification."""

    def handle(self, session: Session) -> Verification:
        with session.store.read() as sql:
            if result := last_result(sql):
                return result
        raise NotFoundError("the log has not been verified yet")

"""An LSE's proof of its own lines in a run or an invoice."""

from pathlib import Path
from typing import Annotated

from api.access.roles import Role
from api.access.selection import Selection
from api.audit.documents import checked, read_checkpoint
from api.cells.arguments import About
from api.operations.allocate.runs import Version, find_run
from api.operations.bill.invoices import InvoiceNumber, find_invoice
from api.output.document import JsonFile
from api.requests.operation import Access, Command, Form, Route, operation
from api.requests.parameters import Month, Parts
from api.requests.request import Read
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.errors import BadArgumentError, NotFoundError, RefusedError
from ledger.events import InvoiceIssued, RunIssued
from ledger.proofs.receipts import Receipt, receipt_for
from ledger.records import Record
from projections.knowledge import Knowledge

# Not a TO, since an LSE's lines run across districts.
RECEIPT_HOLDERS = (Role.OPERATOR, Role.LSE, Role.AUDITOR)


@operation(
    Command("receipt LSE MONTH"),
    Route("GET /receipts/{month}", "receipt"),
    Form("/receipt", "Receipt"),
    access=Access("have a receipt", RECEIPT_HOLDERS),
)
class ShowReceipt(Read[Receipt]):
    """Give an LSE the proof of its own lines in a month's last invoice, or else its run, for `ucap audit check`."""

    month: Month
    only: Annotated[Selection, Parts(("lse",), required=("lse",))]
    invoice: InvoiceNumber = None
    run: Annotated[bool, About("For the run, though there is an invoice")] = False
    version: Version = None
    size: Annotated[int | None, About("The size of the checkpoint that it will be checked against", least=0)] = None
    checkpoint: Annotated[Path | None, About("Take the size from this checkpoint", "FILE")] = None

    def answer(self, knowledge: Knowledge, session: Session) -> Receipt:
        lse, (name, record) = self.only.lse, self._issued(knowledge)
        assert lse is not None
        if self.size is not None and self.checkpoint:
            raise BadArgumentError("give --size or --checkpoint, not both")
        if record.event.seal is None:
            raise RefusedError(
                f"{name} was issued before there were receipts, so it has none; `ucap audit verify` still checks it"
            )
        signed = [read_checkpoint(self.checkpoint)] if self.checkpoint else []
        size = signed[0].size if signed else knowledge.position if self.size is None else self.size
        if size < record.position:
            raise RefusedError(f"{name} is event {record.position}, after the first {size}; use a later checkpoint")
        names = {each.casefold() for each in knowledge.aliases.names_of("lse", lse)}
        receipt = receipt_for(knowledge.snapshot.log, record, names, size)
        if not receipt.parts:
            raise NotFoundError(f"{lse} has no line in {name}")
        if not receipt.holds():
            raise RefusedError(f"{name} does not match the tree; run `ucap audit verify`")
        return checked(receipt, signed)

    def _issued(self, knowledge: Knowledge) -> tuple[str, Record[RunIssued | InvoiceIssued]]:
        label, is_run = month_label(self.month), self.run or self.version is not None
        if is_run and self.invoice is not None:
            raise BadArgumentError("a receipt is for a run or for an invoice, not both")
        if not is_run and (invoice := find_invoice(knowledge, self.month, self.invoice)):
            return f"invoice {invoice.event.number} for {label}", invoice
        return f"the run for {label}", find_run(knowledge, self.month, self.version)

    def report(self, result: Receipt) -> JsonFile:
        return JsonFile(result, f"receipt-{month_label(self.month)}-event-{result.position}.json")

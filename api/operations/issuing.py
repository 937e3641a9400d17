"""What runs and invoices have in common."""

from dataclasses import dataclass
from datetime import date

from api.access.rows import Public
from ledger.calendar import month_label, today
from ledger.errors import RefusedError
from ledger.events import InvoiceIssued, RunIssued
from ledger.records import Record


def checked_cut_off(known_on: date | None) -> date:
    now = today()
    if known_on and known_on > now:
        raise RefusedError(f"the cut-off {known_on} is in the future; today is {now} in New York")
    return known_on or now


@dataclass(frozen=True)
class RunStamp:
    version: int
    cut_off: date
    position: int
    tree_size: int
    tree_root: str
    rules_version: int
    reason: str | None

    @classmethod
    def of(cls, record: Record[RunIssued]) -> "RunStamp":
        run = record.event
        return cls(
            record.originator_version,
            run.cut_off,
            record.position,
            run.tree_size,
            run.tree_root,
            run.rules_version,
            run.reason,
        )

    def note(self) -> str:
        reason = f", reissued because: {self.reason}" if self.reason else ""
        return f"Run version {self.version}, with the cut-off {self.cut_off}, at log position {self.position}{reason}."


@dataclass(frozen=True)
class InvoiceStamp(Public):
    number: int
    month: str
    cut_off: date
    position: int
    tree_size: int
    tree_root: str
    rules_version: int

    @classmethod
    def of(cls, record: Record[InvoiceIssued]) -> "InvoiceStamp":
        invoice = record.event
        return cls(
            invoice.number,
            month_label(invoice.month),
            invoice.cut_off,
            record.position,
            invoice.tree_size,
            invoice.tree_root,
            invoice.rules_version,
        )

    def note(self) -> str:
        name = f"Invoice {self.number} for {self.month}"
        return f"{name}, with the cut-off {self.cut_off}, at log position {self.position}."

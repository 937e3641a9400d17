"""Invoices as they were issued."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Annotated

from api.access.rows import Owned
from api.access.selection import Selection
from api.cells.arguments import About
from api.operations.bill.barred import barred_note
from api.operations.bill.interest import INTEREST_NOTE, InterestQuarter, interest_tables, interest_working
from api.operations.issuing import InvoiceStamp
from api.output.document import SIGNS, Document, knowledge_note, listing
from api.output.results import ON_DEMAND, Result, stamp
from api.output.table import Table, Total, total_of
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import AnyMonth, Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read, Request
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.errors import NotFoundError
from ledger.events import InvoiceIssued, InvoiceLine
from ledger.quantities import usd
from ledger.records import Record
from projections.knowledge import Knowledge

AMOUNTS = ("due_usd", "billed_usd", "amount_usd")

InvoiceNumber = Annotated[int | None, About("An earlier invoice of the month", "NUMBER", least=1)]
Unbilled = Annotated[bool, About("What settling now would bill")]


@dataclass(frozen=True)
class InvoiceRow(Owned):
    month: str
    district: str
    lse: str
    due_usd: Decimal
    billed_usd: Decimal
    amount_usd: Decimal
    interest_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)
    # What a closed month would bill if it were reopened. Its amount is zero.
    barred_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)


@dataclass(frozen=True, kw_only=True)
class Settled(Result[InvoiceRow]):
    """A positive amount is paid by the LSE, a negative one received."""

    invoices: list[InvoiceStamp]
    dry_run: bool = False
    interest: list[InterestQuarter] | None = field(default=None, kw_only=True, metadata=ON_DEMAND)


def find_invoice(knowledge: Knowledge, month: date, number: int | None) -> Record[InvoiceIssued] | None:
    """The month's invoice of that number. With no number, its last, if it has any."""
    found = [invoice for invoice in knowledge.invoices(month) if number in (None, invoice.event.number)]
    if number is not None and not found:
        label = month_label(month)
        raise NotFoundError(f"{label} has no invoice {number}; `ucap invoices {label}` lists them")
    return found[-1] if found else None


def invoice_rows(
    month: date, lines: Sequence[InvoiceLine], only: Selection, *, interest: bool = False
) -> list[InvoiceRow]:
    label = month_label(month)
    return [
        InvoiceRow(
            label,
            line.district,
            line.lse,
            usd(line.due_cents),
            usd(line.billed_cents),
            usd(line.amount_cents),
            interest_usd=usd(line.interest_cents) if interest else None,
        )
        for line in filter(only.admits, lines)
    ]


@operation(Route("GET /invoices", "invoices"), access=EVERY_ROLE)
class ListInvoices(Read[Result[InvoiceStamp]]):
    """List the invoices that have been issued."""

    month: AnyMonth = None
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Result[InvoiceStamp]:
        found = knowledge.all_invoices() if self.month is None else knowledge.invoices(self.month)
        rows = [InvoiceStamp.of(invoice) for invoice in found if any(map(self.only.admits, invoice.event.lines))]
        return Result(rows=rows, **stamp(knowledge))


@operation(Route("GET /invoices/{number}", "invoice"), access=EVERY_ROLE)
class ShowInvoice(Read[Settled]):
    """Show one invoice's lines."""

    number: Annotated[int, About("The invoice's number", least=1, example=1)]
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Settled:
        for invoice in knowledge.all_invoices():
            if invoice.event.number == self.number:
                month, accruals = invoice.event.month, invoice.event.accruals
                return Settled(
                    rows=invoice_rows(month, invoice.event.lines, self.only, interest=accruals is not None),
                    invoices=[InvoiceStamp.of(invoice)],
                    interest=None if accruals is None else interest_working(month, accruals),
                    **stamp(knowledge),
                )
        raise NotFoundError(f"there is no invoice {self.number}")


@operation(Command("invoices [MONTH]"), access=EVERY_ROLE)
class ListOrShowInvoices(Request[Result[InvoiceStamp] | Settled]):
    """List the invoices, or show one as it was issued."""

    month: AnyMonth = None
    number: Annotated[int | None, About("Show this invoice's lines", least=1)] = None
    only: Parties = EVERYONE

    def handle(self, session: Session) -> Result[InvoiceStamp] | Settled:
        if self.number is None:
            return ListInvoices(self.month, only=self.only).handle(session)
        return ShowInvoice(self.number, only=self.only).handle(session)

    def report(self, result: Result[InvoiceStamp] | Settled) -> Document:
        if isinstance(result, Settled):
            return settled_document(result)
        return listing("Invoices", InvoiceStamp, result, "No invoice has been issued.")


def settled_document(result: Settled) -> Document:
    months = sorted({row.month for row in result.rows})
    if result.invoices:
        state = [invoice.note() for invoice in result.invoices]
    elif any(row.amount_usd or row.barred_usd for row in result.rows):
        state = ["A dry run: nothing was issued.", knowledge_note(result)]
    else:
        state = ["Nothing is owed, so no invoice was issued.", knowledge_note(result)]
    every_line, working = Table.of("Invoice", InvoiceRow, result.rows), interest_tables(result.interest)
    dollars = [name for name in every_line.names if name.endswith("_usd")]
    moving: list[Sequence[object]] = []
    for month, rows in groupby(result.rows, lambda row: row.month):
        if owing := [row for row in rows if row.amount_usd or row.barred_usd]:
            moving += [*Table.of("", InvoiceRow, owing).rows, Total((month, "Total", None, *total_of(owing, *dollars)))]
    return Document(
        "Settlement" + (f" for {months[0]}" if len(months) == 1 else ""),
        [every_line],
        state,
        [Table("Invoice", every_line.names, moving), *working],
        empty="Every amount is zero.",
        closing=[
            f"{SIGNS} LSEs with nothing to pay or receive are left out.",
            *barred_note(result.rows),
            *[INTEREST_NOTE] * len(working),
        ],
        workbook_extras=working,
    )

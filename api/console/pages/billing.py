"""Invoices: what is unbilled, the preview, issuing, and an LSE's statement."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated

from fastapi import Form, Response

from api.cells.arguments import as_month
from api.console.page import Number, Page, Paged, check_as_previewed, digest
from api.console.sessions import signed_in_router
from api.operations.allocate.status import StatusRow
from api.operations.audit.receipts import RECEIPT_HOLDERS
from api.operations.bill.interest import bears_interest, interest_tables
from api.operations.bill.invoices import AMOUNTS, InvoiceRow
from api.operations.bill.settle import PreviewSettlement, ShowOwed
from api.operations.bill.statements import AreaLine, StatementLine
from api.output.document import SIGNS
from api.output.html import change, without_commands
from api.output.results import Result
from api.output.table import Cell, Table, Total, total_of
from ledger.errors import RefusedError

routes = signed_in_router()


def _lines(page: Page, rows: Sequence[InvoiceRow], invoice: int | None) -> Table:
    owing = [row for row in rows if row.amount_usd or row.barred_usd]
    which = {"invoice": invoice, "unbilled": None if invoice else "yes", "interest": page.get("interest")}
    # Interest, and what is barred, where there is any.
    more = Table.of("", InvoiceRow, rows).names[6:]
    lines: list[Sequence[object]] = [
        (
            row.district,
            page.lse(row.lse, row.month),
            row.due_usd,
            row.billed_usd,
            Cell(row.amount_usd, page.link("/statement", lse=row.lse, month=row.month, **which), signed=True),
            *(change(getattr(row, name)) for name in more),
        )
        for row in owing
    ]
    if len(owing) > 1:
        lines.append(Total(("Total", None, None, None, *total_of(owing, "amount_usd", *more))))
    note = f"{SIGNS} The amount is what is due less what earlier invoices billed; choose one for its statement."
    names = ("district", "lse", *AMOUNTS, *more)
    return Table("Who pays and who receives", names, lines, "Nothing is owed.", note, key="lines")


@routes.get("/invoice")
def preview_invoice(page: Paged) -> Response:
    with page.reading() as view:
        month = page.month(view)[0]
        try:
            preview = view.ask(PreviewSettlement(month, interest=page.flag("interest")))
            found: Result[InvoiceRow] = preview
            refusal, working = None, preview.interest
        except RefusedError as error:
            found, refusal, working = view.ask(ShowOwed(month)), str(error), None
        interest = bears_interest(view.session, page.flag("interest"))
    return page.render(
        "invoice.html",
        f"Next invoice for {month:%B %Y}",
        [_lines(page, found.rows, None), *interest_tables(working)],
        interest=interest,
        month=month,
        refusal=refusal,
        is_owed=any(row.amount_usd for row in found.rows),
        is_correction=any(row.billed_usd for row in found.rows),
        warnings=found.warnings,
        previewed=digest(found.rows),
    )


@routes.post("/invoice")
def issue_invoice(
    page: Paged,
    month: Annotated[str, Form()],
    previewed: Annotated[str, Form()],
    cut_off: Annotated[str | None, Form()] = None,
    interest: Annotated[bool | None, Form()] = None,
) -> Response:
    with page.ledger.transaction() as held:
        issued = held.settle(month, known_on=cut_off, interest=interest)
        check_as_previewed(issued.rows, previewed)
    if not issued.invoices:
        return page.redirect("/invoice", month=month)
    return page.redirect(f"/invoices/{issued.invoices[0].number}", done="invoice")


@routes.get("/invoices")
def invoices_page(page: Paged) -> Response:
    with page.reading() as view:
        found = view.invoices().rows
    lines = [
        (
            Cell(each.number, page.link(f"/invoices/{each.number}")),
            Cell(each.month, page.link("/", month=each.month)),
            each.cut_off,
            page.event(each.position),
        )
        for each in reversed(found)
    ]
    table = Table(
        "Issued", ("invoice", "month", "cut_off", "event"), lines, "No invoice has been issued.", key="invoices"
    )
    return page.render("invoices.html", "Invoices", [table])


@routes.get("/invoices/{number}")
def invoice_page(page: Paged, number: Number) -> Response:
    with page.reading() as view:
        found = view.invoice(number)
    stamp, month = found.invoices[0], as_month(found.invoices[0].month)
    links = {f"{month:%B %Y}": page.link("/", month=month), "Its event": page.event(stamp.position).href}
    links["Its statements, as a zip"] = page.link("/statements", month=month, invoice=number)
    tables = [_lines(page, found.rows, number), *interest_tables(found.interest)]
    return page.render("listing.html", f"Invoice {number} for {month:%B %Y}", tables, lead=stamp.note(), links=links)


@routes.get("/unbilled")
def unbilled_page(page: Paged) -> Response:
    with page.reading() as view:
        rows = view.status(unbilled=True).rows
    can_close = page.is_operator and not page.known_on
    next_pages = {"unbilled": "/invoice", "to close": "/close" if can_close else "/months"}
    lines = [
        (row.district, Cell(without_commands(row.detail), page.link(next_pages[row.topic], month=_first_months(row))))
        for row in rows
        if row.topic in next_pages
    ]
    columns = ("district", "what") if any(district for district, _ in lines) else ("what",)
    kept = [line[-len(columns) :] for line in lines]
    table = Table(
        "To bill or to close", columns, kept, "Every month that can be settled is billed in full.", key="unbilled"
    )
    return page.render("listing.html", "To bill or to close", [table])


def _first_months(row: StatusRow) -> str:
    """The month or the range that its words begin with."""
    return row.detail.split()[0].rstrip(":,")


def _statement_line(page: Page, line: StatementLine) -> Sequence[object]:
    figures = (line.load_kw, line.days, line.rate_usd_per_kw_month, line.due_usd, line.billed_usd)
    about = (line.district, line.cause, line.ref, line.zone, line.counterparty)
    interest = [] if line.interest_usd is None else [change(line.interest_usd)]
    return (*about, *figures, change(line.amount_usd), *interest, page.event(line.event))


@routes.get("/statement")
def statement_page(page: Paged, lse: str) -> Response:
    with page.reading() as view:
        month: date = page.month(view)[0]
        unbilled = page.get("unbilled") is not None
        found = view.statement(
            lse, month, invoice=page.number("invoice"), unbilled=unbilled, interest=page.flag("interest")
        )
    # In a correcting invoice most lines were billed before; those that change come first.
    lines = [_statement_line(page, line) for line in sorted(found.rows, key=lambda line: not line.amount_usd)]
    if lines:
        sums = total_of(found.rows, "due_usd", "billed_usd")
        amounts = (change(each) for each in (found.amount_usd, found.interest_usd) if each is not None)
        lines.append(Total(("Total", *[None] * 7, *sums, *amounts, None)))
    note = f"A movement's due = load x days / the month's days x rate. {SIGNS}"
    tables = [
        replace(
            Table.of("Amount by cause", StatementLine, found.rows),
            rows=lines,
            empty="Nothing is owed.",
            note=note,
            key="causes",
        ),
        replace(Table.of("The run and the prices", AreaLine, found.areas), key="areas"),
        *interest_tables(found.interest),
    ]
    links = {"Its daily share": page.lse(lse, month).href}
    if found.invoice and view.session.holder.role in RECEIPT_HOLDERS:
        links["Receipt"] = page.link("/receipt", lse=lse, month=month, invoice=found.invoice.number)
    return page.render(
        "listing.html",
        f"Statement for {found.lse}, {month:%B %Y}",
        tables,
        lead=f"{found.invoice.note() if found.invoice else ''} {found.run.note()}",
        warnings=found.warnings,
        links=links,
    )

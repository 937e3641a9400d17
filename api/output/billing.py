"""Invoices and statements as documents."""

from collections.abc import Sequence
from itertools import groupby

from api.operations.settling import InvoiceRow, InvoiceStamp, Settled
from api.operations.statements import AreaLine, DailyShare, Statement, StatementLine
from api.output.allocating import run_note
from api.output.document import Document, Section, Total, section
from api.output.notes import SIGNS, knowledge_note
from ledger.quantities import usd
from projections.wording import count_of


def invoice_note(invoice: InvoiceStamp) -> str:
    name = f"Invoice {invoice.number} for {invoice.month}"
    return f"{name}, with the cut-off {invoice.cut_off}, at log position {invoice.position}."


def settled(result: Settled) -> Document:
    months = sorted({row.month for row in result.rows})
    if result.invoices:
        state = [invoice_note(invoice) for invoice in result.invoices]
    elif any(row.amount_usd for row in result.rows):
        state = ["A dry run: nothing was issued.", knowledge_note(result)]
    else:
        state = ["Nothing is owed, so no invoice was issued.", knowledge_note(result)]
    moving = []
    for month, rows in groupby(result.rows, lambda row: row.month):
        if owing := [row for row in rows if row.amount_usd]:
            sums = (sum(getattr(row, name) for row in owing) for name in ("due_usd", "billed_usd", "amount_usd"))
            moving += [*section("", InvoiceRow, owing).rows, Total((month, "Total", None, *sums))]
    rows_shown = section("Invoice", InvoiceRow, result.rows)
    return Document(
        "Settlement" + (f" for {months[0]}" if len(months) == 1 else ""),
        [rows_shown],
        state,
        [Section("Invoice", rows_shown.columns, moving)],
        empty="Every amount is zero.",
        closing=[f"{SIGNS} LSEs with nothing to pay or receive are left out."],
    )


def statement(result: Statement) -> Document:
    lines = section("Lines", StatementLine, result.rows)
    return Document(
        f"Statement for {result.lse}, {result.month}",
        [lines, section("Areas", AreaLine, result.areas), section("Daily share", DailyShare, result.daily)],
        [
            invoice_note(result.invoice) if result.invoice else f"Not yet invoiced. {knowledge_note(result)}",
            run_note(result.run),
            f"Amount: ${result.amount_usd:,f}. {SIGNS}".replace("$-", "-$"),
        ],
        [
            section("The run and the prices", AreaLine, result.areas),
            daily_spans(result.daily),
            amount_by_cause(result),
        ],
        closing=["A movement's due = load x days / the days in the month x rate."],
    )


def daily_spans(daily: Sequence[DailyShare]) -> Section:
    """Days with the same figures share a line."""
    lines = []
    for (district, area, *figures), same in groupby(
        daily, lambda d: (d.district, d.area, d.load_kw, d.due_kw, d.held_kw)
    ):
        days = [share.day for share in same]
        lines.append((district, area, days[0], days[-1], *figures))
    return Section("Daily share", ("district", "area", "from", "to", "load_kw", "due_kw", "held_kw"), lines)


def amount_by_cause(result: Statement) -> Section:
    """On a correcting invoice, the lines that were already billed in full would bury the few that changed."""

    def summed(name: str, rows: Sequence[StatementLine]) -> tuple[object, ...]:
        sums = (
            sum((getattr(row, column) for row in rows), usd(0)) for column in ("due_usd", "billed_usd", "amount_usd")
        )
        return None, name, *[None] * 6, *sums, None

    billed = [row for row in result.rows if row.billed_usd and not row.amount_usd]
    changed = section("", StatementLine, [row for row in result.rows if row.amount_usd or not row.billed_usd])
    folded = [summed(f"{count_of(len(billed), 'line')} as billed before", billed)] if billed else []
    return Section("Amount by cause", changed.columns, [*changed.rows, *folded, Total(summed("Total", result.rows))])

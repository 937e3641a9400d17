"""Commands about money."""

from typing import Annotated

from typer import BadParameter, Option

from api.cli.common import (
    AnyMonth,
    Assume,
    Db,
    District,
    Format,
    KnownOn,
    Lse,
    LseName,
    Month,
    Output,
    chosen_format,
    opened,
    show,
)
from api.operations.settling import InvoiceStamp
from api.output import billing
from api.output.notes import listing


def settle(
    month: AnyMonth = None,
    every_month: Annotated[bool, Option("--all", help="Every month that has a run and an auction result.")] = False,
    known_on: Annotated[str | None, Option(metavar="DATE", help="The cut-off. Default: today.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Record nothing.")] = False,
    assume: Assume = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Issue an invoice for whatever is owed and not yet billed."""
    if every_month == (month is not None):
        raise BadParameter("give a MONTH or --all")
    format = chosen_format(format, output)
    with opened(db) as ledger:
        result = ledger.settle(
            month, known_on=known_on, dry_run=dry_run, assume=assume or (), district=district, lse=lse
        )
    show(billing.settled(result), format, output, result.warnings)


def invoices(
    month: AnyMonth = None,
    number: Annotated[int | None, Option(min=1, help="Show this invoice's lines.")] = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """List the invoices, or show one as it was issued."""
    with opened(db) as ledger:
        if number is None:
            listed = ledger.invoices(month, district=district, lse=lse)
            document = listing("Invoices", InvoiceStamp, listed, "No invoice has been issued.")
        else:
            document = billing.settled(ledger.invoice(number, district=district, lse=lse))
    show(document, format, output)


def statement(
    lse: LseName,
    month: Month,
    invoice: Annotated[int | None, Option(metavar="NUMBER", help="An earlier invoice of the month.")] = None,
    unbilled: Annotated[bool, Option("--unbilled", help="What settling now would bill.")] = False,
    known_on: KnownOn = None,
    district: District = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show an LSE's bill for a month, cause by cause."""
    with opened(db) as ledger:
        result = ledger.statement(lse, month, invoice=invoice, unbilled=unbilled, known_on=known_on, district=district)
    show(billing.statement(result), format, output, result.warnings)

"""Commands that look over a month: what is missing, unexplained or changed."""

from typing import Annotated

from typer import Option

from api.cells.arguments import as_month
from api.cli.common import (
    AnyMonth,
    At,
    Db,
    District,
    Format,
    KnownOn,
    Lse,
    Month,
    Output,
    opened,
    show,
)
from api.output import reviewing
from ledger.calendar import month_label


def status(
    month: AnyMonth = None,
    known_on: KnownOn = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show what is loaded, what the next run lacks, and what waits on whom."""
    with opened(db) as ledger:
        result = ledger.status(month, known_on=known_on, district=district, lse=lse)
    show(reviewing.status(result), format, output, result.warnings)


def reconcile(
    month: Month,
    known_on: KnownOn = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show load in the TOs' reports that no movement explains."""
    with opened(db) as ledger:
        result = ledger.reconcile(month, known_on=known_on, district=district, lse=lse)
    show(reviewing.reconciled(result, month_label(as_month(month))), format, output, result.warnings)


def diff(
    month: Month,
    from_known_on: Annotated[str | None, Option(metavar="DATE", help="Start from what was known by this day.")] = None,
    from_at: Annotated[int | None, Option(metavar="POSITION", min=0, help="Start from this position.")] = None,
    known_on: KnownOn = None,
    at: At = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Compare two states of knowledge: by default, the month's run with now."""
    with opened(db) as ledger:
        result = ledger.diff(
            month, from_known_on=from_known_on, from_at=from_at, known_on=known_on, at=at, district=district, lse=lse
        )
    show(reviewing.diff(result, month_label(as_month(month))), format, output, result.warnings)


def corrections(
    month: AnyMonth = None,
    known_on: KnownOn = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Compare each issued month with what is known now, in kW and in dollars not yet billed."""
    with opened(db) as ledger:
        result = ledger.corrections(month, known_on=known_on, district=district, lse=lse)
    show(reviewing.corrections(result), format, output, result.warnings)

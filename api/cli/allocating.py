"""Commands about a month's requirements and shares."""

from typing import Annotated

from typer import Option

from api.arguments import as_month
from api.cli.common import (
    AnyMonth,
    Area,
    Assume,
    At,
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
from api.output import documents
from ledger.calendar import month_label

Version = Annotated[int | None, Option(min=1, help="An earlier version of the run.")]


def requirements(
    month: Month,
    known_on: KnownOn = None,
    at: At = None,
    area: Area = None,
    assume: Assume = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show each area's ICAP and UCAP requirement."""
    with opened(db) as ledger:
        result = ledger.requirements(month, known_on=known_on, at=at, area=area, assume=assume or ())
    show(documents.requirements(result, month_label(as_month(month))), format, output, result.warnings)


def shares(
    month: Month,
    known_on: KnownOn = None,
    at: At = None,
    district: District = None,
    lse: Lse = None,
    area: Area = None,
    assume: Assume = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show each LSE's share of a month. Records nothing."""
    with opened(db) as ledger:
        result = ledger.shares(
            month, known_on=known_on, at=at, district=district, lse=lse, area=area, assume=assume or ()
        )
    show(documents.shares(result), format, output, result.warnings)


def run(
    month: Month,
    known_on: Annotated[str | None, Option(metavar="DATE", help="The cut-off. Default: today.")] = None,
    without: Annotated[list[str] | None, Option(metavar="AREA", help="Issue with no requirement for it.")] = None,
    reissue: Annotated[str | None, Option(metavar="REASON", help="Issue a new version, until invoiced.")] = None,
    version: Version = None,
    district: District = None,
    lse: Lse = None,
    area: Area = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Issue a month's shares; once issued, show them as issued."""
    format, only = chosen_format(format, output), {"district": district, "lse": lse, "area": area}
    with opened(db) as ledger:
        if version is not None and reissue is None:
            result = ledger.issued_run(month, version=version, **only)
        else:
            result = ledger.run(month, known_on=known_on, without=without or (), reissue=reissue, **only)
    show(documents.shares(result), format, output, result.warnings)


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
    show(documents.status(result), format, output, result.warnings)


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
    show(documents.reconciled(result, month_label(as_month(month))), format, output, result.warnings)


def explain(
    lse: LseName,
    month: Month,
    known_on: KnownOn = None,
    at: At = None,
    issued: Annotated[bool, Option("--issued", help="Explain the run as it was issued.")] = False,
    version: Version = None,
    district: District = None,
    area: Area = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Derive an LSE's share from the forecast, with each step's inputs, tariff section and events."""
    with opened(db) as ledger:
        result = ledger.explain(
            lse, month, known_on=known_on, at=at, issued=issued, version=version, district=district, area=area
        )
    show(documents.explanation(result), format, output, result.warnings)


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
    show(documents.diff(result, month_label(as_month(month))), format, output, result.warnings)

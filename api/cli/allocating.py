"""Commands about a month's requirements and shares."""

from typing import Annotated

from typer import Option

from api.cells.arguments import as_month
from api.cli.common import (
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
from api.output import allocating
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
    show(allocating.requirements(result, month_label(as_month(month))), format, output, result.warnings)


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
    show(allocating.shares(result), format, output, result.warnings)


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
    show(allocating.shares(result), format, output, result.warnings)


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
    show(allocating.explanation(result), format, output, result.warnings)

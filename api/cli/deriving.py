"""Commands that derive the requirement's inputs, and check LSEs' cover."""

from typing import Annotated

from typer import Argument, Option

from api.cells.arguments import as_month
from api.cli.common import Area, Assume, At, Db, Format, KnownOn, Lse, Month, Output, opened, show
from api.facade import Ledger
from api.operations.capacity import PositionRow, TranslationRow
from api.output import deriving
from api.output.notes import listing
from ledger.calendar import month_label
from projections.warnings import LedgerWarning


def peak_hour(
    files: Annotated[list[str], Argument(metavar="FILE...", help="NYISO zonal load files, loose or zipped.")],
    any_hour: Annotated[bool, Option("--any-hour", help="The older rule: any hour of the year.")] = False,
    format: Format = None,
    output: Output = None,
) -> None:
    """Find the hour that sets the forecast: the highest of a non-holiday weekday in July or August."""
    peak = Ledger.peak_hour(*files, any_hour=any_hour)
    show(deriving.peak_hour(peak), format, output, [LedgerWarning("gap", gap) for gap in peak.gaps])


def translation(
    month: Month, known_on: KnownOn = None, at: At = None, format: Format = None, output: Output = None, db: Db = None
) -> None:
    """Show each area's ratio of UCAP to ICAP by its resources, and its Locality Exchange MW."""
    with opened(db) as ledger:
        result = ledger.translation(month, known_on=known_on, at=at)
    title = f"Translation for {month_label(as_month(month))}"
    show(listing(title, TranslationRow, result, "No area can be worked."), format, output, result.warnings)


def position(
    month: Month,
    day: Annotated[str | None, Option(metavar="DATE", help="By this day's loads. Default: the latest so far.")] = None,
    known_on: KnownOn = None,
    at: At = None,
    lse: Lse = None,
    area: Area = None,
    assume: Assume = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show what each LSE has certified against what it owes: what it must buy, or is free to sell."""
    with opened(db) as ledger:
        result = ledger.position(month, day=day, known_on=known_on, at=at, lse=lse, area=area, assume=assume or ())
    title, note = f"Position for {month_label(result.day)}", f"By the loads on {result.day}."
    show(listing(title, PositionRow, result, "Nothing is owed or held.", note), format, output, result.warnings)

"""Commands that put facts in: import, and the single acts of a working day."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from api.cli.common import (
    Db,
    District,
    Format,
    KnownOn,
    Lse,
    On,
    Output,
    chosen_format,
    opened,
    progress,
    show,
    tell,
    warn,
)
from api.importing.outcome import Imported, SheetCount
from api.operations.status import WaitingRow
from api.output.document import Document, section
from api.output.notes import listing
from api.output.text import printable
from projections.wording import count_of

shift_app = Typer(help="Record, verify or cancel one load shift.", no_args_is_help=True)
departure_app = Typer(help="Record or accept one departure.", no_args_is_help=True)

DistrictName = Annotated[str, Argument(metavar="DISTRICT")]
Id = Annotated[str, Argument(metavar="ID")]
Zone = Annotated[str, Option(help="A to K.")]
FromLse = Annotated[str, Option("--from-lse", "--from", metavar="NAME", help="The LSE that loses the load.")]
LoadKw = Annotated[str, Option("--load-kw", "--kw", metavar="KW")]
Account = Annotated[str | None, Option(help="The customer's account number.")]
ReportedOn = Annotated[str | None, Option(metavar="DATE", help="The day the ISO was told. Default: today.")]
Amend = Annotated[bool, Option("--amend", help="Replace a version with the same key and reported_on.")]


def _tell_new_names(result: Imported) -> None:
    for new in result.new_names:
        nearest = f" (nearest known name: {new.nearest})" if new.nearest else ""
        tell(printable(f"new {'LSE' if new.kind == 'lse' else new.kind}: {new.name}{nearest}"))
    warn(result.warnings)


def confirm(result: Imported, what: str) -> None:
    is_new = any(count.recorded for count in result.rows)
    state = f"Recorded {what}, at log position {result.position}." if is_new else f"Already recorded: {what}."
    print(printable(state))
    _tell_new_names(result)


def import_files(
    files: Annotated[list[str], Argument(metavar="FILE...", help="CSV, TSV or Excel, in any order.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Check only.")] = False,
    verified: Annotated[bool, Option("--verified", help="Mark the shifts as verified on their report date.")] = False,
    amend: Amend = False,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Record all of these tables, or nothing. Safe to repeat."""
    format = chosen_format(format, output)
    with opened(db) as ledger, progress() as report:
        result = ledger.import_tables(*files, dry_run=dry_run, amend=amend, verified=verified, progress=report)
    recorded, skipped = sum(row.recorded for row in result.rows), sum(row.skipped for row in result.rows)
    title = (
        f"Checked only: this would record {count_of(recorded, 'fact')} and skip {skipped:,} already known."
        if dry_run
        else f"Recorded {count_of(recorded, 'fact')} and skipped {skipped:,} already known."
    )
    notes = [f"The log holds {count_of(result.position, 'event')}. A report or a submittal is one fact."]
    show(Document(title, [section("Import", SheetCount, result.rows)], notes), format, output)
    _tell_new_names(result)


def template(folder: Annotated[Path, Argument(file_okay=False)] = Path("tables")) -> None:
    """Write a starter file for every table, with a few invented rows. No file is overwritten."""
    from api.demo import write_templates

    for path, is_new in write_templates(folder).items():
        print(printable(f"wrote {path}" if is_new else f"kept  {path}, which was already there"))
    tell("The rows are invented. Put in your own, delete the files you do not need, and `ucap import` the rest.")
    tell("Nothing can be taken out of a ledger, so try the invented rows in one of their own: --db trial.db")


def rebuild(db: Db = None) -> None:
    """Rebuild every projection from the events."""
    with opened(db) as ledger, progress() as report:
        count = ledger.rebuild(progress=report)
    done = f"Rebuilt the read models from {count_of(count, 'event')}."
    print(done if count else printable(f"There are no events at {ledger.session.store.label}, so nothing was rebuilt."))


def waiting(
    limit: Annotated[int, Option(min=1, max=10**9)] = 200,
    known_on: KnownOn = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """List the shifts that wait for verification, and the departures that wait for acceptance."""
    with opened(db) as ledger:
        result = ledger.waiting(known_on=known_on, district=district, lse=lse, limit=limit)
    show(listing("Waiting", WaitingRow, result, "Nothing is waiting."), format, output)
    if len(result.rows) == limit:
        tell(f"These are the first {limit:,}; --limit shows more.")


@shift_app.command("record")
def record_shift(
    district: DistrictName,
    id: Id,
    zone: Zone,
    from_lse: FromLse,
    to_lse: Annotated[str, Option("--to-lse", "--to", metavar="NAME", help="The LSE that gains the load.")],
    load_kw: LoadKw,
    effective: Annotated[str, Option(metavar="DATE", help="The gaining LSE's first day.")],
    account: Account = None,
    notice: Annotated[str | None, Option(help="The reference that shows the LSEs were told.")] = None,
    verified_on: Annotated[str | None, Option(metavar="DATE")] = None,
    reported_on: ReportedOn = None,
    amend: Amend = False,
    db: Db = None,
) -> None:
    """Record a shift, or a new version of one."""
    with opened(db) as ledger:
        result = ledger.record_shift(
            district,
            id,
            zone=zone,
            from_lse=from_lse,
            to_lse=to_lse,
            load_kw=load_kw,
            effective=effective,
            account=account,
            notice=notice,
            verified_on=verified_on,
            reported_on=reported_on,
            amend=amend,
        )
    confirm(result, f"shift {id}")


@shift_app.command("verify")
def verify_shift(district: DistrictName, id: Id, on: On = None, db: Db = None) -> None:
    """Record that the losing LSE confirms a shift."""
    with opened(db) as ledger:
        confirm(ledger.verify_shift(district, id, on=on), f"the verification of shift {id}")


@shift_app.command("cancel")
def cancel_shift(district: DistrictName, id: Id, on: On = None, db: Db = None) -> None:
    """Record a version of a shift with 0 kW."""
    with opened(db) as ledger:
        confirm(ledger.cancel_shift(district, id, on=on), f"the cancellation of shift {id}")


@departure_app.command("record")
def record_departure(
    district: DistrictName,
    id: Id,
    zone: Zone,
    from_lse: FromLse,
    load_kw: LoadKw,
    left_on: Annotated[str, Option(metavar="DATE", help="The first day without the load.")],
    account: Account = None,
    accepted_on: Annotated[str | None, Option(metavar="DATE")] = None,
    reported_on: ReportedOn = None,
    amend: Amend = False,
    db: Db = None,
) -> None:
    """Record that a customer has left the district."""
    with opened(db) as ledger:
        result = ledger.record_departure(
            district,
            id,
            zone=zone,
            from_lse=from_lse,
            load_kw=load_kw,
            left_on=left_on,
            account=account,
            accepted_on=accepted_on,
            reported_on=reported_on,
            amend=amend,
        )
    confirm(result, f"departure {id}")


@departure_app.command("accept")
def accept_departure(district: DistrictName, id: Id, on: On = None, db: Db = None) -> None:
    """Record that the ISO accepts a departure."""
    with opened(db) as ledger:
        confirm(ledger.accept_departure(district, id, on=on), f"the acceptance of departure {id}")

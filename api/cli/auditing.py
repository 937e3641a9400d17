"""Commands for compliance and for outsiders."""

import json
import sys
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import IO, Annotated, Any

from typer import Argument, BadParameter, Exit, Option, Typer

from api.audit.documents import check_proof, read_checkpoint
from api.audit.exports import verify_export
from api.audit.queries import EventFilter
from api.cli.common import (
    Db,
    District,
    Format,
    FormatName,
    KnownOn,
    Lse,
    Output,
    chosen_format,
    opened,
    progress,
    show,
    tell,
    written,
)
from api.output import auditing
from ledger.errors import NotFoundError
from ledger.proofs.documents import Checkpoint, InclusionProof
from projections.wording import count_of

audit_app = Typer(help="Query the log, and check that nobody has changed it.", no_args_is_help=True)

PAGE = 100
Date = Annotated[str | None, Option(metavar="DATE")]
Position = Annotated[int | None, Option(metavar="POSITION", min=0)]
Movement = Annotated[str | None, Option(metavar="ID", help="A shift, departure or arrival.")]
Dispute = Annotated[str | None, Option(metavar="ID")]
Checkpoints = Annotated[list[Path] | None, Option(metavar="FILE", help="A checkpoint kept from before. Repeatable.")]
PublicKey = Annotated[str | None, Option(metavar="HEX", help="The key that must have signed the checkpoints.")]
Size = Annotated[int | None, Option(min=0, help="In the log as it stood at this size. Default: today's.")]


def _print_json(document: Any, output: Path | None) -> None:
    with written(output) as file:
        file.write(json.dumps(asdict(document), indent=2).encode() + b"\n")


def _export_file(path: Path) -> AbstractContextManager[IO[bytes]]:
    try:
        return nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb")
    except OSError as error:
        raise NotFoundError(f"{path} cannot be read: {error.strerror}") from error


def _signed(paths: list[Path] | None, public_key: str | None) -> list[Checkpoint]:
    if public_key is not None and not paths:
        raise BadParameter("--public-key goes with --checkpoint")
    checkpoints = [read_checkpoint(path, public_key) for path in paths or ()]
    if checkpoints and public_key is None:
        tell("warning: with no --public-key, nothing shows who signed a checkpoint")
    return checkpoints


@audit_app.command()
def log(
    lse: Lse = None,
    district: District = None,
    account: str | None = None,
    movement: Movement = None,
    dispute: Dispute = None,
    type: Annotated[str | None, Option(help="Such as ShiftReported, or shift for all its kinds.")] = None,
    actor: str | None = None,
    file: Annotated[str | None, Option(help="The source file's name or SHA-256.")] = None,
    effective_from: Date = None,
    effective_to: Date = None,
    known_from: Date = None,
    known_to: Date = None,
    position_from: Position = None,
    position_to: Position = None,
    backdated: Annotated[bool, Option("--backdated", help="Dated before a run that was already issued.")] = False,
    newest_first: Annotated[bool, Option("--newest-first")] = False,
    after: Annotated[int | None, Option(metavar="POSITION", min=0, help="Where the page before ended.")] = None,
    limit: Annotated[int | None, Option(min=1, max=10**9, help=f"Default: {PAGE} in a table, otherwise all.")] = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """List events as sentences. --format json gives the full records."""
    wanted = EventFilter(
        lse=lse,
        district=district,
        account=account,
        movement=movement,
        dispute=dispute,
        type=type,
        actor=actor,
        file=file,
        effective_from=effective_from,
        effective_to=effective_to,
        known_from=known_from,
        known_to=known_to,
        position_from=position_from,
        position_to=position_to,
        backdated=backdated,
    )
    is_table = chosen_format(format, output) is FormatName.table
    with opened(db) as ledger:
        # The first page also brings any refusal out before a header is printed.
        page = ledger.audit.log(
            wanted, after=after, limit=(limit or PAGE) if is_table else 1, newest_first=newest_first
        )
        if is_table:
            more = [f"There are more: add --after {page.next_after}."] if page.next_after else []
            show(auditing.events(page.rows, more), format, output)
        else:
            rows = ledger.audit.stream(wanted, after=after, newest_first=newest_first)
            show(auditing.events(islice(rows, limit)), format, output)


@audit_app.command()
def history(
    movement: Movement = None,
    dispute: Dispute = None,
    account: str | None = None,
    district: District = None,
    known_on: KnownOn = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Follow one movement, dispute or account through its versions to the runs and invoices it touched."""
    with opened(db) as ledger:
        result = ledger.audit.history(
            movement=movement, dispute=dispute, account=account, district=district, known_on=known_on
        )
    show(auditing.history(result), format, output)


@audit_app.command()
def verify(
    checkpoint: Checkpoints = None,
    public_key: PublicKey = None,
    export: Annotated[Path | None, Option(metavar="FILE", help="Check an exported log, with no database.")] = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Check the log, the read models, and every run and invoice by replay. Exits with 1 on any mismatch."""
    signed = _signed(checkpoint, public_key)
    with progress() as report:
        if export:
            with _export_file(export) as file:
                result = verify_export(file, signed, report)
        else:
            with opened(db) as ledger:
                result = ledger.audit.verify(signed, progress=report)
    show(auditing.verification(result, replayed=not export), format, output, result.warnings)
    if not result.is_sound:
        tell(f"error: {result.rows[0].detail}")
        raise Exit(1)


@audit_app.command()
def keygen(key: Annotated[Path, Argument(metavar="KEY_FILE")]) -> None:
    """Make a key for signing checkpoints, and print its public half. Keep it away from the database."""
    from ledger.proofs.checkpoints import create_key

    print(create_key(key))


@audit_app.command()
def checkpoint(
    key: Annotated[Path, Option(metavar="KEY_FILE", envvar="UCAP_SIGNING_KEY", help="From `ucap audit keygen`.")],
    output: Output = None,
    db: Db = None,
) -> None:
    """Sign the log's size and root, for someone else to keep."""
    with opened(db) as ledger:
        _print_json(ledger.audit.checkpoint(key), output)


@audit_app.command()
def prove(
    position: Annotated[int | None, Argument(metavar="[POSITION]", min=1, help="The event to prove.")] = None,
    extends: Annotated[Path | None, Option(metavar="CHECKPOINT", help="Prove that the log extends it.")] = None,
    size: Size = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Write an inclusion proof for one event, or a consistency proof from an old checkpoint."""
    with opened(db) as ledger:
        if position is not None and extends is None:
            _print_json(ledger.audit.inclusion_proof(position, size), output)
        elif extends is not None and position is None:
            old = read_checkpoint(extends)
            _print_json(check_proof(ledger.audit.consistency_proof(old.size, size), [old]), output)
        else:
            raise BadParameter("give a POSITION or --extends")


@audit_app.command("check")
def check(
    proof: Annotated[Path, Argument(metavar="PROOF")], checkpoint: Checkpoints = None, public_key: PublicKey = None
) -> None:
    """Check a proof against signed checkpoints, with no database."""
    held = check_proof(proof, _signed(checkpoint, public_key))
    claim = f"holds event {held.position}" if isinstance(held, InclusionProof) else f"extends its first {held.old_size}"
    print(f"The proof holds: the log of {count_of(held.size, 'event')} with root {held.root} {claim}.")
    if not checkpoint:
        tell("warning: with no --checkpoint, nothing shows that this root is the ledger's")


def export(
    file: Annotated[Path | None, Argument(dir_okay=False, help="Default: standard output.")] = None, db: Db = None
) -> None:
    """Write the whole log as JSON Lines: the backup, and the way to another database."""
    with opened(db) as ledger, written(None if str(file) == "-" else file) as out, progress() as report:
        head = ledger.audit.export(out, progress=report)
    tell(f"Exported {count_of(head.size, 'event')}, with root {head.root}.")


def restore(file: Annotated[Path, Argument(help="An export, or - for standard input.")], db: Db = None) -> None:
    """Fill an empty ledger from an export, to the same root."""
    with opened(db) as ledger, _export_file(file) as exported, progress() as report:
        head = ledger.audit.restore(exported, progress=report)
    print(f"The ledger holds the export's {count_of(head.size, 'event')}, with root {head.root}.")

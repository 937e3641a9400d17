"""Commands about disputes."""

from collections.abc import Mapping
from typing import Annotated

from typer import Argument, BadParameter, Option, Typer

from api.cli.common import Db, District, Format, KnownOn, Lse, On, Output, opened, show, tell
from api.cli.outcomes import with_outcome
from api.cli.recording import confirm
from api.dispute_facade import Outcome
from api.operations.disputes import DisputeRow
from api.output import disputing
from api.output.notes import listing

dispute_app = Typer(help="Open, pursue and end disputes.", no_args_is_help=True)

DisputeId = Annotated[str, Argument(metavar="DISPUTE")]
By = Annotated[str, Option("--by", metavar="NAME", help="The party that acts.")]
Note = Annotated[str | None, Option(help="What the party says.")]


@dispute_app.command("open")
@with_outcome
def open_dispute(
    terms: Outcome,
    dispute: DisputeId,
    subject: Annotated[str, Option(help="movement, report, submittal or forecast.")],
    district: Annotated[str, Option(metavar="NAME")],
    ref: Annotated[str, Option(help="The subject's id, as_of day, month or year.")],
    by: Annotated[str, Option("--by", "--raised-by", metavar="NAME", help="Who raises it.")],
    grounds: str | None = None,
    forum: Annotated[str | None, Option(help="edr, the default, or retail.")] = None,
    on: On = None,
    db: Db = None,
) -> None:
    """Raise a dispute, with the outcome that you propose, if any."""
    with opened(db) as ledger:
        result = ledger.disputes.open(
            dispute,
            subject=subject,
            district=district,
            ref=ref,
            raised_by=by,
            grounds=grounds,
            forum=forum,
            proposal=terms,
            on=on,
        )
    confirm(result, f"dispute {dispute}")


def _step_command(name: str, step: str, about: str) -> None:
    @dispute_app.command(name, help=about)
    @with_outcome
    def take_step(terms: Outcome, dispute: DisputeId, by: By, note: Note = None, on: On = None, db: Db = None) -> None:
        with opened(db) as ledger:
            result = ledger.disputes.take_step(dispute, step, party=by, proposal=terms, note=note, on=on)
        confirm(result, f"{by}'s {step} in {dispute}")


_step_command("propose", "proposal", "Record a party's proposed outcome.")
_step_command("request", "request", "Record the request to the Dispute Resolution Administrator.")
_step_command("respond", "response", "Record the other party's response, with the outcome it proposes, if any.")


@dispute_app.command()
def appoint(dispute: DisputeId, arbitrator: str, on: On = None, db: Db = None) -> None:
    """Record the arbitrator's appointment."""
    with opened(db) as ledger:
        result = ledger.disputes.take_step(dispute, "appointment", party=arbitrator, on=on)
    confirm(result, f"the appointment in {dispute}")


@dispute_app.command()
@with_outcome
def resolve(terms: Mapping[str, object], dispute: DisputeId, on: On = None, db: Db = None) -> None:
    """Record how a dispute ended."""
    if not terms:
        raise BadParameter("give --outcome, or the fields that are amended")
    with opened(db) as ledger:
        confirm(ledger.disputes.resolve(dispute, terms, on=on), f"that {dispute} ended as {terms['outcome']}")
    tell("`ucap corrections` shows what changes in the issued months, and `ucap settle --all` bills it.")


@dispute_app.command()
def withdraw(dispute: DisputeId, on: On = None, db: Db = None) -> None:
    """End a dispute as if it had never been raised."""
    with opened(db) as ledger:
        confirm(ledger.disputes.withdraw(dispute, on=on), f"the withdrawal of {dispute}")


@dispute_app.command("list")
def list_disputes(
    pending: Annotated[bool, Option("--pending", help="Leave out those that have ended.")] = False,
    known_on: KnownOn = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """List disputes, with the next deadline, what is overdue, and what is at stake."""
    with opened(db) as ledger:
        result = ledger.disputes.list(pending=pending, known_on=known_on, district=district, lse=lse)
    show(listing("Disputes", DisputeRow, result, "There are none."), format, output, result.warnings)


@dispute_app.command("show")
def show_dispute(
    dispute: DisputeId, known_on: KnownOn = None, format: Format = None, output: Output = None, db: Db = None
) -> None:
    """Show one dispute's timeline."""
    with opened(db) as ledger:
        result = ledger.disputes.show(dispute, known_on=known_on)
    show(disputing.dispute(result), format, output, result.warnings)

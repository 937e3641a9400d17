"""Raising, pursuing and ending a dispute."""

from dataclasses import replace
from typing import Annotated

from api.importing.outcome import Imported
from api.operations.record.imports import writers
from api.operations.record.single_rows import confirmation, dated, on_the_day, record_together
from api.output.document import Message
from api.requests.operation import Command, Route, operation
from api.requests.parameters import Columns, Outcome, Row
from api.requests.strictness import Recording
from api.tables.catalogue import TABLES
from api.wiring.session import Session
from ledger.errors import BadArgumentError

_ON = ("--on",)
_TERMS = tuple(column.name for column in TABLES["resolutions"].columns if column.name not in ("dispute", "decided_on"))


@operation(
    Command("dispute open DISPUTE"),
    Route("POST /disputes", "open_dispute", ("row", "proposal")),
    access=writers("disputes"),
)
class OpenDispute(Recording[Imported]):
    """Raise a dispute, with the outcome that you propose, if any."""

    row: Annotated[Row, Columns("disputes", flags={"raised_by": ("--by", "--raised-by"), "reported_on": _ON})]
    proposal: Outcome

    def handle(self, session: Session) -> Imported:
        row, rows = self.row, {"disputes": self.row}
        if self.proposal:
            step = {"dispute": row.get("dispute"), "step": "proposal", "party": row.get("raised_by")}
            rows["dispute_steps"] = {**self.proposal, **step, "reported_on": row.get("reported_on")}
        return record_together(session, rows)

    def report(self, result: Imported) -> Message:
        return confirmation(result, f"dispute {self.row['dispute']}")


def _step(usage: str, step: str, about: str, *without: str) -> Command:
    return Command(f"dispute {usage}", without=("step", *without), values={"step": step}, help=about)


@operation(
    _step("propose DISPUTE", "proposal", "Record a party's proposed outcome."),
    _step("request DISPUTE", "request", "Record the request to the Dispute Resolution Administrator."),
    _step("respond DISPUTE", "response", "Record the other party's response, with the outcome it proposes, if any."),
    _step("appoint DISPUTE PARTY", "appointment", "Record the arbitrator's appointment.", "note", "proposal"),
    Route("POST /dispute-steps", "take_step", ("row",), without=("proposal",)),
    access=writers("dispute_steps"),
)
class TakeStep(Recording[Imported]):
    """Record a step of MST 5.17, with the outcome that its party proposes, if any."""

    row: Annotated[Row, Columns("dispute_steps", _TERMS, flags={"party": ("--by",), "reported_on": _ON})]
    proposal: Outcome

    def handle(self, session: Session) -> Imported:
        return record_together(session, {"dispute_steps": {**self.proposal, **self.row}})

    def report(self, result: Imported) -> Message:
        return confirmation(result, "{party}'s {step} in {dispute}".format_map(self.row))


@operation(
    Command("dispute resolve DISPUTE"),
    Command(
        "dispute withdraw DISPUTE",
        without=("terms",),
        values={"outcome": "withdrawn"},
        help="End a dispute as if it had never been raised.",
    ),
    Route("POST /resolutions", "resolve_dispute", ("row",), without=("terms",)),
    access=writers("resolutions"),
)
class ResolveDispute(Recording[Imported]):
    """Record how a dispute ended."""

    row: Annotated[Row, replace(on_the_day("resolutions", "decided_on"), without=_TERMS)]
    terms: Outcome

    def check_command(self) -> None:
        if not self.terms:
            raise BadArgumentError("give --outcome, or the fields that are amended")

    def handle(self, session: Session) -> Imported:
        return record_together(session, {"resolutions": dated({**self.terms, **self.row}, "decided_on")})

    def report(self, result: Imported) -> Message:
        then = "`ucap corrections` shows what changes in the issued months, and `ucap settle --all` bills it."
        return confirmation(result, f"that {self.row['dispute']} ended as {self.terms['outcome']}", then)

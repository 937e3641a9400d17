"""Taking back facts that should never have been recorded."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Annotated

from api.access.roles import AT_THE_DATABASE
from api.audit.queries import EventRow, event_rows
from api.cells.arguments import About, parsed
from api.cells.columns import Kind
from api.importing.past_imports import numbered, of_file, past_imports
from api.importing.retracting import check_retraction, event_spans
from api.operations.bill.barred import barred_note
from api.operations.effects import Effect, effects
from api.output.document import SIGNS, Document
from api.output.results import Result
from api.output.table import Table
from api.requests.operation import Access, Command, Form, Route, operation
from api.requests.parameters import DryRun
from api.requests.request import Request
from api.wiring.session import Session
from ledger.calendar import today
from ledger.errors import BadArgumentError
from ledger.events import FactsRetracted
from ledger.retractions import merged, positions_in
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning
from projections.wording import count_of

EVENTS_SHOWN = 20
_FILE = About("All that this imported file recorded: the file itself, or its name or SHA-256 as listed", "FILE")
_IMPORT = About("All that this import recorded, by its number in the list", "NUMBER", least=1, flags=("--import",))


@dataclass(frozen=True, kw_only=True)
class Retraction(Result[Effect]):
    """The rows are its effects. `events` are the first of the `count` that it takes back."""

    dry_run: bool
    count: int
    events: list[EventRow]


@operation(
    Command("retract", values={"reason": ""}),
    Route(
        "POST /retractions",
        "retract",
        ("event", "file", "import_number", "reason"),
        {"event": [12], "reason": "The wrong shift was verified"},
        values={"reason": ""},
    ),
    Form("/retract", "Take back"),
    access=Access("retract facts"),
)
class Retract(Request[Retraction]):
    """Take back facts that should never have been recorded. Issued runs and invoices stay as issued."""

    reason: Annotated[str, About("Why; it is kept in the log. A dry run needs none", "TEXT")]
    event: Annotated[Sequence[int], About("An event, by its position in the log", "POSITION", least=1)] = ()
    file: Annotated[Sequence[str], _FILE] = ()
    import_number: Annotated[Sequence[int], _IMPORT] = ()
    dry_run: DryRun = False

    def handle(self, session: Session) -> Retraction:
        if not (self.event or self.file or self.import_number):
            raise BadArgumentError("name what to take back: --event, --file or --import; `ucap imports` lists imports")
        if not (self.reason.strip() or self.dry_run):
            raise BadArgumentError("a retraction needs a reason: give --reason TEXT")
        # A dry run is recorded too, and rolled back, so that it meets the same checks at the same speed.
        with session.writing(commit=not self.dry_run) as writer:
            retraction = self._event(writer.knowledge(), session)
            position = writer.issue(retraction, session.origin()).position
            after = writer.knowledge()
            before = Knowledge(after.snapshot, at=position - 1)
            check_retraction(before, after)
            warnings: list[LedgerWarning] = []
            return Retraction(
                rows=effects(before, after, "retracted", warnings),
                position=before.position if self.dry_run else position,
                warnings=list(dict.fromkeys(warnings)),
                dry_run=self.dry_run,
                count=retraction.count,
                events=event_rows(before, before.records(islice(positions_in(retraction.spans), EVENTS_SHOWN))),
            )

    def _event(self, knowledge: Knowledge, session: Session) -> FactsRetracted:
        spans, may_open = list(event_spans(knowledge, self.event)), session.holder is AT_THE_DATABASE
        past = past_imports(knowledge) if self.file or self.import_number else []
        imports = [each for file in self.file for each in of_file(past, file, may_open=may_open)]
        imports += (each for number in self.import_number for each in numbered(past, number))
        spans += (span for each in imports for span in each.standing)
        reason = parsed("reason", Kind.TEXT, self.reason.strip() or "none yet")
        files = None if self.event else ", ".join(dict.fromkeys(each.file for each in imports if each.file)) or None
        return FactsRetracted(merged(spans), reason, today(), files)

    def report(self, result: Retraction) -> Document:
        count, more = count_of(result.count, "event"), result.count - len(result.events)
        going = [(row.position, row.file, row.sentence) for row in result.events]
        going_table = Table("What goes", ("position", "file", "what_happened"), going)
        changes = Table.of("Effects", Effect, result.rows)
        for_people = Table("What it changes", changes.names[1:], [row[1:] for row in changes.rows])
        closing = [f"Only the first {EVENTS_SHOWN} events are shown; {more:,} more go with them."] * (more > 0)
        if any(row.file for row in result.events):
            closing.append("If a later file repeats any of these rows, they were skipped: import it again afterwards.")
        if result.rows:
            closing.append(f"The kW are changes of requirement, and the amount of what is due. {SIGNS}")
        elif any(warning.kind == "not_compared" for warning in result.warnings):
            closing.append("Some months cannot be worked with or without it, so its effect on them is not shown.")
        else:
            closing.append("It changes no month's shares or payments.")
        closing += barred_note(result.rows)
        if any(row.amount_usd for row in result.rows) and not result.dry_run:
            closing.append("The next invoices bill any difference: `ucap settle --all`")
        return Document(
            f"Checked only: this would retract {count}." if result.dry_run else f"Retracted {count}.",
            [Table.of("Effects", Effect, result.rows), Table.of("Events", EventRow, result.events)],
            ["Nothing was recorded." if result.dry_run else f"The retraction is at log position {result.position}."],
            [going_table, *[for_people] * bool(result.rows)],
            closing=closing,
        )

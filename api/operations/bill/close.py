"""Making months final, and opening them again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated

from api.access.rows import Public
from api.cells.arguments import About, parsed
from api.cells.columns import Kind
from api.operations.bill.unbilled import moving_cents, unbilled_lines
from api.operations.month_ranges import naming
from api.output.document import Document
from api.output.results import Result, with_bar
from api.output.table import Table
from api.requests.operation import Access, Command, Form, Route, operation
from api.requests.parameters import DryRun, Months
from api.requests.strictness import Recording
from api.wiring.session import Session
from ledger.calendar import each_month, month_end, month_label, months_label, spans_label, today
from ledger.errors import RefusedError
from ledger.events import ClosingEvent, MonthClosed, MonthReopened
from projections.knowledge import Knowledge
from projections.months.closing import closed_on
from projections.months.settlement import Settlement
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import count_of, some_of, usd_text


@dataclass(frozen=True)
class ClosingRow(Public):
    month: str
    state: str  # closed or reopened
    event: int | None  # empty in a dry run


@dataclass(frozen=True, kw_only=True)
class Closings(Result[ClosingRow]):
    """The rows are the months that changed."""

    dry_run: bool


@operation(
    Command("close MONTH"),
    Route("POST /closings/{month}", "close"),
    Form("/close", "Close months"),
    access=Access("close a month"),
)
class CloseMonths(Recording[Closings]):
    """Make a month final, or all of a range. It gets no new run or invoice, and later changes to it are barred."""

    month: Months
    dry_run: DryRun = False

    def handle(self, session: Session) -> Closings:
        with session.transaction() as held, held.reading() as recorded:
            closed = [month for month in each_month(self.month) if closed_on(recorded, month)]
            months = [month for month in each_month(self.month) if month not in closed]
            for month in with_bar(session.progress, f"closing {count_of(len(months), 'month')}", months):
                with naming(month, self.month, records=True):
                    _check_billed(recorded, month)
            warnings = list(_doubts(recorded, months))
            warnings += [PublicWarning("closed", f"already closed: {spans_label(closed)}")] * bool(closed)
            return _record(held, [MonthClosed(month, today()) for month in months], warnings, dry_run=self.dry_run)

    def report(self, result: Closings) -> Document:
        undo = f"`ucap reopen {months_label(self.month)} --reason TEXT` undoes this."
        return _document("Closing", result, f"What later facts change is barred, and not billed; {undo}")


@operation(
    Command("reopen MONTH"),
    Route("POST /reopenings/{month}", "reopen", ("reason",), {"reason": "By order of the regulator"}),
    Form("/reopen", "Reopen months"),
    access=Access("reopen a month"),
)
class ReopenMonths(Recording[Closings]):
    """Open a closed month again, or those of a range. What was barred becomes billable."""

    month: Months
    reason: Annotated[str, About("Why, such as the order that allows it. Every party sees this", "TEXT")]
    dry_run: DryRun = False

    def handle(self, session: Session) -> Closings:
        reason = parsed("reason", Kind.TEXT, self.reason)
        with session.transaction() as held, held.reading() as recorded:
            if not (months := [month for month in each_month(self.month) if closed_on(recorded, month)]):
                raise RefusedError(f"{months_label(self.month)} is not closed; `ucap months` shows each month's state")
            warnings: list[LedgerWarning] = [
                LedgerWarning("unbilled", f"{label} has {usd_text(cents)} to bill once reopened: `ucap settle {label}`")
                for label, month in zip(map(month_label, months), months, strict=True)
                if (cents := moving_cents(unbilled_lines(recorded, month) or ()))
            ]
            events = [MonthReopened(month, today(), reason) for month in months]
            return _record(held, events, warnings, dry_run=self.dry_run)

    def report(self, result: Closings) -> Document:
        return _document("Reopening", result, "What was barred is billable again.")


def _check_billed(recorded: Knowledge, month: date) -> None:
    label = month_label(month)
    if (lines := unbilled_lines(recorded, month)) is None:
        try:
            Settlement.of(recorded, month).invoice_lines()
        except RefusedError as refusal:
            raise RefusedError(f"{label} cannot be closed until it can be settled: {refusal}") from refusal
    if lines:
        owed = usd_text(moving_cents(lines))
        raise RefusedError(f"{label} has {owed} unbilled, so it cannot be closed yet; `ucap settle {label}` bills it")


def _doubts(recorded: Knowledge, months: Sequence[date]) -> Iterator[LedgerWarning]:
    # Any of them, since a ruling can move a shift into another month.
    if months and (pending := [dispute.id for dispute in recorded.pending_disputes()]):
        text = (
            f"{count_of(len(pending), 'dispute')} still pending ({some_of(pending)}): whatever a ruling changes in "
            f"{spans_label(months)} will be barred; see `ucap exposure`"
        )
        yield LedgerWarning("dispute_pending", text)
    if running := [month for month in months if today() <= month_end(month)]:
        yield PublicWarning("month_not_ended", f"{spans_label(running)} has not ended; its later shifts will be barred")


def _record(
    session: Session, events: Sequence[ClosingEvent], warnings: list[LedgerWarning], *, dry_run: bool
) -> Closings:
    with session.writing() as writer:
        rows = [
            ClosingRow(
                month_label(event.month),
                "closed" if isinstance(event, MonthClosed) else "reopened",
                None if dry_run else writer.issue(event, session.origin()).position,
            )
            for event in events
        ]
        return Closings(rows=rows, position=writer.size, warnings=warnings, dry_run=dry_run)


def _document(title: str, result: Closings, effect: str) -> Document:
    notes = ["A dry run: nothing was recorded."] * result.dry_run
    tables = [Table.of("Months", ClosingRow, result.rows)]
    return Document(title, tables, notes, empty="Nothing changed.", closing=[] if result.dry_run else [effect])

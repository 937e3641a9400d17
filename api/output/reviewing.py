"""The status, reconciliations and differences as documents."""

from api.operations.corrections import Change, Diff
from api.operations.reconciling import Gap, Reconciled
from api.operations.status import Status, StatusRow
from api.output.document import Document, Section, section
from api.output.notes import knowledge_note, listing
from api.output.results import Result
from projections.wording import count_of

WAITING_LINES = 20


def status(result: Status) -> Document:
    return Document(
        f"Status, for the {result.month} run",
        [section("Status", StatusRow, result.rows)],
        [knowledge_note(result)],
        [status_lines(result)],
    )


def reconciled(result: Reconciled, month: str) -> Document:
    empty = (
        f"Movements explain every change in {count_of(len(result.reports), 'report')}."
        if result.reports
        else "No report for this month has an earlier one in its Capability Year to be compared with."
    )
    return listing(f"Reconciliation for {month}", Gap, result, empty)


def corrections(result: Result[Change]) -> Document:
    note = "Each run as issued (before) against now (after), and the amount not yet billed."
    return listing("Corrections", Change, result, "Every issued month still stands, and is billed in full.", note)


def diff(result: Diff, month: str) -> Document:
    start = knowledge_note(Result(rows=[], **result.before))
    return Document(
        f"Differences for {month}",
        [section("Differences", Change, result.rows)],
        [f"Before: {start}", f"After: {knowledge_note(result)}"],
        empty="No share and no amount differs.",
    )


def status_lines(result: Status) -> Section:
    waiting = [row for row in result.rows if row.topic == "waiting" and row.district]
    hidden = set(waiting[WAITING_LINES:])
    lines = []
    for row in result.rows:
        if row not in hidden:
            lines.append((row.topic, row.district, row.on, row.detail))
        elif row is waiting[WAITING_LINES]:
            lines.append(("waiting", None, None, f"and {len(hidden):,} more; see --lse, --district or --format csv"))
    return Section("Status", ("topic", "district", "waits_on", "detail"), lines)

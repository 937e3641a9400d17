"""Events, histories and verifications as documents."""

from collections.abc import Iterable, Sequence

from api.audit.history import History, Touch
from api.audit.queries import EventRow
from api.audit.verifying import Verification
from api.output.document import Document, Section, section
from api.output.notes import knowledge_note
from ledger.proofs.integrity import Finding
from projections.wording import count_of


def _event_lines(rows: Iterable[EventRow]) -> Section:
    lines = (
        (
            row.position,
            row.known_on,
            "backdated" if row.backdated else None,
            row.actor,
            row.file and f"{row.file}:{row.line or ''}".rstrip(":"),
            row.sentence,
        )
        for row in rows
    )
    return Section("Events", ("position", "known_on", "mark", "actor", "source", "what_happened"), lines)


def events(rows: Iterable[EventRow], closing: Sequence[str] = ()) -> Document:
    """`rows` may be an iterator, as only one of the two tables is ever read."""
    sections = [section("Events", EventRow, rows)]
    return Document("Audit log", sections, (), [_event_lines(rows)], "No event matches.", closing)


def history(result: History) -> Document:
    touched = "Runs and invoices"
    return Document(
        "History",
        [section("Events", EventRow, result.rows), section(touched, Touch, result.touched)],
        [knowledge_note(result)],
        [_event_lines(result.rows), section(f"{touched} that it touched", Touch, result.touched)],
    )


def verification(result: Verification, *, replayed: bool) -> Document:
    checked = ["the tree"]
    checked += ["the read models", count_of(result.runs, "run"), count_of(result.invoices, "invoice")] * replayed
    checked += [count_of(result.checkpoints, "checkpoint")] * bool(result.checkpoints)
    caveat = "" if result.checkpoints else " With no --checkpoint, a log rewritten whole would pass too."
    return Document(
        "Verified: OK" if result.is_sound else "Verification FAILED",
        [section("Mismatches", Finding, result.rows)],
        [f"{count_of(result.position, 'event')}, with root {result.root}."],
        empty=f"Checked {', '.join(checked)}.{caveat}",
    )

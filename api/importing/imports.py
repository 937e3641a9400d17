"""Importing tables, for real, as a rehearsal, or as an assumption."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from api.files.reader import LayoutChoice, read_sheets, sheet_from_rows
from api.files.sheets import Sheet
from api.importing.facts import SheetFacts
from api.importing.importer import Assumption, Importer
from api.importing.inputs import ImportOptions, Input, Rows
from api.importing.outcome import Imported
from api.importing.preview.findings import findings
from api.importing.preview.look import Look
from api.importing.preview.names import new_names
from api.importing.preview.watching import WatchedWriter
from api.importing.saved_layouts import choice_for, in_force
from api.importing.spellings import Spellings
from api.wiring import writer as writing
from api.wiring.session import Guard, Session
from ledger.calendar import today
from ledger.errors import NoLedgerError, Problems
from ledger.events import Erratum, Event
from ledger.records import Origin
from ledger.storage.store import Store
from projections.knowledge import Knowledge
from projections.read_models.search import term
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import count_of, without_take_back

DEMO_ACTOR = "demonstration"


def _sheets(inputs: Sequence[Input], problems: Problems, choice: LayoutChoice) -> list[Sheet]:
    sheets = []
    for given in inputs:
        if isinstance(given, Rows):
            sheets.append(sheet_from_rows(given.table, given.rows, problems))
        else:
            sheets += read_sheets(given, problems, choice=choice)
    if not problems.count:
        choice.refuse_if_unused([sheet.columns for sheet in sheets], problems)
    return sheets


def import_tables(session: Session, inputs: Sequence[Input], options: ImportOptions, *, dry_run: bool) -> Imported:
    problems = Problems()
    sheets = _sheets(inputs, problems, choice_for(session, options.layout, options.values))
    if not sheets:
        problems.refuse_if_any()
    with _rehearsal(session) if dry_run else session.writing(create=True) as writer:
        importer = Importer(watched := WatchedWriter(writer), session.origin, options, problems, session.guard)
        after = importer.run(sheets)
        is_kept = not (dry_run or session.strict)
        found = findings(Look(importer.before, after, watched, session.holder, is_kept))
        return Imported(
            rows=importer.counts,
            position=importer.before.position if dry_run else after.position,
            dry_run=dry_run,
            new_names=found.new_names,
            changes=found.changes,
            warnings=[
                *_reading_warnings(sheets),
                *_mixed_with_demo(session, importer.before, after),
                # An event that is rolled back leaves its position to the next, which must not be retracted for it.
                *(w if is_kept else replace(w, text=without_take_back(w.text)) for w in importer.warnings(after)),
                *found.warnings,
            ],
        )


@contextmanager
def _rehearsal(session: Session) -> Iterator["writing.Writer"]:
    """A write that is rolled back. Where there is no ledger yet, none is made."""
    try:
        with session.reading():
            pass
    except NoLedgerError:
        with TemporaryDirectory() as folder:
            scratch = Store(str(Path(folder, "ucap.db")), wait_seconds=0)
            with replace(session, store=scratch).writing(create=True, commit=False) as writer:
                yield writer
        return
    with session.writing(commit=False) as writer:
        yield writer


def as_if_imported(
    knowledge: Knowledge, inputs: Sequence[Input], guard: Guard | None
) -> tuple[Knowledge, list[LedgerWarning]]:
    problems = Problems()
    choice = LayoutChoice(saved=cache(partial(in_force, knowledge)))
    sheets, sink = _sheets(inputs, problems, choice), Assumption(knowledge.on(None))
    importer = Importer(
        sink,
        lambda *file: Origin("assumed", datetime.now(UTC), *file),
        ImportOptions(amend_undated=True),
        problems,
        guard,
    )
    after = importer.run(sheets)
    warnings = [*_reading_warnings(sheets)]
    for new in new_names(importer.before, after):
        hint = f"; the nearest known is {new.nearest}" if new.nearest else ""
        warnings.append(LedgerWarning("new_name", f"the assumed {new.name} is not in the ledger{hint}"))
    dated = (record.event for record in sink.records if not isinstance(record.event, Erratum))
    if unseen := sum(event.known_on > knowledge.known_on for event in dated):
        text = f"{count_of(unseen, 'assumed fact')} became known after {knowledge.known_on}, and cannot count"
        warnings.append(PublicWarning("assumed_too_late", text))
    return knowledge.assuming(sink.records), warnings


def read_row(knowledge: Knowledge, table: str, row: Mapping[str, object]) -> Event:
    """One row as its event, not checked against the ledger."""
    problems = Problems()
    facts = SheetFacts(sheet_from_rows(table, [row], problems), Spellings(knowledge), today(), problems)
    events = [event for batch in facts.batches() for event, _, _ in batch.facts]
    problems.refuse_if_any()
    return events[0]


def _reading_warnings(sheets: Sequence[Sheet]) -> Iterator[LedgerWarning]:
    for sheet in sheets:
        if sheet.ignored:
            text = f"{sheet.label}: not read, as no column of {sheet.table.name}: {', '.join(sheet.ignored)}"
            yield PublicWarning("ignored_columns", text)
        yield from (PublicWarning("doubtful_reading", f"{sheet.label}: {doubt}") for doubt in sheet.doubts)
        yield from (PublicWarning("reading", f"{sheet.label}: {note}") for note in sheet.notes)


def _mixed_with_demo(session: Session, before: Knowledge, after: Knowledge) -> Iterator[LedgerWarning]:
    is_new = before.position < after.position and session.actor != DEMO_ACTOR
    if is_new and any(before.positions([term("actor", DEMO_ACTOR)])):
        text = "this ledger holds the demonstration's invented data; keep real data in another, with --db"
        yield PublicWarning("demonstration_ledger", text)

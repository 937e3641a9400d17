"""The list of imports, so that one can be found and taken back without its file at hand."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from api.access.roles import OVERSEERS
from api.cells.arguments import About
from api.importing.past_imports import PastImport, past_imports
from api.output.document import Document, knowledge_note
from api.output.results import Result, stamp
from api.output.table import Table
from api.requests.operation import Access, Command, Route, operation
from api.requests.request import Read
from api.tables.catalogue import TABLES
from api.wiring.session import Session
from ledger.retractions import overlap
from projections.knowledge import Knowledge
from projections.read_models.search_terms import type_name

SHOWN_IMPORTS = 100
_TABLE_OF = {type_name(table.records.event_type).casefold(): name for name, table in TABLES.items()}


@dataclass(frozen=True)
class ImportRow:
    """Its number is the position of its first event. `retracted` is no, partly or yes."""

    number: int
    file: str | None
    actor: str
    recorded_at: datetime
    events: int
    recorded: str
    retracted: str
    retracted_by: tuple[int, ...]
    reason: str | None
    last_position: int
    sha256: str | None


@operation(Command("imports"), Route("GET /imports", "imports"), access=Access("list imports", OVERSEERS))
class ListImports(Read[Result[ImportRow]]):
    """List the imports, oldest first: the file, who and when, what it recorded, and whether that was retracted."""

    file: Annotated[str | None, About("Only files with this in their name", "TEXT")] = None

    def answer(self, knowledge: Knowledge, session: Session) -> Result[ImportRow]:
        wanted = (self.file or "").casefold()
        rows = [_row(knowledge, each) for each in past_imports(knowledge) if wanted in (each.file or "").casefold()]
        return Result(rows=rows, **stamp(knowledge))

    def report(self, result: Result[ImportRow]) -> Document:
        columns = ("number", "file", "actor", "recorded_at", "recorded", "retracted")
        lines = [
            (row.number, row.file, row.actor, f"{row.recorded_at:%Y-%m-%d %H:%M} UTC", row.recorded, retraction(row))
            for row in result.rows[-SHOWN_IMPORTS:]
        ]
        more = [f"These are the last {SHOWN_IMPORTS}; see --file or --format csv."] * (len(result.rows) > len(lines))
        return Document(
            "Imports",
            [Table.of("Imports", ImportRow, result.rows)],
            [knowledge_note(result)],
            [Table("Imports", columns, lines)],
            "No import matches.",
            [*more, "`ucap retract --import NUMBER --dry-run` shows what taking one back would do."],
        )


def retraction(row: ImportRow) -> str:
    by = ", ".join(f"#{position}" for position in row.retracted_by)
    return f"{row.retracted}, by {by}: {row.reason}" if by else row.retracted


def _row(knowledge: Knowledge, past: PastImport) -> ImportRow:
    retracted, events = knowledge.retracted, past.counts.total()
    gone = overlap(past.spans, retracted.spans)
    by = sorted({position for first, _ in gone if (position := retracted.by(first))})
    counts = [f"{_TABLE_OF[kind]}: {count:,}" for kind, count in sorted(past.counts.items()) if kind in _TABLE_OF]
    return ImportRow(
        past.number,
        past.file,
        past.origin.actor,
        past.origin.recorded_at,
        events,
        ", ".join(counts) or "nothing new",
        "yes" if not past.standing else "partly" if gone else "no",
        tuple(by),
        "; ".join(retracted.reasons[position] for position in by) or None,
        past.spans[-1][1],
        past.sha256,
    )

"""Importing files and rows."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from api.access.roles import Role
from api.cells.arguments import About
from api.files.sources import Source
from api.importing import imports
from api.importing.inputs import ImportOptions, Input, Rows, set_values
from api.importing.outcome import Imported, SheetCount
from api.importing.preview.rows import MonthChange
from api.output.document import Document
from api.output.table import Table
from api.requests.operation import Access, Command, Route, operation
from api.requests.parameters import DryRun, Row
from api.requests.strictness import Recording
from api.tables.catalogue import TABLES
from api.wiring.session import Session
from projections.wording import count_of, party_noun

Amend = Annotated[bool, About("Replace a version that has the same key and reported_on")]
RECORDERS = Access("record facts", (Role.OPERATOR, Role.TO, Role.LSE))


def writers(table: str) -> Access:
    return Access(f"record {table}", TABLES[table].writers if table in TABLES else (Role.OPERATOR,))


def new_name_lines(result: Imported) -> Iterator[str]:
    for new in result.new_names:
        yield f"new {party_noun(new.kind)}: {new.name}"


@operation(Command("import FILES..."), Route("POST /files", "upload_files"), access=RECORDERS)
class ImportTables(Recording[Imported]):
    """Record all of these tables, or nothing. Safe to repeat."""

    files: Annotated[Sequence[Input], About("CSV, TSV or workbooks, loose, packed or in a folder, in any order")]
    dry_run: DryRun = False
    amend: Amend = False
    verified: Annotated[bool, About("The operator's word that every shift was verified when it was reported")] = False
    layout: Annotated[str | None, About("Read them through this layout, saved or in a file", "NAME-OR-FILE")] = None
    set: Annotated[Sequence[str], About("Give a column the same value in every row", "COLUMN=VALUE")] = ()
    # In place of `layout`, one that is neither saved nor on this machine.
    layout_file: Source | None = None

    makes_ledger = True

    def handle(self, session: Session) -> Imported:
        holder = session.holder
        if self.verified:
            holder.require("mark shifts as verified", Role.OPERATOR)
        for given in self.files:
            if isinstance(given, Rows):
                writers(given.table).check(holder)
        layout = self.layout_file or self.layout
        options = ImportOptions(self.amend, self.verified, session.progress, layout=layout, values=set_values(self.set))
        return imports.import_tables(session, self.files, options, dry_run=self.dry_run)

    def report(self, result: Imported) -> Document:
        recorded, skipped = sum(row.recorded for row in result.rows), sum(row.skipped for row in result.rows)
        title = (
            f"Checked only: this would record {count_of(recorded, 'fact')} and skip {skipped:,} already known."
            if self.dry_run
            else f"Recorded {count_of(recorded, 'fact')} and skipped {skipped:,} already known."
        )
        notes = [f"The log holds {count_of(result.position, 'event')}. A report or a submittal is one fact."]
        counts, changes = Table.of("Import", SheetCount, result.rows), Table.of("Changes", MonthChange, result.changes)
        # The warnings sum up the changes, which can run to thousands of rows.
        extras = [changes] if result.changes else []
        return Document(title, [counts], notes, workbook_extras=extras, asides=[*new_name_lines(result)])


def _table_route(table: str) -> Route:
    about = f"{TABLES[table].about}. Written by {' or '.join(role.noun for role in TABLES[table].writers)}."
    return Route(
        f"POST /tables/{table}", f"record_{table}", ("rows",), without=("table",), values={"table": table}, help=about
    )


@operation(*map(_table_route, TABLES), access=RECORDERS)
class RecordRows(Recording[Imported]):
    table: Annotated[str, About("The table's name")]
    rows: Annotated[Sequence[Row], About("The table's rows")]
    dry_run: DryRun = False
    amend: Amend = False

    makes_ledger = True

    def handle(self, session: Session) -> Imported:
        return ImportTables([Rows(self.table, self.rows)], self.dry_run, self.amend).handle(session)

"""What the single acts of a working day share. Each is a one-row import, so it meets the same checks as a file."""

from collections.abc import Mapping
from dataclasses import replace

from api.importing.inputs import Rows
from api.importing.outcome import Imported
from api.operations.record.imports import ImportTables, new_name_lines
from api.output.document import Message
from api.requests.parameters import Columns, Row
from api.wiring.session import Session
from ledger.calendar import today
from ledger.errors import BadRowsError


def on_the_day(table: str, day_column: str) -> Columns:
    """A row whose day is `--on`, and today if left out."""
    return Columns(table, optional=(day_column,), flags={day_column: ("--on",)})


def dated(row: Row, day_column: str) -> Row:
    return {**row, day_column: row.get(day_column) or today()}


def record_together(
    session: Session, rows: Mapping[str, Row], *, amend: bool = False, dry_run: bool = False
) -> Imported:
    """A row in each of these tables."""
    tables = [Rows(table, [row]) for table, row in rows.items()]
    try:
        with session.transaction() as held:
            return ImportTables(tables, dry_run, amend).handle(held)
    except BadRowsError as error:
        # There is no file, so a line number would only puzzle.
        raise BadRowsError([replace(problem, line=None) for problem in error.problems], error.count) from None


def confirmation(result: Imported, what: str, *asides: str) -> Message:
    if not any(count.recorded for count in result.rows):
        state = f"Already recorded: {what}."
    elif result.dry_run:
        state = f"Checked only: this would record {what}."
    else:
        state = f"Recorded {what}, at log position {result.position}."
    return Message([state], asides=[*new_name_lines(result), *asides])

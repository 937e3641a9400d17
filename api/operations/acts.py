"""The single acts of a working day. Each is a one-row import, so it meets the same checks as a file."""

from dataclasses import replace
from typing import Any

from api.access.selection import known_name
from api.cells.arguments import parsed
from api.cells.columns import Kind
from api.importing.imports import import_tables
from api.importing.inputs import ImportOptions, Rows
from api.importing.outcome import Imported
from api.wiring.session import Session
from ledger.errors import BadRowsError, NotFoundError, RefusedError
from ledger.events import ShiftReported, stream_id


def act(session: Session, rows: dict[str, dict[str, Any]], *, amend: bool = False) -> Imported:
    """Records a row in each of these tables, together."""
    inputs = [Rows(table, [row]) for table, row in rows.items()]
    try:
        with session.transaction() as held:
            return import_tables(held, inputs, ImportOptions(amend=amend), dry_run=False)
    except BadRowsError as error:
        # There is no file, so a line number would only puzzle.
        raise BadRowsError([replace(problem, line=None) for problem in error.problems], error.count) from None


def cancel_shift(session: Session, district: str, id: str, reported_on: object) -> Imported:
    """A new version with 0 kW. It amends one reported on the same day."""
    with session.transaction() as held, held.reading() as knowledge:
        district = known_name(knowledge, "district", district)
        stream = stream_id("movement", district, parsed("id", Kind.ID, id))
        movement = knowledge.movements([stream]).get(stream)
        if movement is None or not isinstance(shift := movement.latest, ShiftReported):
            raise NotFoundError(f"{district} has no shift {id}")
        day = reported_on and parsed("reported_on", Kind.DATE, reported_on)
        if day and day < shift.reported_on:
            raise RefusedError(
                f"{shift.id} was last reported on {shift.reported_on}, so it cannot be cancelled earlier"
            )
        kept = ("district", "id", "zone", "from_lse", "to_lse", "effective", "account", "notice")
        row = {name: getattr(shift, name) for name in kept}
        return act(held, {"shifts": {**row, "load_kw": 0, "reported_on": reported_on}}, amend=True)

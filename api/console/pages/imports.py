"""The imports so far, and one of them, from where it can be taken back."""

from fastapi import Response

from api.audit.queries import EventFilter
from api.console.page import Number, Paged
from api.console.pages.audit import events_table
from api.console.sessions import signed_in_router
from api.operations.audit.events import ListEvents
from api.operations.record.imports_so_far import ListImports
from api.output.html import PAGE_ROWS
from api.output.table import Cell, Table
from ledger.errors import NotFoundError

routes = signed_in_router()


@routes.get("/imports")
def imports_page(page: Paged) -> Response:
    with page.ledger.snapshot() as view:
        found, page.position = view.ask(ListImports()).rows, view.session.at
    lines = [
        (
            Cell(row.number, page.link(f"/imports/{row.number}")),
            row.file,
            row.actor,
            row.recorded_at,
            row.recorded,
            [Cell(row.retracted, tone="bad"), *map(page.event, row.retracted_by)] if row.retracted_by else None,
            row.reason,
        )
        for row in reversed(found)
    ]
    columns = ("number", "file", "actor", "recorded_at", "recorded", "retracted", "reason")
    return page.render("listing.html", "Imports", [Table("Newest first", columns, lines, "None yet.", key="imports")])


@routes.get("/imports/{number}")
def import_page(page: Paged, number: Number) -> Response:
    with page.ledger.snapshot() as view:
        row = next((row for row in view.ask(ListImports()).rows if row.number == number), None)
        if row is None:
            raise NotFoundError(f"there is no import {number}")
        own = EventFilter(file=row.sha256, position_from=number, position_to=row.last_position)
        events, page.position = view.ask(ListEvents(own, limit=PAGE_ROWS)), view.session.at
    table = events_table(page, "events", "What it recorded", events.rows)
    link = page.link("/audit", file=own.file, position_from=own.position_from, position_to=own.position_to)
    return page.render("import.html", f"Import {number}", [table], row=row, every_event=events.next_after and link)

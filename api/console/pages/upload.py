"""Uploading files: see what would be recorded, then confirm.

The browser sends the files both times, so that no server process has to keep them in between.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Any

from fastapi import Form, Response, UploadFile

from api.console.page import Paged, check_as_previewed, digest
from api.console.pages.column_mapping import mapping_for
from api.console.sessions import signed_in_router
from api.http.uploads import sources_of
from api.importing.preview.rows import MonthChange
from api.operations.record.imports import ImportTables
from api.output.table import Table
from api.tables.catalogue import TABLES
from ledger.errors import BadArgumentError, BadRowsError, NotFoundError

routes = signed_in_router()

MOST_CHANGES = 20


@routes.get("/upload")
def upload_form(page: Paged) -> Response:
    with page.reading():
        return page.render("upload.html", "Upload", catalogue=TABLES, found=None)


@routes.post("/upload")
def upload(
    page: Paged,
    files: list[UploadFile],
    amend: Annotated[bool, Form()] = False,
    verified: Annotated[bool, Form()] = False,
    layout: Annotated[str, Form()] = "",
    settings: Annotated[list[str] | None, Form(alias="set")] = None,
    previewed: Annotated[str | None, Form()] = None,
) -> Response:
    if not (sources := sources_of([file for file in files if file.filename])):
        raise BadArgumentError("choose at least one file")
    values = sorted({line.strip() for text in settings or () for line in text.splitlines()} - {""})
    asked = (sorted(source.sha256 for source in sources), amend, verified, layout, values)
    request = ImportTables(sources, not previewed, amend, verified, layout.strip() or None, values)
    try:
        with page.ledger.transaction() if previewed else nullcontext(page.ledger) as ledger:
            found = ledger.ask(request)
            # The ledger may have moved on since the preview, so that the same files do something else.
            seen = asked, found.changes, [(each.kind, each.district, each.lse) for each in found.warnings]
            if previewed:
                check_as_previewed(seen, previewed)
    except BadRowsError as refusal:
        if mapping := mapping_for(page, sources, refusal):
            return mapping
        raise
    shown: dict[str, Any] = {
        "found": found,
        "changes": _largest(found.changes),
        "previewed": digest(seen),
        "settings": values,
    }
    return page.render("upload.html", "Upload", catalogue=TABLES, **shown)


def _largest(changes: Sequence[MonthChange]) -> Table:
    """There is no paging, since the page is the answer to an upload."""
    by_size = sorted(changes, key=lambda row: (abs(row.amount_usd or row.barred_usd or Decimal(0)), abs(row.nyca_kw)))
    rows = sorted(by_size[-MOST_CHANGES:], key=lambda row: (row.month, row.district, row.lse))
    part = f", the {MOST_CHANGES} largest of {len(changes):,}" if len(changes) > MOST_CHANGES else ""
    return replace(Table.of(f"Changes to issued months{part}", MonthChange, rows), key="changes")


@routes.get("/upload/templates/{table}")
def template(table: str) -> Response:
    if table not in TABLES:
        raise NotFoundError("there is no such table")
    headers = {"Content-Disposition": f'attachment; filename="{table}.csv"'}
    return Response(",".join(TABLES[table].by_name) + "\n", headers=headers, media_type="text/csv")

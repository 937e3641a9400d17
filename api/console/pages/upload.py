"""Uploading files: see what would be recorded, then confirm.

The browser sends the files both times, so that no server process has to keep them in between.
"""

from typing import Annotated

from fastapi import Form, Response, UploadFile

from api.console.page import Paged, check_as_previewed, digest
from api.console.pages.column_mapping import mapping_for
from api.console.sessions import signed_in_router
from api.http.uploads import sources_of
from api.operations.record.imports import ImportTables
from api.tables.catalogue import TABLES
from ledger.errors import BadArgumentError, BadRowsError, NotFoundError

routes = signed_in_router()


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
    if previewed:
        check_as_previewed(asked, previewed)
    try:
        found = page.ledger.ask(ImportTables(sources, not previewed, amend, verified, layout.strip() or None, values))
    except BadRowsError as refusal:
        if mapping := mapping_for(page, sources, refusal):
            return mapping
        raise
    return page.render("upload.html", "Upload", catalogue=TABLES, found=found, previewed=digest(asked), settings=values)


@routes.get("/upload/templates/{table}")
def template(table: str) -> Response:
    if table not in TABLES:
        raise NotFoundError("there is no such table")
    headers = {"Content-Disposition": f'attachment; filename="{table}.csv"'}
    return Response(",".join(TABLES[table].by_name) + "\n", headers=headers, media_type="text/csv")

"""Mapping the columns of an upload that fits no table, and saving that as a layout.

It is a part of the upload's form, so the browser sends the file again with each step.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, get_args

import fastapi
from fastapi import Depends, Response
from starlette.datastructures import FormData, UploadFile

from api.cells.columns import Kind
from api.cells.dates import DateOrder
from api.cells.reading import LOAD_UNITS
from api.console.page import Page, Paged
from api.console.sessions import signed_in_router
from api.files.headers import FITS_NO_TABLE
from api.files.layout_drafts import Draft, draft_layout
from api.files.layouts.format import read_layout, targets
from api.files.reader import LayoutChoice, read_sheets
from api.files.sources import Source
from api.http.uploads import sources_of
from api.operations.record.layouts import SAVERS, AddLayout
from api.tables.catalogue import TABLES
from ledger.errors import BadArgumentError, BadRowsError, Problems, RefusedError
from ledger.quantities import kw

routes = signed_in_router()

_PREVIEW_ROWS = 8


def mapping_for(page: Page, sources: list[Source], refusal: BadRowsError) -> Response | None:
    """The page for the first of the files that fits no table, if the asker may save a layout."""
    unknown = [problem.file for problem in refusal.problems if FITS_NO_TABLE in problem.cause]
    for source in sources if page.is_operator else ():
        if any(file == source.label or file.startswith(f"{source.label} [") for file in unknown):
            with suppress(RefusedError):
                draft = draft_layout(source)
                return _render(page, source, draft, draft.as_toml(), {}, name="")
    return None


async def _sent(request: fastapi.Request) -> FormData:
    return await request.form()


@routes.post("/upload/layout")
def map_columns(page: Paged, sent: Annotated[FormData, Depends(_sent)]) -> Response:
    SAVERS.check(page.ledger.session.holder)
    files: list[Any] = [file for file in sent.getlist("files") if isinstance(file, UploadFile) and file.filename]
    said = {name: value.strip() for name, value in sent.items() if isinstance(value, str)}
    source = next((each for each in sources_of(files) if each.sha256 == said.get("mapped")), None)
    if source is None:
        raise BadArgumentError("choose the same file again, so that its columns can be shown")
    draft, once = draft_layout(source, said.get("table")), dict[str, str]()
    # With another table chosen, the choices that were sent are for the wrong one, and it is guessed afresh.
    is_same_table = said.get("table") == said.get("shown_table")
    if is_same_table:
        draft, once = _as_chosen(draft, said)
    is_typed = is_same_table and "as_typed" in said
    text = said.get("text", "").replace("\r\n", "\n") + "\n" if is_typed else draft.as_toml()
    shown: dict[str, Any] = {"name": said.get("name", ""), "is_typed": is_typed}
    if said.get("step") == "save" and is_same_table:
        try:
            file = Source.from_bytes("the layout", text.encode())
            (shown["saved"],) = page.ledger.ask(AddLayout(shown["name"], file)).rows
        except BadArgumentError as refusal:
            shown["refusal"] = str(refusal)
        except BadRowsError:
            shown["refusal"] = "the layout was not saved"
    return _render(page, source, draft, text, once, **shown)


def _as_chosen(draft: Draft, said: dict[str, str]) -> tuple[Draft, dict[str, str]]:
    """The draft with the form's choices, and the values that hold for this file only."""
    known = targets(TABLES[draft.table])
    columns: dict[str, list[str]] = {}
    for at, heading in enumerate(draft.headings):
        for name in dict.fromkeys((said.get(f"column.{at}"), "id" if f"id.{at}" in said else None)):
            if name and name in known:
                columns.setdefault(name, []).append(heading)
    values = {name: value for name in known if (value := said.get(f"value.{name}"))}
    once = {name: value for name, value in values.items() if f"always.{name}" not in said}
    constants = {name: value for name, value in values.items() if name not in once}
    across = said["across"] if said.get("across") in known else ""
    dates = next((order for order in get_args(DateOrder) if order == said.get("dates")), None)
    return replace(draft, columns=columns, constants=constants, across=across, dates=dates, guesses={}), once


def _render(page: Page, source: Source, draft: Draft, text: str, once: dict[str, str], **shown: Any) -> Response:
    known = targets(TABLES[draft.table])
    mapped = {known[name].column.name for name in (*draft.columns, *(("zone", draft.across) if draft.across else ()))}
    return page.render(
        "column_mapping.html",
        "Map the columns",
        source=source,
        draft=draft,
        text=text,
        once=once,
        catalogue=TABLES,
        our_names=list(known),
        loads=[name for name in known if known[name].column.kind in LOAD_UNITS and "zone" in known],
        unmapped=[column for column in TABLES[draft.table].columns if column.name not in mapped],
        date_orders=get_args(DateOrder),
        **{"saved": None, "refusal": None, "is_typed": False, **_preview(source, text, once), **shown},
    )


def _preview(source: Source, text: str, once: dict[str, str]) -> dict[str, Any]:
    """The first rows as they would be recorded. All are read, so that every fault and total is told."""
    problems, rows, remarks = Problems(), list[dict[str, object]](), list[str]()
    try:
        choice = LayoutChoice(read_layout(text, "above", "the layout"), values=once)
    except BadRowsError as refusal:
        return {"rows": rows, "remarks": remarks, "problems": refusal.problems}
    for sheet in read_sheets(source, problems, choice=choice):
        in_micro_kw = [each.name for each in sheet.table.columns if each.kind in (Kind.LOAD, Kind.CHANGE)]
        for chunk in sheet.chunks():
            first = chunk.part(slice(_PREVIEW_ROWS - len(rows) if sheet.columns.layout else 0))
            for line, *values in zip(first.lines, *first.columns.values(), strict=True):
                row = {"line": line, **dict(zip(first.columns, values, strict=True))}
                rows.append(row | {name: kw(row[name]) for name in in_micro_kw if row[name] is not None})
        remarks += (*sheet.doubts, *(f"not read: {heading}" for heading in sheet.ignored), *sheet.notes[1:])
    return {"rows": rows, "remarks": remarks, "problems": problems.kept[:_PREVIEW_ROWS]}

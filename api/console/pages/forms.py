"""A page for each operation that declares a form: its parameters, and its report below them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import fastapi
from fastapi import Depends, Response
from starlette.datastructures import FormData

from api.access.roles import ForbiddenError
from api.console.charts import scattered
from api.console.fields import form_values
from api.console.page import Page, Paged, check_as_previewed, digest
from api.console.sessions import signed_in_router
from api.http.answers import XLSX, attachment
from api.operations.allocate.year import ListMonths
from api.output.document import Document, JsonFile, Report
from api.output.formats import Archive, FormatName, document_bytes
from api.output.table import Cell, Table, Total
from api.requests.operation import Form, Operation, ways_in
from api.requests.parameters import Parameter, parameters, request_from
from api.requests.request import Read, Request
from ledger.calendar import capability_year, month_label
from ledger.errors import BadArgumentError, NotFoundError, RefusedError

routes = signed_in_router()

_FORMS = ways_in(Form)


async def _sent(request: fastapi.Request) -> FormData:
    return await request.form()


def linked(page: Page, table: Table, key: str) -> Table:
    """With its events and LSEs as links."""

    def cell(name: str, value: Any) -> object:
        if value is None or name not in ("event", "position", "lse"):
            return value
        return page.lse(value) if name == "lse" else page.event(value)

    rows = [row if isinstance(row, Total) else [*map(cell, table.names, row)] for row in table.rows]
    return replace(table, rows=rows, key=key)


def _offered(operation: Operation, form: Form) -> list[Parameter]:
    """No page may name a file on the server. The day known is the page's own, and a dry run is its preview.

    It is never strict, since someone is there to read the warnings.
    """
    is_read = issubclass(operation.request, Read)
    hidden = ("known" if is_read else "assume", "dry_run", "strict")
    return [each for each in form.offered(operation.request) if each.type is not Path and not each.is_among(hidden)]


def _render(
    page: Page, operation: Operation, form: Form, report: Report | None, result: object = None, **values: Any
) -> Response:
    tables = []
    if isinstance(report, Document):
        for index, table in enumerate(report.layout or report.tables):
            tables.append(linked(page, replace(table, empty=report.empty), f"table{index + 1}"))
    shown: dict[str, Any] = {"refusal": None, "previewed": None, "values": page.query, **values}
    return page.render(
        "form.html",
        form.title,
        [table for table in tables if table.rows] or tables[:1],
        form=form,
        about=form.help or operation.help,
        fields=_offered(operation, form),
        is_read=issubclass(operation.request, Read),
        has_preview=_has_preview(operation),
        report=report,
        charts=[scattered(plot) for plot in report.plots] if isinstance(report, Document) else [],
        warnings=getattr(result, "warnings", ()),
        **shown,
    )


def _saved(report: Archive | JsonFile) -> Response:
    if isinstance(report, Archive):
        return Response(report.zipped(), headers=attachment(report.name), media_type="application/zip")
    return Response(report.encoded(), headers=attachment(report.name), media_type="application/json")


def _has_preview(operation: Operation) -> bool:
    return any(each.name == "dry_run" for each in parameters(operation.request))


def _request(operation: Operation, form: Form, given: Mapping[str, object]) -> Request[Any]:
    if missing := [each.name for each in _offered(operation, form) if each.is_required and each.name not in given]:
        raise BadArgumentError(f"fill in {', '.join(missing)}")
    return request_from(operation.request, {**form.values, **given})


def _add(operation: Operation, form: Form) -> None:
    offered = _offered(operation, form)

    @routes.get(form.path)
    def show(page: Paged) -> Response:
        operation.access.check(page.ledger.session.holder)
        with page.reading() as view:
            if not issubclass(operation.request, Read):
                return _render(page, operation, form, None)
            defaults = {}
            if periods := [each.name for each in offered if each.is_required and each.name in ("month", "year")]:
                month = view.ask(ListMonths())[1]
                defaults = {
                    name: month_label(month) if name == "month" else str(capability_year(month)) for name in periods
                }
            values = defaults | page.kept()
            try:
                request = _request(operation, form, defaults | form_values(offered, page.query))
                result = view.ask(request)
            except (BadArgumentError, ForbiddenError, NotFoundError, RefusedError) as refusal:
                # The form stays, to be corrected.
                return _render(page, operation, form, None, refusal=str(refusal), values=values)
        report = request.report(result)
        if not isinstance(report, Archive | JsonFile):
            return _render(page, operation, form, report, result, values=values)
        # A file is sent only once the form is.
        return _saved(report) if page.get("month") else _render(page, operation, form, None, values=values)

    def submit(page: Paged, sent: Annotated[FormData, Depends(_sent)]) -> Response:
        given, previewed = form_values(offered, sent), None
        operation.access.check(page.ledger.session.holder)
        if not _has_preview(operation):
            result = page.ledger.ask(request := _request(operation, form, given))
            if isinstance(report := request.report(result), Document) and form.offers_workbook and "workbook" in sent:
                headers = attachment(f"{form.path.strip('/')}.xlsx")
                return Response(document_bytes(report, FormatName.xlsx), headers=headers, media_type=XLSX)
            return _render(page, operation, form, report, result, values=sent)
        with page.ledger.transaction() as held:
            result = held.ask(request := _request(operation, form, given | {"dry_run": True}))
            seen = given, getattr(result, "rows", result)
            if confirmed := sent.get("previewed"):
                check_as_previewed(seen, str(confirmed))
                result = held.ask(request := _request(operation, form, given))
            else:
                previewed = digest(seen)
        return _render(page, operation, form, request.report(result), result, values=sent, previewed=previewed)

    if not issubclass(operation.request, Read):
        routes.post(form.path)(submit)


for _each in _FORMS:
    _add(*_each)


@routes.get("/more")
def more(page: Paged) -> Response:
    rows = [
        (each.topic.title(), Cell(form.title, page.link(form.path)), form.help or each.help)
        for each, form in _FORMS
        if page.ledger.session.holder.role in each.access.roles
    ]
    with page.reading():
        return page.render(
            "listing.html", "More", [Table("Reports and actions", ("topic", "page", "does"), rows, key="more")]
        )

"""A FastAPI route for each operation that declares one."""

import inspect
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated, Any

import fastapi
from fastapi import APIRouter, Body, Depends, Query, Response, UploadFile
from fastapi.responses import JSONResponse, StreamingResponse

from api.access.roles import Role
from api.facade.ledger import Ledger
from api.files.sources import Source
from api.http.answers import as_json, attachment, is_listing, model_of
from api.http.bodies import JsonBody, wire_type
from api.http.paging import Paging, scoped
from api.http.repeated_reads import NOT_MODIFIED, tagged
from api.http.retries import Retry
from api.http.token_gate import router
from api.http.uploads import sources_of
from api.output.formats import Archive
from api.output.results import Result
from api.requests.operation import Operation, Route, ways_in
from api.requests.parameters import Parameter, request_from
from api.requests.request import Read, Request

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


def api_routes() -> APIRouter:
    routes = router()
    for declared, route in ways_in(Route):
        _add(routes, declared, route)
    routes.get("/audit/export", response_class=_JsonLines, tags=["Audit"])(export)
    return routes


def _add(routes: APIRouter, operation: Operation, route: Route) -> None:
    """FastAPI reads a route's parameters from its function's signature, so it is given one."""
    method, path = route.address.split()
    has_rows, is_zip = is_listing(operation.result), operation.result is Archive
    is_read = issubclass(operation.request, Read)
    is_paged = has_rows and is_read
    is_write = has_rows and not is_paged and method == "POST" and Role.AUDITOR not in operation.access.roles
    # No caller may name a file on the server, and only a body can hold assumed rows.
    offered = [each for each in route.offered(operation.request) if each.type is not Path]
    in_body = [each for each in offered if each.is_among(route.body)]
    not_in_address = ("assume", *route.body, *(("after", "limit") if route.paged_by else ()))
    uploads = [each for each in offered if each.type is Source and not each.is_among(not_in_address)]
    body = JsonBody(route, in_body) if in_body else None

    def answer(request: fastapi.Request, way: Any = None, json_body: Any = None, **given: Any) -> Response:
        from_body, whole = body.read(json_body) if body else ({}, {})
        files = {
            each.name: sources_of(given[each.name] if each.is_repeated else [given[each.name]]) for each in uploads
        }
        single = {each.name: files[each.name][0] for each in uploads if not each.is_repeated}
        given = {**route.values, **given, **from_body, **files, **single}
        if isinstance(way, Paging):
            return tagged(way.answer(operation, route, given, whole))
        asked = request_from(operation.request, given, **whole)
        if isinstance(way, Retry):
            sent = [(source.name, source.sha256) for sources in files.values() for source in sources]
            return way.answer(operation, asked, sent or (json_body and json_body.model_dump()))
        response = _plain_answer(scoped(request), asked)
        return tagged(response) if isinstance(asked, Read) else response

    hints: list[tuple[str, Any, Any]] = [("request", fastapi.Request, inspect.Parameter.empty)]
    hints += [_in_address(each, path) for each in offered if not each.is_among(not_in_address)]
    if body:
        optional = (body.model | None, None)
        hint, default = (body.model, inspect.Parameter.empty) if body.is_required else optional
        hints.append(("json_body", Annotated[hint, Body()], default))
    if is_paged or is_write:
        hints.append(("way", Annotated[Paging if is_paged else Retry, Depends()], inspect.Parameter.empty))
    declared = [inspect.Parameter(name, _KEYWORD, default=default, annotation=hint) for name, hint, default in hints]
    answer.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    routes.add_api_route(
        path,
        answer,
        methods=[method],
        name=route.name,
        description=(route.help or operation.help)
        + " As if these rows had been imported." * (route.body == ("assume",)),
        tags=[operation.topic.title()],
        response_model=None if is_zip else model_of(operation.result) if has_rows else operation.result,
        response_class=_Zip if is_zip else JSONResponse,
        responses=(_CSV if is_paged else {}) | (NOT_MODIFIED if is_read and method == "GET" else {}),
    )


def _in_address(parameter: Parameter, path: str) -> tuple[str, Any, Any]:
    about, hint, required = parameter.about, wire_type(parameter), inspect.Parameter.empty
    if parameter.type is Source:
        return parameter.name, list[UploadFile] if parameter.is_repeated else UploadFile, required
    described: dict[str, Any] = {"description": about.help, "examples": about.example and [about.example]}
    if re.search(rf"{{{parameter.name}[}}:]", path):
        return parameter.name, Annotated[hint, fastapi.Path(**described)], required
    hint = hint | None if parameter.takes_none and not parameter.is_required else hint
    return parameter.name, Annotated[hint, Query(**described)], required if parameter.is_required else parameter.default


def _plain_answer(ledger: Ledger, asked: Request[Any]) -> Response:
    if isinstance(asked, Read):
        with ledger.snapshot() as view:
            result, position = view.ask(asked), view.session.at
    else:
        result = ledger.ask(asked)
        position = getattr(result, "size", getattr(result, "position", None))
    more = {"next_cursor": None} if isinstance(result, Result) else {}
    headers = {} if position is None else {"Ledger-Position": str(position)}
    if isinstance(result, Archive):
        return _Zip(result.zipped(), headers=headers | attachment(result.name))
    return Response(as_json(result, **more), headers=headers, media_type="application/json")


class _Zip(Response):
    media_type = "application/zip"


class _JsonLines(StreamingResponse):
    media_type = "application/x-ndjson"


def export(request: fastapi.Request) -> Response:
    """The whole log as JSON Lines, which `ucap restore` reads."""
    # Through a file, so that a slow reader holds no snapshot open and an unsound log is refused before it is sent.
    with ExitStack() as cleanup:
        file = cleanup.enter_context(TemporaryFile())
        size = scoped(request).audit.export(file).size
        closing = cleanup.pop_all()

    def blocks() -> Iterator[bytes]:
        with closing:
            file.seek(0)
            yield from iter(lambda: file.read(1 << 20), b"")

    return _JsonLines(blocks(), headers={"Ledger-Position": str(size)})

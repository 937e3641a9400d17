"""A reading request: its page and its format."""

import base64
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import fastapi
from fastapi import Query, Response

from api.facade.ledger import Ledger
from api.http import limits
from api.http.answers import as_csv, as_json
from api.output.results import Result
from api.requests.operation import Operation, Route
from api.requests.parameters import request_from
from ledger.errors import BadArgumentError


def scoped(request: fastapi.Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    return ledger.held_by(request.state.holder)


def _cursor(position: int, start: int) -> str:
    return base64.urlsafe_b64encode(f"{position}.{start}".encode()).decode()


def _from_cursor(cursor: str) -> tuple[int, int]:
    try:
        position, start = map(int, base64.urlsafe_b64decode(cursor).split(b"."))
        if 0 <= position <= limits.LARGEST_NUMBER and 0 <= start <= limits.LARGEST_NUMBER:
            return position, start
    except ValueError:
        pass
    raise BadArgumentError("cursor: this is not one that the server gave")


@dataclass
class Paging:
    """A cursor holds the position of the first page, so that later writes cannot shift or change the rest."""

    request: fastapi.Request
    cursor: Annotated[str | None, Query(description="The `next_cursor` of the page before")] = None
    limit: Annotated[int | None, Query(ge=1, le=limits.PAGE_ROWS, description="Rows a page; 1,000 by default")] = None
    format: Annotated[Literal["json", "csv"] | None, Query(description="By default, as Accept says")] = None

    def __post_init__(self) -> None:
        self._at: int | None
        self._at, self._start = (None, 0) if self.cursor is None else _from_cursor(self.cursor)
        accepted = self.request.headers.get("accept", "")
        self._is_csv = self.format == "csv" if self.format else "text/csv" in accepted and "json" not in accepted

    def answer(self, operation: Operation, route: Route, given: dict[str, Any], whole: dict[str, Any]) -> Response:
        """A result is worked out whole, unless its rows are in the log's order. Its CSV is whole too, with no limit."""
        at, limit = given.pop("at", None), self.limit or limits.DEFAULT_PAGE_ROWS
        given |= {"after": self._start or None, "limit": limit + 1} if route.paged_by else {}
        with scoped(self.request).snapshot(at if self._at is None else self._at) as view:
            result = view.ask(request_from(operation.request, given, **whole))
        first = 0 if route.paged_by else self._start
        end = len(result.rows) if self._is_csv and not (self.limit or route.paged_by) else first + limit
        page, cursor = replace(result, rows=result.rows[first:end]), None
        if end < len(result.rows):
            cursor = _cursor(view.session.at or 0, getattr(page.rows[-1], route.paged_by) if route.paged_by else end)
        return self._response(operation.result, page, cursor)

    def _response(self, result_type: Any, page: Result[Any], cursor: str | None) -> Response:
        headers = {"Ledger-Position": str(page.position)}
        if cursor:
            # The path as it was sent: a decoded one may hold what no header can.
            path = self.request.scope["raw_path"].decode("latin-1")
            headers["Link"] = f'<{path}?{self.request.url.include_query_params(cursor=cursor).query}>; rel="next"'
        if self._is_csv:
            headers["Ledger-Warnings"] = str(len(page.warnings))
            return Response(as_csv(result_type, page), headers=headers, media_type="text/csv")
        return Response(as_json(page, next_cursor=cursor), headers=headers, media_type="application/json")

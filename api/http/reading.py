"""A reading request: its state of knowledge, its page and its format."""

import base64
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request, Response

from api.access.scoped import ScopedLedger
from api.access.view import View
from api.http import limits
from api.http.answers import as_csv, as_json
from api.output.results import Result
from ledger.errors import BadArgumentError


def scoped(request: Request) -> ScopedLedger:
    return ScopedLedger(request.app.state.ledger, request.state.holder)


def json_response(value: object, position: int | None = None) -> Response:
    headers = {} if position is None else {"Ledger-Position": str(position)}
    return Response(as_json(value), headers=headers, media_type="application/json")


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
class Reading:
    """A cursor holds the position of the first page, so that later writes cannot shift or change the rest."""

    request: Request
    known_on: Annotated[str | None, Query(description="Use only the facts known by this day")] = None
    at: Annotated[
        int | None, Query(ge=0, le=limits.LARGEST_NUMBER, description="Use only the first so many events")
    ] = None
    cursor: Annotated[str | None, Query(description="The `next_cursor` of the page before")] = None
    limit: Annotated[int | None, Query(ge=1, le=limits.PAGE_ROWS, description="Rows a page; 1,000 by default")] = None
    format: Annotated[Literal["json", "csv"] | None, Query(description="By default, as Accept says")] = None

    def __post_init__(self) -> None:
        self._start = 0
        if self.cursor is not None:
            self.at, self._start = _from_cursor(self.cursor)
        accepted = self.request.headers.get("accept", "")
        self._is_csv = self.format == "csv" if self.format else "text/csv" in accepted and "json" not in accepted

    def _view(self) -> AbstractContextManager[View]:
        return scoped(self.request).reading(self.known_on, self.at)

    def answer(self, result_type: Any, read: Callable[[View], Result[Any]]) -> Response:
        """A page of a result that is worked out whole. Its CSV is whole too, unless a limit is given."""
        with self._view() as view:
            result = read(view)
        end = self._start + (self.limit or (len(result.rows) if self._is_csv else limits.DEFAULT_PAGE_ROWS))
        page = replace(result, rows=result.rows[self._start : end])
        return self._response(result_type, page, _cursor(view.position, end) if end < len(result.rows) else None)

    def answer_in_order(
        self, result_type: Any, read: Callable[[View, int, int], Result[Any]], position_of: Callable[[Any], int]
    ) -> Response:
        """A page of rows in the log's order: `read` takes the position to go on after, and how many to give."""
        limit = self.limit or limits.DEFAULT_PAGE_ROWS
        with self._view() as view:
            result = read(view, self._start, limit + 1)
        cursor = _cursor(view.position, position_of(result.rows[limit - 1])) if len(result.rows) > limit else None
        return self._response(result_type, replace(result, rows=result.rows[:limit]), cursor)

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


Read = Annotated[Reading, Depends()]

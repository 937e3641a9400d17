"""The routes under /v1: none is reached, and no body is read, without a live token."""

import asyncio
import json
from collections.abc import Callable, Coroutine
from decimal import Decimal
from functools import cached_property
from typing import Any

from fastapi import APIRouter, Request, Response, Security
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.routing import Match
from starlette.types import Scope

from api.http import limits
from api.http.edge import limited
from api.http.problems import NoTokenError
from api.http.repeated_reads import repeatable
from api.tokens.tokens import Tokens
from ledger.errors import BadArgumentError
from ledger.names import nearest

_bearer = HTTPBearer(auto_error=False, scheme_name="token", description="From `ucap token create`")


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same name twice")
    return found


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def exact_json(body: bytes) -> Any:
    """Numbers with a point become Decimals, never floats."""
    too_deep = BadArgumentError(f"the body is nested deeper than the limit of {limits.JSON_DEPTH}")
    try:
        value = json.loads(body, parse_float=Decimal, parse_constant=_no_constant, object_pairs_hook=_object)
    except RecursionError:
        raise too_deep from None
    except (ValueError, ArithmeticError) as error:
        cause = error if isinstance(error, ValueError) else "a number is out of range"
        raise BadArgumentError(f"the body cannot be read as JSON: {cause}") from None
    level = [value]
    for _ in range(limits.JSON_DEPTH):
        inside = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [item for items in inside for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return value


class _ExactRequest(Request):
    parsed: Any = None

    async def json(self) -> Any:
        return self.parsed


class TokenRoute(APIRoute):
    @cached_property
    def _fixed_part(self) -> str:
        return self.path.partition("{")[0]

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        """A request is set against dozens of routes, and this rules most of them out sooner than their patterns."""
        return super().matches(scope) if self._fixed_part in scope["path"] else (Match.NONE, {})

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_with_token(request: Request) -> Response:
            if (credentials := await _bearer(request)) is None:
                raise NoTokenError("send the header Authorization: Bearer <token>")
            tokens, attempt = Tokens(request.app.state.ledger.session), request.app.state.attempts.make
            secret = credentials.credentials
            # Not on the operations' threads, whose turns cost a tenth of a repeated read.
            request.state.holder, root = await asyncio.to_thread(attempt, request, secret, tokens.holder_and_root)
            return await (repeatable(request, root, checked) if request.method == "GET" else checked(request))

        async def checked(request: Request) -> Response:
            described = request.app.openapi()["paths"][self.path_format][request.method.lower()]
            _check_query(request, [each["name"] for each in described.get("parameters", ()) if each["in"] == "query"])
            if "application/json" not in described.get("requestBody", {}).get("content", ()):
                return await handle(request)
            exact = _ExactRequest(request.scope, limited(request.scope, request.receive, limits.BODY_BYTES))
            if body := await exact.body():
                if "json" not in request.headers.get("content-type", ""):
                    raise BadArgumentError("send the header Content-Type: application/json")
                exact.parsed = await run_in_threadpool(exact_json, body)
            return await handle(exact)

        return handle_with_token


def _check_query(request: Request, known: list[str]) -> None:
    """A misspelled known_on or dry_run must not pass for none."""
    for name in request.query_params.keys() - known:
        meant = nearest(name[:50], known)
        raise BadArgumentError(f"there is no parameter {name[:50]}" + (f"; did you mean {meant}?" if meant else ""))


def router() -> APIRouter:
    return APIRouter(
        prefix="/v1",
        route_class=TokenRoute,
        dependencies=[Security(_bearer)],
        generate_unique_id_function=lambda route: route.name,
    )

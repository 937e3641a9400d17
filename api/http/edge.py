"""What every request passes, whichever route it takes: the size limit, protective headers, and a log line."""

import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.http import limits
from api.http.logs import logger
from api.http.problems import problem_response

_ADDRESS = "ucap.address"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def limited(scope: Scope, receive: Receive, most_bytes: int) -> Receive:
    """Refuses a body by its stated length before any of it is read, and by its real length while it is."""
    stated, received = Headers(scope=scope).get("content-length", ""), 0

    async def receive_some() -> Message:
        nonlocal received
        if not (stated.isdecimal() and int(stated) > most_bytes):
            message = await receive()
            received += len(message.get("body", b""))
            if received <= most_bytes:
                return message
        # FastAPI turns any other exception from a body into a 400.
        raise HTTPException(413, f"the body is larger than the limit of {most_bytes:,} bytes")

    return receive_some


def without_address(scope: Scope) -> Scope:
    """FastAPI's tracing records the path and the query, which may hold names and accounts. `Edge` puts them back."""
    return {
        **scope,
        "path": "/",
        "query_string": b"",
        _ADDRESS: {name: scope[name] for name in ("path", "query_string")},
    }


class Edge:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        scope.update(scope.pop(_ADDRESS))
        started_ns, request_id, status = time.monotonic_ns(), secrets.token_hex(8), None
        state = scope.setdefault("state", {})

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in (*_HEADERS.items(), ("Request-Id", request_id)):
                    headers.setdefault(name, value)
            await send(message)

        try:
            await self._app(scope, limited(scope, receive, limits.UPLOAD_BYTES), send_with_headers)
        except Exception as error:
            refusal = problem_response(error)
            if status is None:
                await refusal(scope, receive, send_with_headers)
        holder = state.get("holder")
        fields = {
            "request_id": request_id,
            "method": scope["method"] if scope["method"] in ("GET", "HEAD", "POST") else "other",
            "route": getattr(scope.get("route"), "path", None),
            "status": status,
            "ms": (time.monotonic_ns() - started_ns) // 1_000_000,
            "actor": holder and holder.name,
        }
        logger.info("request", extra={"fields": fields})

"""A read that is asked again while the log stands still: the same bytes, or 304 to a caller who has them."""

from collections.abc import Awaitable, Callable
from hashlib import sha256
from typing import Any

from fastapi import Request, Response

from api.requests.recent_answers import key_for, recent

NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "The answer has the ETag in If-None-Match"}}


def tagged(response: Response) -> Response:
    """For an answer that follows from the log alone. The tag is of its bytes, so every server gives the same."""
    response.headers["ETag"] = f'"{sha256(response.body).hexdigest()[:32]}"'
    response.headers["Vary"] = "Accept, Authorization"
    return response


async def repeatable(request: Request, root: bytes, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    """Its token has just been found live, when the log had this root."""
    asked = request.scope["raw_path"], request.scope["query_string"], request.headers.get("accept")
    key = key_for(request.app.state.ledger.session, request.state.holder, root, *asked)
    if (kept := recent.get(key)) is None:
        response = await answer(request)
        if "etag" not in response.headers:
            return response
        kept = response.body, dict(response.headers)
        recent.put(key, kept, len(response.body) + len(str(asked)))
    body, headers = kept
    held = {
        tag.strip().removeprefix("W/") for line in request.headers.getlist("if-none-match") for tag in line.split(",")
    }
    if held.isdisjoint(("*", headers["etag"])):
        return Response(body, headers=headers)
    return Response(status_code=304, headers={k: v for k, v in headers.items() if not k.startswith("content-")})

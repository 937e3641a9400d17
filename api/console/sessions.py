"""Signing in with a token, and keeping other sites from posting a signed-in person's forms."""

import hmac
import re
from collections.abc import Callable, Coroutine
from typing import Annotated, Any
from urllib.parse import urlencode, urlsplit

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool

from api.access.roles import ForbiddenError, NotSignedInError
from api.console.page import Paged
from api.http.edge import limited
from api.tokens.tokens import SESSION_SECONDS, Tokens

COOKIE = "ucap_session"
SIGN_IN_BYTES = 10_000
Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def _check_same_origin(request: Request) -> None:
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    is_own = site == "same-origin" if site else origin is None or urlsplit(origin).netloc == request.headers.get("host")
    if request.method == "POST" and not is_own:
        raise ForbiddenError("this form was sent from another site")


class _OpenRoute(APIRoute):
    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()

        async def handle_small(request: Request) -> Response:
            _check_same_origin(request)
            return await handle(Request(request.scope, limited(request.scope, request.receive, SIGN_IN_BYTES)))

        return handle_small


class _SessionRoute(APIRoute):
    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()

        async def handle_signed_in(request: Request) -> Response:
            _check_same_origin(request)
            if not (secret := request.cookies.get(COOKIE)):
                return _to_sign_in(request)
            try:
                attempt, check = request.app.state.attempts.make, _tokens(request).holder_of_session
                request.state.holder = await run_in_threadpool(attempt, request, secret, check)
            except NotSignedInError:
                return _to_sign_in(request)
            request.state.form_key = hmac.new(secret.encode(), b"form", "sha256").hexdigest()
            if request.method != "POST":
                return await handle(request)
            async with request.form() as form:
                if not hmac.compare_digest(str(form.get("form_key")).encode(), request.state.form_key.encode()):
                    raise ForbiddenError("this form is from another session; load its page again")
                return await handle(request)

        return handle_signed_in


def _tokens(request: Request) -> Tokens:
    return Tokens(request.app.state.ledger.session)


def _to_sign_in(request: Request) -> Response:
    wanted = f"{request.url.path}?{request.url.query}".rstrip("?") if request.method == "GET" else "/"
    return RedirectResponse("/sign-in" + (f"?{urlencode({'next': wanted})}" if wanted != "/" else ""), 303)


def signed_in_router() -> APIRouter:
    return APIRouter(route_class=_SessionRoute)


routes = signed_in_router()
open_routes = APIRouter(route_class=_OpenRoute)


@open_routes.get("/sign-in")
def sign_in_form(page: Paged, next: str = "/") -> Response:
    return page.render("sign_in.html", "Sign in", next=next, refusal=None)


@open_routes.post("/sign-in")
def sign_in(page: Paged, token: Annotated[str, Form()] = "", next: Annotated[str, Form()] = "/") -> Response:
    try:
        secret = page.request.app.state.attempts.make(page.request, token.strip(), _tokens(page.request).open_session)
    except NotSignedInError as refusal:
        return page.render("sign_in.html", "Sign in", status=403, next=next, refusal=str(refusal))
    # Only a page of this site: browsers take // and /\ for the start of another host.
    response = RedirectResponse(next if re.fullmatch(r"/(?![/\\])[!-~]*", next) else "/", 303)
    is_tls = page.request.url.scheme == "https"
    response.set_cookie(COOKIE, secret, SESSION_SECONDS, httponly=True, samesite="lax", secure=is_tls)
    return response


@routes.post("/sign-out")
def sign_out(request: Request) -> Response:
    _tokens(request).close_session(request.cookies[COOKIE])
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE, httponly=True)
    return response

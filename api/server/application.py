"""The application, and the processes that serve it. They share nothing but the database."""

import logging.config
import os
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from api.console import add_console
from api.console.page import error_page
from api.facade.ledger import Ledger
from api.http import logs
from api.http.attempts import Attempts
from api.http.description import ABOUT, describe_problems, docs_page
from api.http.edge import Edge, without_address
from api.http.problems import problem_response
from api.http.routes import api_routes
from api.wiring import settings, version
from ledger.errors import LedgerError, RefusedError

# A caller is better told to come back than kept waiting for as long as the command line waits.
WAIT_SECONDS = 10


@dataclass(frozen=True)
class Health:
    status: str


class _Api(FastAPI):
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await super().__call__(without_address(scope) if scope["type"] == "http" else scope, receive, send)

    def openapi(self) -> dict[str, Any]:
        schema = super().openapi()
        if "Problem" not in schema["components"]["schemas"]:
            describe_problems(schema)
        return schema


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with app.state.ledger:
        yield


async def _refuse(request: Request, error: Exception) -> Response:
    is_for_person = "text/html" in request.headers.get("accept", "") and not request.url.path.startswith("/v1")
    response = error_page(request, error) if is_for_person else problem_response(error)
    response.headers.update(getattr(error, "headers", None) or {})
    return response


def create_app(ledger: Ledger | None = None) -> FastAPI:
    """It touches no database until a request needs one."""
    app = _Api(
        title="UCAP ledger",
        version=version.installed(),
        description=ABOUT,
        docs_url=None,
        redoc_url=None,
        lifespan=_lifespan,
        redirect_slashes=False,
        # Its logs would hold exceptions' messages, which may quote a row.
        telemetry={"logs": False},
        generate_unique_id_function=lambda route: route.name,
    )
    wait = settings.wait_seconds() if os.environ.get("UCAP_WAIT_SECONDS") else WAIT_SECONDS
    app.state.attempts = Attempts()
    app.state.ledger = ledger or Ledger(wait_seconds=wait)

    @app.get("/health", tags=["Health"])
    async def health() -> Health:
        """The process is up. It does not ask the database."""
        return Health("ok")

    @app.get("/health/ready", tags=["Health"])
    def ready() -> Health:
        """The ledger can be read."""
        with app.state.ledger.snapshot():
            return Health("ready")

    page = cache(lambda: docs_page(app.openapi()))
    app.get("/docs", name="docs", include_in_schema=False)(lambda: HTMLResponse(page()))
    # An included router matches each request against all its routes twice, which is most of a repeated read's time.
    app.router.routes += api_routes().routes
    add_console(app)
    for kind in (LedgerError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(Edge)
    return app


def run_server(host: str, port: int, workers: int) -> None:
    # A wrong setting or a port in use is told once and plainly, not by each worker as it dies.
    Ledger().close()
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise RefusedError(f"{host} port {port} cannot be listened on: {error.strerror}") from error
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    if sys.stderr.isatty():
        print(f"The console is at {address}/ and the API's reference at {address}/docs. Ctrl-C stops.", file=sys.stderr)
    logging.config.dictConfig(logs.CONFIG)
    logs.logger.info("starting", extra={"fields": {"address": address, "workers": workers}})
    uvicorn.run(
        f"{__name__}:create_app",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_config=logs.CONFIG,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=30,
    )

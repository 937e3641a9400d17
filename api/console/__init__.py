"""The console: pages rendered on the server, over the same operations as the API."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from api.console import sessions
from api.console.pages import audit, billing, column_mapping, disputes, forms, imports, lses, month, runs, upload


def add_console(app: FastAPI) -> None:
    for module in (sessions, month, runs, billing, upload, column_mapping, lses, disputes, audit, imports, forms):
        app.include_router(module.routes, include_in_schema=False)
    app.include_router(sessions.open_routes, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[(__name__, "static")]))

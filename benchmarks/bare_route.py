"""`ucap serve` with one more route, which only returns a file's bytes: `python -m benchmarks.bare_route PORT`."""

import os
import sys
from functools import cache
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Response

from api.http import logs
from api.server import application


def create_app() -> FastAPI:
    app, body = application.create_app(), cache(Path(os.environ["BARE_BODY"]).read_bytes)

    @app.get("/bare")
    async def bare() -> Response:
        return Response(body(), media_type="application/json")

    # Ahead of the others, so that it is found at once.
    app.router.routes.insert(0, app.router.routes.pop())
    return app


if __name__ == "__main__":
    factory = f"{__spec__.name}:create_app"
    uvicorn.run(factory, factory=True, port=int(sys.argv[1]), workers=2, log_config=logs.CONFIG, access_log=False)

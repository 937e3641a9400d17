"""Throwaway ledgers, on SQLite or PostgreSQL."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.postgres import Server, postgres_server


class Databases:
    def __init__(self, folder: Path, server: Server | None) -> None:
        self._folder, self._server = folder, server

    def new(self, name: str, copy_of: str | None = None) -> str:
        """Its URL. It replaces any that had the name."""
        if self._server is None:
            path = self._folder / f"{name}.db"
            path.unlink(missing_ok=True)
            if copy_of:
                shutil.copy(self._folder / f"{copy_of}.db", path)
                # Or the next write would be charged for the copy's.
                os.sync()
        else:
            self._server.drop_database(name)
            self._server.new_database(name, copy_of)
        return self.url(name)

    def url(self, name: str) -> str:
        if self._server is None:
            return f"sqlite:///{self._folder / name}.db"
        return self._server.url(name).replace("postgresql://", "postgresql+psycopg://")


@contextmanager
def databases(kind: str, folder: Path) -> Iterator[Databases]:
    if kind == "sqlite":
        with tempfile.TemporaryDirectory(dir=folder) as files:
            yield Databases(Path(files), None)
    else:
        with postgres_server() as server:
            yield Databases(folder, server)

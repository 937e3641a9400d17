"""One query by itself, for what a server asks at every request. A transaction would take five more round trips."""

from collections.abc import Callable
from threading import Lock
from typing import Any

from ledger.storage.sql import Sql

_WAIT_SECONDS = 1


class Glances:
    """They take turns at one connection, which `connect` gives with the name of the ledger's schema."""

    def __init__(self, connect: Callable[[], tuple[Sql, str] | None]) -> None:
        self._connect, self._turn = connect, Lock()
        self._held: tuple[Sql, str] | None = None

    def rows(self, query: str, *values: object) -> list[Any]:
        """The query puts `{schema}.` before each table. On any fault there are no rows: a full read tells why."""
        if not self._turn.acquire(timeout=_WAIT_SECONDS):
            return []
        try:
            self._held = held = self._held or self._connect()
            return held[0].rows(query.format(schema=held[1]), *values) if held else []
        except Exception:
            self._hang_up()
            return []
        finally:
            self._turn.release()

    def close(self) -> None:
        with self._turn:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._held:
            self._held[0].driver.close()
        self._held = None

"""Plain queries on the driver's own connection.

SQLAlchemy takes longer to import than most reads take to answer, and its rows would double a replay's time.
So reading goes through here, and only what writes or defines tables loads the library.
"""

import sqlite3
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sqlalchemy import Connection


class Sql:
    """One transaction. A query marks its values with `?` on either database."""

    is_read_only = False

    def __init__(self, driver: Any, core: "Connection | None" = None) -> None:
        self.driver, self._core = driver, core
        self.is_sqlite = isinstance(driver, sqlite3.Connection)

    @classmethod
    def of(cls, core: "Connection") -> "Sql":
        return cls(core.connection.driver_connection, core)

    @property
    def core(self) -> "Connection":
        """The same transaction through SQLAlchemy. Every write has it, and a read that asked for it."""
        assert self._core is not None
        return self._core

    def run(self, statement: str) -> None:
        self.driver.execute(statement)

    def rows(self, query: str, *values: object) -> list[Any]:
        if self.is_sqlite:
            return list(self.driver.execute(query, values))
        return list(self.driver.execute(query.replace("?", "%b"), values, binary=True).fetchall())

    def column(self, query: str, *values: object) -> list[Any]:
        return [row[0] for row in self.rows(query, *values)]

    def value(self, query: str, *values: object) -> Any:
        return next(iter(self.column(query, *values)), None)

    def columns(self, name: str) -> list[str]:
        """Those of the table or view of that name in the ledger's own schema; none if there is no such thing."""
        if self.is_sqlite:
            return self.column("SELECT name FROM pragma_table_info(?)", name)
        return self.column(
            "SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(?) "
            "AND attnum > 0 AND NOT attisdropped ORDER BY attnum",
            name,
        )

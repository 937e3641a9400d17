"""A ledger in one schema of a PostgreSQL database."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from ledger.errors import BadArgumentError, LedgerError, UnavailableError, UnusableLedgerError
from ledger.storage import pools
from ledger.storage.addresses import Address
from ledger.storage.backend import Backend
from ledger.storage.sql import Sql

# The ledger's schema is the first on the search path, and a transaction sees no other. One named after the role
# is passed over for a ledger in the next, since the default path puts it first without anyone's having chosen it.
_OWN_SCHEMA = """
SELECT set_config('search_path', coalesce(quote_ident(CASE
    WHEN path[1] = current_user AND strpos(current_setting('search_path'), '$user') > 0
        AND to_regclass(quote_ident(path[1]) || '.ledger_format') IS NULL
        AND to_regclass(quote_ident(path[2]) || '.ledger_format') IS NOT NULL
    THEN path[2] ELSE path[1] END), ''), true)
FROM current_schemas(false) AS path
"""


class PostgreSQL(Backend):
    ELSEWHERE = "give the ledger a schema of its own: CREATE SCHEMA ucap, and options=-csearch_path%3Ducap in the URL"
    WRITER_LOCK = 0x55434150  # "UCAP"

    def __init__(self, address: Address) -> None:
        self.label = address.label
        self._options: dict[str, Any] = {
            "connect_timeout": "5",
            **address.options,
            "client_encoding": "utf8",
            # A plan made for a small log would be kept while an import makes it large.
            "prepare_threshold": None,
        }

    def _connect(self) -> Any:
        try:
            return psycopg.connect(**self._options)
        except psycopg.ProgrammingError as error:
            # The driver would quote what follows an & in a password, as an option that it does not know.
            has_secret = any(name.endswith("password") for name in self._options)
            detail = "an option is unknown or wrong; write %26 for an & in a password" if has_secret else str(error)
        raise BadArgumentError(f"the database URL cannot be used: {detail.strip()}")

    def _new_engine(self) -> "pools.Engine":
        return pools.for_postgresql(self._connect)

    def connect_to_glance(self) -> tuple[Sql, str]:
        sql = Sql(self._connect())
        # These queries have the same plan whatever the ledger's size.
        sql.driver.autocommit, sql.driver.prepare_threshold = True, 1
        return sql, sql.value(_OWN_SCHEMA)

    @contextmanager
    def begin(self, *, write: bool, core: bool, create: bool, wait_seconds: int) -> Iterator[Sql]:
        with self._connected(core) as sql:
            if write:
                # Each statement must see what the writer before this one committed.
                start = (
                    "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; "
                    f"SET LOCAL lock_timeout = {max(1, wait_seconds * 1000)}; "
                    f"SELECT pg_advisory_xact_lock({self.WRITER_LOCK})"
                )
            else:
                start = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            sql.run(f"{start}; SET LOCAL jit = off; {_OWN_SCHEMA}")
            yield sql

    def check_can_hold_a_ledger(self, sql: Sql) -> None:
        super().check_can_hold_a_ledger(sql)
        # SQL_ASCII converts nothing, so it keeps UTF-8 as it is given.
        if (encoding := sql.value("SHOW server_encoding")) not in ("UTF8", "SQL_ASCII"):
            raise self._not_utf8(f"has the encoding {encoding}")

    def _not_utf8(self, fault: str) -> UnusableLedgerError:
        return UnusableLedgerError(
            f"{self.label} {fault}, and a ledger's database must be UTF8; nothing was recorded. Make one with "
            "`createdb --encoding UTF8 --template template0`; `ucap export` and `ucap restore` move a ledger there"
        )

    def explain(self, fault: BaseException) -> LedgerError | None:
        if not isinstance(fault, psycopg.Error):
            return None
        detail = str(fault).partition("\n")[0]
        if fault.sqlstate == "55P03":
            return self._busy()
        if fault.sqlstate in ("53100", "58030"):
            return self._full(detail)
        if fault.sqlstate == "25006":
            return self._read_only()
        # A name is taken, or someone's view depends on a read model that must be made anew.
        if fault.sqlstate in ("42P07", "42710", "42723", "2BP01"):
            return self._in_the_way(detail)
        if fault.sqlstate == "22P05":
            return self._not_utf8("has an encoding that cannot hold this text")
        if fault.sqlstate == "3F000":
            return UnusableLedgerError(f"{self.label} has no schema on its search path; {self.ELSEWHERE}")
        if fault.sqlstate == "42501":
            return UnusableLedgerError(f"{self.label} is closed to this role ({detail}); nothing was recorded")
        if isinstance(fault, psycopg.OperationalError | psycopg.InterfaceError):
            return UnavailableError(f"{self.label} is out of reach: {detail}")
        return self.damaged(detail)

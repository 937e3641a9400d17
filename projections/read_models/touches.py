"""Which months each batch may have changed, so that an untouched month needs no second look."""

from collections import defaultdict
from datetime import date

from ledger.storage.sql import Sql

# Whether it is by way of loads, and the first and last months, as ordinals. The other way is a month's totals.
Reach = tuple[int, int, int]


class Touches:
    """Those of the batches that hold the log up to a position."""

    def __init__(self, sql: Sql, position: int) -> None:
        query = (
            "SELECT of_loads, first_month, last_month, max(batch), max(known) FROM ucap_touches "
            "WHERE batch <= (SELECT min(position) FROM ucap_batches WHERE position >= ?) "
            "GROUP BY of_loads, first_month, last_month"
        )
        self._rows: dict[bool, list[tuple[int, int, int, int]]] = defaultdict(list)
        for of_loads, *row in sql.rows(query, position):
            self._rows[bool(of_loads)].append(tuple(row))

    def since(self, position: int, known_on: date, month: date, *, of_loads: bool) -> bool:
        """Whether anything that was recorded after a position, or known after a day, reaches the month."""
        at, day = month.toordinal(), known_on.toordinal()
        rows = self._rows[of_loads]
        return any(first <= at <= last for first, last, batch, known in rows if batch > position or known > day)

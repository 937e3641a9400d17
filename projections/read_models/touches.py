"""Which months each batch may have changed, so that an untouched month needs no second look."""

from collections import defaultdict
from datetime import date
from enum import IntEnum

from ledger.storage.sql import Sql
from projections.read_models.runs import MonthMark


class Way(IntEnum):
    TOTALS = 0  # reports, forecasts, requirements and their sources
    LOADS = 1
    PRICES = 2


# A way, and the first day and the last month, as ordinals.
Reach = tuple[int, int, int]


class Touches:
    """Those of the batches that hold the log up to a position."""

    def __init__(self, sql: Sql, position: int) -> None:
        query = (
            "SELECT way, first_day, last_month, max(batch), max(known) FROM ucap_touches "
            "WHERE batch <= (SELECT min(position) FROM ucap_batches WHERE position >= ?) "
            "GROUP BY way, first_day, last_month"
        )
        self._rows: dict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
        for way, *row in sql.rows(query, position):
            self._rows[way].append(tuple(row))

    def since(self, mark: MonthMark, way: Way, through: date) -> bool:
        """Whether anything that was recorded after the mark, or known after its cut-off, reaches its month by a day."""
        (position, month, cut_off, _), day = mark.as_row(), through.toordinal()
        news = ((first, last) for first, last, batch, known in self._rows[way] if batch > position or known > cut_off)
        return any(first <= day and month <= last for first, last in news)

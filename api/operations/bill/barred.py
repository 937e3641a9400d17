"""Dollars that a closed month bars, shown apart from those that can still be billed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar

from ledger.quantities import usd
from projections.knowledge import Knowledge
from projections.months.closing import closed_on

Row = TypeVar("Row")


def barred_where_closed(knowledge: Knowledge, rows: Iterable[Row]) -> list[Row]:
    """Moves each closed month's `amount_usd` to `barred_usd`. Rows with none closed stay as they are."""
    listed: list[Any] = list(rows)
    months = {row.month for row in listed}
    if not (closed := {month for month in months if closed_on(knowledge, date.fromisoformat(f"{month}-01"))}):
        return listed
    return [
        replace(row, amount_usd=usd(0), barred_usd=row.amount_usd or usd(0))
        if row.month in closed
        else replace(row, barred_usd=usd(0))
        for row in listed
    ]


def barred_note(rows: Sequence[Any], column: str = "barred_usd") -> list[str]:
    """One line, or none where the column is not shown."""
    is_shown = any(getattr(row, column) is not None for row in rows)
    return ["Barred dollars fall in closed months, and are not billed unless those are reopened."] * is_shown

"""What operations on a range of months have in common: each month's cut-off, and one refusal for them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Annotated

from api.cells.arguments import About
from ledger.calendar import MonthRange, add_months, month_end, month_label
from ledger.errors import BadArgumentError, RefusedError

_DAY = "Work each month as known on this day of the month {} it, or on that month's last"
DayBefore = Annotated[int | None, About(_DAY.format("before"), "N", least=1, most=31)]
DayAfter = Annotated[int | None, About(_DAY.format("after"), "N", least=1, most=31)]
BEFORE, AFTER = -1, 1


def check_cutoff_day(cutoff_day: int | None, known_on: object) -> None:
    if cutoff_day is not None and known_on is not None:
        raise BadArgumentError("give --known-on or --cutoff-day, not both")
    if cutoff_day is not None and not 1 <= cutoff_day <= 31:
        raise BadArgumentError(f"cutoff_day: {cutoff_day} is no day of a month; give 1 to 31")


def cut_off_on(cutoff_day: int | None, month: date, side: int) -> date | None:
    """That day of the month BEFORE or AFTER this one."""
    last = month_end(add_months(month, side))
    return None if cutoff_day is None else last.replace(day=min(cutoff_day, last.day))


@contextmanager
def naming(month: date, months: date | MonthRange | None) -> Iterator[None]:
    """In a range, a refusal says which month stopped it."""
    try:
        yield
    except RefusedError as refusal:
        if not isinstance(months, MonthRange):
            raise
        raise type(refusal)(f"{months} stops at {month_label(month)}, and nothing was recorded: {refusal}") from refusal

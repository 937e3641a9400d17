"""What operations on a range of months have in common: each month's cut-off, one refusal, and few warnings."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Annotated

from api.cells.arguments import About
from ledger.calendar import MonthRange, add_months, month_end, month_label, spans_label
from ledger.errors import BadArgumentError, RefusedError
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning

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


def known_for_run(knowledge: Knowledge, month: date, cutoff_day: int | None) -> Knowledge:
    cut_off = cut_off_on(cutoff_day, month, BEFORE)
    return knowledge.on(cut_off) if cut_off else knowledge


@contextmanager
def naming(month: date, months: date | MonthRange | None, *, records: bool = False) -> Iterator[None]:
    """In a range, a refusal says which month stopped it."""
    try:
        yield
    except RefusedError as refusal:
        if not isinstance(months, MonthRange):
            raise
        undone = ", and nothing was recorded" if records else ""
        raise type(refusal)(f"{months} stops at {month_label(month)}{undone}: {refusal}") from refusal


def folded(by_month: Mapping[date, Iterable[LedgerWarning]]) -> list[LedgerWarning]:
    """Warnings that differ only in naming their own month become one, which names the months."""
    alike: dict[tuple[LedgerWarning, tuple[str, ...]], list[date]] = {}
    for month, warnings in by_month.items():
        for warning in warnings:
            around = re.split(rf"(?<= for ){month_label(month)}(?![-\d])", warning.text, maxsplit=1)
            alike.setdefault((replace(warning, text=""), tuple(around)), []).append(month)
    return [replace(blank, text=spans_label(months).join(around)) for (blank, around), months in alike.items()]

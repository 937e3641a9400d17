"""New York days, months, Capability Periods and Capability Years. A month is its first day."""

from calendar import isleap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
ONE_DAY = timedelta(days=1)

# Input dates lie in these years, so that BEGINNING and FOREVER are safe bounds for any range.
FIRST_YEAR, LAST_YEAR = 1990, 2199
BEGINNING = date(1900, 4, 30)
FOREVER = date(2999, 4, 30)


def today() -> date:
    return datetime.now(NEW_YORK).date()


def month_of(day: date) -> date:
    return day.replace(day=1)


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def month_end(day: date) -> date:
    return add_months(day, 1) - ONE_DAY


def month_label(day: date) -> str:
    return f"{day.year:04}-{day.month:02}"


def months_between(first: date, last: date) -> Iterator[date]:
    month = month_of(first)
    while month <= last:
        yield month
        month = add_months(month, 1)


@dataclass(frozen=True)
class MonthRange:
    """It includes both ends."""

    first: date
    last: date

    def __str__(self) -> str:
        return f"{month_label(self.first)}..{month_label(self.last)}"


def each_month(months: date | MonthRange) -> list[date]:
    return [months] if isinstance(months, date) else list(months_between(months.first, months.last))


def months_label(months: date | MonthRange) -> str:
    return month_label(months) if isinstance(months, date) else str(months)


def spans_label(months: Iterable[date]) -> str:
    """Such as `2025-05..2025-08, 2025-10`."""
    listed = set(months)
    firsts, lasts = (sorted(month for month in listed if add_months(month, step) not in listed) for step in (-1, 1))
    spans = zip(firsts, lasts, strict=True)
    return ", ".join(months_label(first if first == last else MonthRange(first, last)) for first, last in spans)


def quarter_start(day: date) -> date:
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def quarter_label(day: date) -> str:
    return f"{day.year:04}-Q{(day.month + 2) // 3}"


def days_in_year(day: date) -> int:
    return 365 + isleap(day.year)


def days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def capability_year(day: date) -> int:
    """1 May to 30 April, named by the year it starts in."""
    return day.year if day.month >= 5 else day.year - 1


def year_start(year: int) -> date:
    return date(year, 5, 1)


def year_end(year: int) -> date:
    return date(year + 1, 4, 30)


def period_start(day: date) -> date:
    """The first day of the Capability Period: Summer is May to October, Winter November to April."""
    return date(capability_year(day), 5 if 5 <= day.month <= 10 else 11, 1)


def period_end(day: date) -> date:
    return add_months(period_start(day), 6) - ONE_DAY

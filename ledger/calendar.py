"""New York days, months, Capability Periods and Capability Years. A month is its first day."""

from collections.abc import Iterator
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

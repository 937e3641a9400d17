"""The holidays on which the peak hour cannot fall (MST 5.10)."""

from datetime import date
from functools import cache

import holidays


@cache
def in_year(year: int) -> frozenset[date]:
    """Choice: a weekend's holiday is observed on the nearest weekday, as federal offices do."""
    return frozenset(holidays.country_holidays("US", years=year, observed=True))

"""The rates at which corrections bear interest."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from api.cells.columns import Column, Kind
from api.tables.columns import REPORTED_ON, percent
from api.tables.declaration import EventKind, InputTable
from api.tables.visibility import everyone
from ledger.admission import RowRefusedError
from ledger.calendar import FIRST_YEAR, LAST_YEAR, quarter_label
from ledger.events import Event, InterestRateSet

_QUARTERS = (r"(?P<year>[0-9]{4})[-/ ]?q(?P<number>[1-4])", r"q(?P<number>[1-4])[-/ ]?(?P<year>[0-9]{4})")


def _rate(quarter: str, **rate: Any) -> Event:
    for form in _QUARTERS:
        if (found := re.fullmatch(form, quarter.lower())) and FIRST_YEAR <= int(found["year"]) <= LAST_YEAR:
            return InterestRateSet(date(int(found["year"]), 3 * int(found["number"]) - 2, 1), **rate)
    raise RowRefusedError("quarter", f"{quarter} is not a calendar quarter; write it as 2025-Q3")


def _sentence(event: InterestRateSet) -> str:
    return f"Interest for {quarter_label(event.quarter)} is {event.interest_pct:f}% a year"


TABLES = (
    InputTable(
        "interest_rates",
        "The rate of interest on corrections, such as the one that FERC publishes each quarter",
        (
            Column("quarter", Kind.ID, "The calendar quarter, such as 2025-Q3"),
            replace(
                percent("interest_pct", "The rate for a year", 100),
                required=True,
                doubtful_below=Decimal("0.25"),
                headings=("interest rate", "annual rate"),
            ),
            REPORTED_ON,
        ),
        key="quarter",
        build=_rate,
        records=EventKind(InterestRateSet, _sentence, everyone, noun="interest rate"),
        starter_rows=("2025-Q3,7.50,2025-06-15", "2025-Q4,7.25,2025-09-15"),
    ),
)

"""The working of interest, quarter by quarter, as invoices, statements and what-ifs show it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from api.access.rows import Public
from api.output.table import Table
from api.wiring.session import Session
from ledger.calendar import days_in_year, month_label, quarter_label
from ledger.events import Accrual
from ledger.quantities import rounded
from projections.tariff.interest import factor

INTEREST_NOTE = (
    "Interest = amount x (the month's last factor - 1). Each quarter multiplies the factor by "
    "1 + rate x days / the year's days. It is paid on top of the amount."
)


@dataclass(frozen=True)
class InterestQuarter(Public):
    """`factor` is the product so far, rounded for display only."""

    month: str
    quarter: str
    first_day: date
    last_day: date
    days: int
    days_in_year: int
    interest_pct: Decimal
    factor: Decimal


def bears_interest(session: Session, asked: bool | None) -> bool:
    """As asked, or else by the setting."""
    return session.interest if asked is None else asked


def interest_working(month: date, accruals: Sequence[Accrual]) -> list[InterestQuarter]:
    return [
        InterestQuarter(
            month_label(month),
            quarter_label(each.first_day),
            each.first_day,
            each.first_day + timedelta(each.days - 1),
            each.days,
            days_in_year(each.first_day),
            each.interest_pct,
            rounded(factor(accruals[:count]), 12),
        )
        for count, each in enumerate(accruals, 1)
    ]


def interest_tables(working: Sequence[InterestQuarter] | None) -> list[Table]:
    """One table, or none where no interest runs."""
    table = Table.of("Interest", InterestQuarter, working or ())
    return [replace(table, rows=list(table.rows), note=INTEREST_NOTE, key="interest")] if working else []

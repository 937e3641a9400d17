"""The interest that an invoice bears, by the rates known at its cut-off."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from ledger.calendar import month_label, quarter_label, today
from ledger.errors import MissingInputError
from ledger.events import Accrual, InterestRateSet, InvoiceLine, stream_id
from ledger.records import in_force, versions
from projections.knowledge import Knowledge
from projections.tariff.interest import days_by_quarter, interest_cents


def accruals(knowledge: Knowledge, month: date) -> tuple[Accrual, ...]:
    """For an invoice whose cut-off is the day known, or today."""
    cut_off, found, missing = min(knowledge.known_on, today()), [], []
    for first, days in days_by_quarter(month, cut_off):
        quarter = quarter_label(first)
        told = versions(knowledge.history(stream_id("interest-rate", quarter)), InterestRateSet)
        if rate := in_force(told, cut_off):
            found.append(Accrual(first, days, rate.event.interest_pct))
        else:
            missing.append(f"{quarter} (reported only on {told[0].event.known_on})" if told else quarter)
    if missing:
        raise MissingInputError(
            f"the interest for {month_label(month)} needs a rate, known by {cut_off}, for {', '.join(missing)}; "
            "import it in the interest_rates table, or give --no-interest"
        )
    return tuple(found)


def with_interest(
    knowledge: Knowledge, month: date, lines: Sequence[InvoiceLine]
) -> tuple[tuple[InvoiceLine, ...], tuple[Accrual, ...]]:
    """An invoice's lines, and the working. Where nothing is billed, no rate is needed."""
    amounts = {(line.district, line.lse): line.amount_cents for line in lines}
    accrued = accruals(knowledge, month) if any(amounts.values()) else ()
    cents = interest_cents(amounts, accrued)
    return tuple(replace(line, interest_cents=cents[line.district, line.lse]) for line in lines), accrued

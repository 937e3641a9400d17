"""What is due and not yet billed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from api.access.selection import Selection
from ledger.calendar import FOREVER, month_label
from ledger.errors import RefusedError
from ledger.events import InvoiceLine
from projections.knowledge import Knowledge
from projections.months.closing import closed_months
from projections.months.later_facts import stands_as_billed
from projections.months.settlement import Settlement
from projections.warnings import LedgerWarning
from projections.wording import usd_text


@dataclass(frozen=True)
class Unbilled:
    month: str
    moving_cents: int
    is_correction: bool


def unbilled_lines(knowledge: Knowledge, month: date) -> Sequence[InvoiceLine] | None:
    """The lines that settling now would bill; None if the month cannot be settled yet."""
    if stands_as_billed(knowledge, month):
        return []
    try:
        return [line for line in Settlement.of(knowledge, month).invoice_lines() if line.amount_cents]
    except RefusedError:
        return None


def moving_cents(lines: Iterable[InvoiceLine]) -> int:
    """The greater of what these lines pay and what they receive."""
    amounts = [line.amount_cents for line in lines]
    return max(sum(cents for cents in amounts if cents > 0), -sum(cents for cents in amounts if cents < 0))


def open_months(knowledge: Knowledge, only: Selection, closed: Collection[date]) -> Iterator[Unbilled]:
    """Each open month that can be settled, also with nothing to bill."""
    invoiced = {mark.month for mark in knowledge.invoice_marks}
    for month in knowledge.issued_months():
        if month not in closed and (lines := unbilled_lines(knowledge, month)) is not None:
            cents = moving_cents(filter(only.admits, lines))
            yield Unbilled(month_label(month), cents, bool(cents) and month in invoiced)


def unbilled_months(knowledge: Knowledge, only: Selection, known_on: date | None = None) -> list[Unbilled]:
    """`known_on` is the day by which months count as closed, where that is not the day known."""
    return [each for each in open_months(knowledge, only, closed_months(knowledge, known_on)) if each.moving_cents]


def unbilled_warnings(knowledge: Knowledge, only: Selection) -> Iterator[LedgerWarning]:
    unbilled = unbilled_months(knowledge, only, FOREVER)
    for is_correction, what in ((True, "unbilled corrections"), (False, "payments not yet invoiced")):
        alike = (each for each in unbilled if each.is_correction == is_correction)
        if months := [f"{each.month} ({usd_text(each.moving_cents)})" for each in alike]:
            text = f"{what} for {', '.join(months)}; see `ucap corrections`, then `ucap settle --all`"
            yield LedgerWarning("unbilled", text, only.district, only.lse)

"""What is due and not yet billed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from api.access.selection import Selection
from ledger.calendar import month_label
from ledger.errors import RefusedError
from ledger.events import InvoiceLine
from projections.knowledge import Knowledge
from projections.months.later_facts import news_of_loads, news_of_totals
from projections.months.settlement import Settlement
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning
from projections.wording import usd_text


@dataclass(frozen=True)
class Unbilled:
    month: str
    moving_cents: int
    is_correction: bool


def unbilled_lines(knowledge: Knowledge, month: date) -> Sequence[InvoiceLine] | None:
    """The lines that settling now would bill; None if the month cannot be settled yet."""
    if invoices := knowledge.invoices(month):
        billed_on = knowledge.before(invoices[-1])
        is_news = news_of_totals(billed_on, knowledge, month) or news_of_loads(billed_on, knowledge, month)
        if not is_news and invoices[-1].event.rules_version == RULES_VERSION:
            return []
    try:
        return [line for line in Settlement.of(knowledge, month).invoice_lines() if line.amount_cents]
    except RefusedError:
        return None


def unbilled_months(knowledge: Knowledge, only: Selection) -> Iterator[Unbilled]:
    for month in knowledge.issued_months():
        amounts = [line.amount_cents for line in unbilled_lines(knowledge, month) or () if only.admits(line)]
        if amounts:
            moving = max(sum(cents for cents in amounts if cents > 0), -sum(cents for cents in amounts if cents < 0))
            yield Unbilled(month_label(month), moving, bool(knowledge.invoices(month)))


def unbilled_warnings(knowledge: Knowledge, only: Selection) -> Iterator[LedgerWarning]:
    unbilled = list(unbilled_months(knowledge, only))
    for is_correction, what in ((True, "unbilled corrections"), (False, "payments not yet invoiced")):
        months = [f"{u.month} ({usd_text(u.moving_cents)})" for u in unbilled if u.is_correction == is_correction]
        if months:
            text = f"{what} for {', '.join(months)}; see `ucap corrections`, then `ucap settle --all`"
            yield LedgerWarning("unbilled", text, only.district, only.lse)

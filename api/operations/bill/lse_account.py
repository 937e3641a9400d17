"""One LSE's invoices and daily shares, for its page."""

from dataclasses import dataclass
from decimal import Decimal

from api.operations.bill.statements import DailyShare, area_shares
from api.operations.issuing import InvoiceStamp
from api.requests.operation import EVERY_ROLE, operation
from api.requests.parameters import Month, OneLse
from api.requests.request import Read
from api.wiring.session import Session
from ledger.errors import RefusedError
from ledger.quantities import usd
from projections.knowledge import Knowledge
from projections.months.settlement import Settlement


@dataclass(frozen=True)
class LseAccount:
    lse: str  # as first spelled
    billed_usd: list[tuple[InvoiceStamp, Decimal]]
    daily: list[DailyShare]
    no_daily: str


@operation(access=EVERY_ROLE)
class ShowLseAccount(Read[LseAccount]):
    """Its part of each invoice, and a month's daily shares without the causes that take most of a statement's time."""

    month: Month
    only: OneLse

    def answer(self, knowledge: Knowledge, session: Session) -> LseAccount:
        lse, sees, billed = self.only.lse, session.holder.sees, []
        assert lse is not None
        for invoice in knowledge.all_invoices():
            if own := [line for line in invoice.event.lines if self.only.admits(line) and sees(line.district, lse)]:
                billed.append((InvoiceStamp.of(invoice), usd(sum(line.amount_cents for line in own))))
        try:
            settlement = Settlement.of(knowledge, self.month)
            names = knowledge.aliases.names_of("lse", lse)
            daily = area_shares(settlement, names, [name for name in settlement.days if sees(name, lse)])[1]
        except RefusedError as refusal:
            return LseAccount(lse, billed, [], f"The daily share needs the month's run and auction results: {refusal}")
        return LseAccount(lse, billed, daily, "It has no load.")

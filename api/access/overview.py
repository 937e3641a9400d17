"""The console's own reads, as one holder may see them. Each does in one pass what many of the facade's would."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from api.access.results import visible
from api.access.roles import Holder
from api.access.selection import Selection
from api.operations.settling import InvoiceRow, InvoiceStamp, invoice_rows
from api.operations.shares import ShareRow
from api.operations.statements import DailyShare, area_shares
from api.operations.status import WaitingRow, next_month
from api.output.results import Result, stamp
from ledger.calendar import capability_year, month_label, months_between, period_end, year_end, year_start
from ledger.errors import RefusedError
from ledger.events import MovementReported, stream_id, stream_month
from ledger.quantities import usd
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.months.allocation import allocate
from projections.months.settlement import Settlement


@dataclass(frozen=True)
class Billed:
    invoice: InvoiceStamp
    amount_usd: Decimal


class Overview:
    def __init__(self, holder: Holder, knowledge: Knowledge) -> None:
        self._holder, self._knowledge = holder, knowledge

    def months(self) -> tuple[list[date], date]:
        """Every month of the Capability Periods that have a requirement, and the one to be worked on."""
        streams = self._knowledge.stream_ids("requirement", NYCA)
        firsts = [stream_month(stream) for stream in streams]
        months = sorted({month for first in firsts for month in months_between(first, period_end(first))})
        upcoming = next_month(self._knowledge)
        return months, min(upcoming, months[-1]) if months else upcoming

    def year(self, month: date) -> Result[ShareRow]:
        """The NYCA shares of each month in this one's Capability Year that can be worked out."""
        year, rows = capability_year(month), []
        for each in months_between(year_start(year), year_end(year)):
            with suppress(RefusedError):
                rows += [
                    ShareRow(month_label(each), NYCA, s.district, s.lse, s.requirement_kw, s.obligation_kw)
                    for s in allocate(self._knowledge, each).shares()
                    if s.area == NYCA
                ]
        return visible(self._holder, Result(rows=rows, **stamp(self._knowledge)))

    def owed(self, month: date) -> Result[InvoiceRow]:
        """What an invoice on the known-on day would have billed, though a later one rules out issuing it."""
        rows = invoice_rows(month, Settlement.of(self._knowledge, month).invoice_lines(), Selection())
        return visible(self._holder, Result(rows=rows, **stamp(self._knowledge)))

    def daily(self, month: date, lse: str) -> list[DailyShare]:
        """A statement's daily shares, without the causes that take most of its time. `lse` is as first spelled."""
        settlement, holder = Settlement.of(self._knowledge, month), self._holder
        districts = [
            name for name in settlement.days if holder.sees_all or holder.has_district(name) or holder.is_lse(lse)
        ]
        return area_shares(settlement, lse, districts)[1]

    def as_told(self, waiting: Sequence[WaitingRow]) -> list[MovementReported]:
        """The latest version of each of the rows that `View.waiting` gave: it names the LSE that they wait on."""
        streams = [stream_id("movement", row.district, row.id) for row in waiting]
        movements = self._knowledge.movements(streams)
        return [movements[stream].latest for stream in streams]

    def billed(self, lse: str) -> list[Billed]:
        """An LSE's part of each invoice that it has a line in. `lse` is as first spelled."""
        found = []
        for invoice in self._knowledge.all_invoices():
            lines = invoice_rows(invoice.event.month, invoice.event.lines, Selection(lse=lse))
            if seen := visible(self._holder, Result(rows=lines, **stamp(self._knowledge))).rows:
                found.append(Billed(InvoiceStamp.of(invoice), sum((line.amount_usd for line in seen), usd(0))))
        return found

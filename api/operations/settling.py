"""Invoices: what is due for a month, less what earlier invoices billed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from api.access.selection import Selection
from api.importing.inputs import Input
from api.operations.assuming import assume
from api.operations.issuing import checked_cut_off
from api.output.results import Result, stamp
from api.wiring.session import Session
from ledger.calendar import month_end, month_label
from ledger.errors import NotFoundError, RefusedError
from ledger.events import InvoiceIssued, InvoiceLine, stream_month
from ledger.quantities import usd
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months.later_facts import news_of_loads, news_of_totals
from projections.months.settlement import Settlement
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning, PublicWarning
from projections.warnings.monthly import zeroed_loads
from projections.wording import usd_text

if TYPE_CHECKING:
    from api.wiring.writer import Writer


@dataclass(frozen=True)
class InvoiceRow:
    month: str
    district: str
    lse: str
    due_usd: Decimal
    billed_usd: Decimal
    amount_usd: Decimal


@dataclass(frozen=True)
class InvoiceStamp:
    number: int
    month: str
    cut_off: date
    position: int
    tree_size: int
    tree_root: str
    rules_version: int

    @classmethod
    def of(cls, record: Record[InvoiceIssued]) -> "InvoiceStamp":
        invoice = record.event
        return cls(
            invoice.number,
            month_label(invoice.month),
            invoice.cut_off,
            record.position,
            invoice.tree_size,
            invoice.tree_root,
            invoice.rules_version,
        )


@dataclass(frozen=True, kw_only=True)
class Settled(Result[InvoiceRow]):
    """A positive amount is paid by the LSE, a negative one received."""

    invoices: list[InvoiceStamp]
    dry_run: bool = False


@dataclass(frozen=True)
class Unbilled:
    month: str
    moving_cents: int
    is_correction: bool


def invoice_rows(month: date, lines: Sequence[InvoiceLine], only: Selection) -> list[InvoiceRow]:
    label = month_label(month)
    return [
        InvoiceRow(
            label,
            line.district,
            line.lse,
            usd(line.due_cents),
            usd(line.billed_cents),
            usd(line.amount_cents),
        )
        for line in filter(only.admits, lines)
    ]


def issued_invoices(knowledge: Knowledge, month: date | None, only: Selection) -> Result[InvoiceStamp]:
    only = only.resolved(knowledge)
    found = knowledge.all_invoices() if month is None else knowledge.invoices(month)
    rows = [InvoiceStamp.of(invoice) for invoice in found if any(map(only.admits, invoice.event.lines))]
    return Result(rows=rows, **stamp(knowledge))


def issued_invoice(knowledge: Knowledge, number: int, only: Selection) -> Settled:
    for invoice in knowledge.all_invoices():
        if invoice.event.number == number:
            rows = invoice_rows(invoice.event.month, invoice.event.lines, only.resolved(knowledge))
            return Settled(rows=rows, invoices=[InvoiceStamp.of(invoice)], **stamp(knowledge))
    raise NotFoundError(f"there is no invoice {number}")


def settle(
    session: Session,
    month: date | None,
    known_on: date | None,
    only: Selection,
    dry_run: bool,
    assumed: Sequence[Input],
) -> Settled:
    """Without a month, settles every month that can be, and warns of the others."""
    cut_off = checked_cut_off(known_on)
    if dry_run:
        with session.reading() as recorded:
            knowledge, warnings = assume(recorded.on(cut_off), assumed)
            return _settle(session, None, knowledge, month, only, warnings)
    with session.writing() as writer:
        return _settle(session, writer, writer.knowledge().on(cut_off), month, only, [])


def _settle(
    session: Session,
    writer: "Writer | None",
    knowledge: Knowledge,
    month: date | None,
    only: Selection,
    warnings: list[LedgerWarning],
) -> Settled:
    only, recorded = only.resolved(knowledge), knowledge.on(None)
    number = len(recorded.all_invoices())
    rows, invoices = [], []
    for each in [month] if month else _months(recorded):
        try:
            _check_cut_off(recorded, each, knowledge.known_on)
            settlement = Settlement.of(knowledge, each)
            lines = settlement.invoice_lines()
        except RefusedError as refusal:
            if month:
                raise
            warnings.append(PublicWarning("not_settled", f"not settled: {refusal}"))
            continue
        rows += invoice_rows(each, lines, only)
        warnings += _warnings(settlement, only)
        if writer and any(line.amount_cents for line in lines):
            number += 1
            log = writer.knowledge().snapshot
            event = InvoiceIssued(each, knowledge.known_on, log.size, log.root.hex(), RULES_VERSION, number, lines)
            invoices.append(InvoiceStamp.of(writer.issue(event, session.origin())))
    return Settled(
        rows=rows,
        invoices=invoices,
        dry_run=writer is None,
        warnings=warnings,
        position=writer.size if writer else knowledge.position,
        known_on=knowledge.known_on,
    )


def _months(recorded: Knowledge) -> list[date]:
    streams = (*recorded.stream_ids("run"), *recorded.stream_ids("auction"))
    return sorted({stream_month(stream) for stream in streams})


def _check_cut_off(recorded: Knowledge, month: date, cut_off: date) -> None:
    for noun, issued in (("run", recorded.runs(month)), ("last invoice", recorded.invoices(month))):
        if issued and cut_off < issued[-1].event.cut_off:
            raise RefusedError(
                f"the cut-off {cut_off} is earlier than that of {month_label(month)}'s {noun}, "
                f"{issued[-1].event.cut_off}"
            )


def _warnings(settlement: Settlement, only: Selection) -> Iterator[LedgerWarning]:
    month, knowledge = settlement.month, settlement.knowledge
    if knowledge.known_on < month_end(month):
        text = f"{month_label(month)} has not ended by {knowledge.known_on}; later news will need another invoice"
        yield PublicWarning("month_not_ended", text)
    for name in settlement.days:
        if only.district in (None, name):
            district = District.of(knowledge, name)
            yield from zeroed_loads(district, month, district.daily(month), only.lse)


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

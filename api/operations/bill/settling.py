"""Settling: what is due for a month, less what earlier invoices billed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated

import msgspec

from api.access.selection import Selection
from api.cells.arguments import About
from api.importing.inputs import Input
from api.operations.bill.invoices import InvoiceRow, Settled, invoice_rows, settled_document
from api.operations.issuing import InvoiceStamp, checked_cut_off
from api.output.document import Document
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Access, Command, Route, operation
from api.requests.parameters import AnyMonth, Assumable, CutOff, DryRun, Month, Parties
from api.requests.request import ASSUME, EVERYONE, NOW, AsKnown, Read
from api.requests.strictness import Recording
from api.wiring import writer
from api.wiring.session import Session
from ledger.calendar import month_end, month_label
from ledger.errors import BadArgumentError, RefusedError
from ledger.events import InvoiceIssued, stream_month
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months.settlement import Settlement
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning, PublicWarning
from projections.warnings.monthly import zeroed_loads


@operation(
    Route("GET /settlement", "settlement"),
    Route("POST /whatifs/settlement/{month}", "whatif_settlement", ("assume",)),
    access=EVERY_ROLE,
)
class PreviewSettlement(Read[Settled]):
    """Show what settling now would bill. A positive amount is paid by the LSE."""

    month: AnyMonth = None
    known: Assumable = NOW
    only: Parties = EVERYONE

    def handle(self, session: Session) -> Settled:
        known = replace(self.known, known_on=checked_cut_off(self.known.day or session.known_on))
        return Read.handle(msgspec.structs.replace(self, known=known), session)

    def answer(self, knowledge: Knowledge, session: Session) -> Settled:
        return _settle(session, None, knowledge, self.month, self.only)


@operation(access=EVERY_ROLE)
class ShowOwed(Read[Result[InvoiceRow]]):
    """What an invoice on the known-on day would have billed, though a later one rules out issuing it."""

    month: Month

    def answer(self, knowledge: Knowledge, session: Session) -> Result[InvoiceRow]:
        lines = Settlement.of(knowledge, self.month).invoice_lines()
        return Result(rows=invoice_rows(self.month, lines, EVERYONE), **stamp(knowledge))


@operation(
    Command("settle [MONTH]"),
    Route(
        "POST /invoices",
        "issue_invoice",
        ("month", "known_on"),
        {"month": "2025-06", "known_on": "2025-07-10"},
        without=("every_month", "dry_run", "only"),
        help="Issue an invoice if anything is owed. A `month` of null settles every month that can be.",
    ),
    access=Access("issue an invoice"),
)
class Settle(Recording[Settled]):
    """Issue an invoice for whatever is owed and not yet billed."""

    month: AnyMonth
    known_on: CutOff = None
    dry_run: DryRun = False
    assume: Annotated[Sequence[Input], ASSUME] = ()
    only: Parties = EVERYONE
    every_month: Annotated[bool, About("Every month that has a run and an auction result", flags=("--all",))] = False

    def check_command(self) -> None:
        if self.every_month == (self.month is not None):
            raise BadArgumentError("give a MONTH or --all")

    def handle(self, session: Session) -> Settled:
        if self.dry_run:
            return PreviewSettlement(self.month, AsKnown(self.known_on, assume=self.assume), self.only).handle(session)
        if self.assume:
            raise BadArgumentError("an invoice cannot rest on an assumption; add --dry-run")
        cut_off = checked_cut_off(self.known_on)
        with session.writing() as issuer:
            knowledge = issuer.knowledge().on(cut_off)
            return _settle(session, issuer, knowledge, self.month, self.only.resolved(knowledge))

    def report(self, result: Settled) -> Document:
        return settled_document(result)


def _settle(
    session: Session,
    issuer: "writer.Writer | None",
    knowledge: Knowledge,
    month: date | None,
    only: Selection,
) -> Settled:
    """Without a month, settles every month that can be, and warns of the others."""
    recorded = knowledge.on(None)
    warnings: list[LedgerWarning] = []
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
        if issuer and any(line.amount_cents for line in lines):
            number += 1
            log = issuer.knowledge().snapshot
            event = InvoiceIssued(each, knowledge.known_on, log.size, log.root.hex(), RULES_VERSION, number, lines)
            invoices.append(InvoiceStamp.of(issuer.issue(event, session.origin())))
    return Settled(
        rows=rows,
        invoices=invoices,
        dry_run=issuer is None,
        warnings=warnings,
        position=issuer.size if issuer else knowledge.position,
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

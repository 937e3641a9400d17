"""Settling: what is due for a month, less what earlier invoices billed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated

import msgspec

from api.access.selection import Selection
from api.cells.arguments import About
from api.importing.inputs import Input
from api.operations.bill.barred import barred_where_closed
from api.operations.bill.interest import bears_interest, interest_working
from api.operations.bill.invoices import InvoiceRow, Settled, invoice_rows, settled_document
from api.operations.issuing import InvoiceStamp, checked_cut_off
from api.operations.month_ranges import AFTER, DayAfter, check_cutoff_day, cut_off_on, naming
from api.output.document import Document
from api.output.results import Result, stamp, with_bar
from api.requests.operation import EVERY_ROLE, Access, Command, Form, Route, operation
from api.requests.parameters import AnyMonths, Assumable, CutOff, DryRun, Interest, Month, Parties
from api.requests.request import ASSUME, EVERYONE, NOW, AsKnown, Read
from api.requests.strictness import Recording
from api.wiring import writer
from api.wiring.session import Session
from ledger.calendar import each_month, month_end, month_label, spans_label
from ledger.errors import BadArgumentError, RefusedError
from ledger.events import Accrual, InvoiceIssued, InvoiceLine, stream_month
from ledger.proofs.receipts import sealed
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months.closing import check_open, closed_on
from projections.months.interest import with_interest
from projections.months.settlement import Settlement
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning, PublicWarning
from projections.warnings.monthly import zeroed_loads
from projections.wording import count_of


@operation(
    Route("GET /settlement", "settlement"),
    Route("POST /whatifs/settlement/{month}", "whatif_settlement", ("assume",)),
    access=EVERY_ROLE,
)
class PreviewSettlement(Read[Settled]):
    """Show what settling now would bill. A positive amount is paid by the LSE."""

    month: AnyMonths = None
    known: Assumable = NOW
    only: Parties = EVERYONE
    interest: Interest = None
    cutoff_day: DayAfter = None

    def handle(self, session: Session) -> Settled:
        check_cutoff_day(self.cutoff_day, self.known.known_on)
        known = replace(self.known, known_on=checked_cut_off(self.known.day or session.known_on))
        return Read.handle(msgspec.structs.replace(self, known=known), session)

    def answer(self, knowledge: Knowledge, session: Session) -> Settled:
        return _settle(self, session, None, knowledge)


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
        ("month", "known_on", "interest", "cutoff_day"),
        {"month": "2025-06", "known_on": "2025-07-10"},
        without=("every_month", "dry_run", "only"),
        help="Issue an invoice if anything is owed. A range of months is issued whole or not at all. "
        "A `month` of null settles every open month that can be.",
    ),
    Form(
        "/settle",
        "Settle months",
        without=("every_month", "only"),
    ),
    access=Access("issue an invoice"),
)
class Settle(Recording[Settled]):
    """Issue an invoice for whatever is owed and not yet billed. For a range, all are issued or none."""

    month: AnyMonths
    known_on: CutOff = None
    dry_run: DryRun = False
    assume: Annotated[Sequence[Input], ASSUME] = ()
    only: Parties = EVERYONE
    every_month: Annotated[bool, About("Every open month that has a run and an auction", flags=("--all",))] = False
    interest: Interest = None
    cutoff_day: DayAfter = None

    def check_command(self) -> None:
        if self.every_month == (self.month is not None):
            raise BadArgumentError("give a MONTH or --all")

    def handle(self, session: Session) -> Settled:
        known = AsKnown(self.known_on, assume=self.assume)
        asked = PreviewSettlement(self.month, known, self.only, self.interest, self.cutoff_day)
        if self.dry_run:
            return asked.handle(session)
        if self.assume:
            raise BadArgumentError("an invoice cannot rest on an assumption; add --dry-run")
        check_cutoff_day(self.cutoff_day, self.known_on)
        cut_off = checked_cut_off(self.known_on)
        with session.writing() as issuer:
            knowledge = issuer.knowledge().on(cut_off)
            return _settle(asked.resolved(knowledge), session, issuer, knowledge)

    def report(self, result: Settled) -> Document:
        return settled_document(result)


def _settle(
    asked: PreviewSettlement, session: Session, issuer: "writer.Writer | None", knowledge: Knowledge
) -> Settled:
    """Without a month, settles every open month that can be, and warns of the others."""
    recorded, interest = knowledge.on(None), bears_interest(session, asked.interest)
    months = each_month(asked.month) if asked.month else _months(recorded)
    closed = [month for month in months if closed_on(recorded, month)]
    warnings: list[LedgerWarning] = []
    if closed:
        what = "so its amounts are barred" if asked.month else "and passed over"
        warnings.append(PublicWarning("closed", f"closed, {what}: {spans_label(closed)}; see `ucap corrections`"))
    if not asked.month:
        months = [month for month in months if month not in closed]
    rows, invoices, working = [], [], []
    for month in with_bar(session.progress, f"settling {count_of(len(months), 'month')}", months):
        with naming(month, asked.month, records=issuer is not None):
            if issuer:
                check_open(recorded, month, "invoice")
            try:
                settlement = _settlement(recorded, knowledge, month, asked.cutoff_day)
                lines, accruals = settlement.invoice_lines(), None
            except RefusedError as refusal:
                if asked.month:
                    raise
                warnings.append(PublicWarning("not_settled", f"not settled: {refusal}"))
                continue
            if interest and month not in closed:
                lines, accruals = with_interest(settlement.knowledge, month, lines)
        rows += invoice_rows(month, lines, asked.only, interest=interest)
        working += interest_working(month, accruals or ())
        warnings += _warnings(settlement, asked.only)
        if issuer and any(line.amount_cents for line in lines):
            invoices.append(_issue(session, issuer, settlement, lines, accruals))
        elif issuer:
            issuer.note_nothing_owed(month, settlement.knowledge)
    return Settled(
        rows=barred_where_closed(recorded, rows),
        invoices=invoices,
        dry_run=issuer is None,
        interest=working if interest else None,
        warnings=warnings,
        position=issuer.size if issuer else knowledge.position,
        known_on=None if asked.cutoff_day else knowledge.known_on,
    )


def _settlement(recorded: Knowledge, knowledge: Knowledge, month: date, cutoff_day: int | None) -> Settlement:
    if cut_off := cut_off_on(cutoff_day, month, AFTER):
        knowledge = knowledge.on(checked_cut_off(cut_off))
    _check_cut_off(recorded, month, knowledge.known_on)
    return Settlement.of(knowledge, month)


def _issue(
    session: Session,
    issuer: "writer.Writer",
    settlement: Settlement,
    lines: tuple[InvoiceLine, ...],
    accruals: tuple[Accrual, ...] | None,
) -> InvoiceStamp:
    now = issuer.knowledge()
    number, root = len(now.invoice_marks) + 1, now.snapshot.root.hex()
    cut_off = settlement.knowledge.known_on
    event = InvoiceIssued(settlement.month, cut_off, now.position, root, RULES_VERSION, number, lines, accruals)
    return InvoiceStamp.of(issuer.issue(sealed(event), session.origin()))


def _months(recorded: Knowledge) -> list[date]:
    streams = (*recorded.stream_ids("run"), *recorded.stream_ids("auction"))
    return sorted({stream_month(stream) for stream in streams})


def _check_cut_off(recorded: Knowledge, month: date, cut_off: date) -> None:
    invoiced = [mark for mark in recorded.invoice_marks if mark.month == month]
    for noun, issued in (("run", recorded.run_marks.get(month)), ("last invoice", invoiced and invoiced[-1])):
        if issued and cut_off < issued.cut_off:
            raise RefusedError(
                f"the cut-off {cut_off} is earlier than that of {month_label(month)}'s {noun}, "
                f"{issued.cut_off}; give that day or a later one"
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

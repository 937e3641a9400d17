"""What an LSE's analyst needs to check a month's bill."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Annotated, TypeVar

from api.access.rows import AskersOwn
from api.cells.arguments import About
from api.operations.bill.interest import INTEREST_NOTE, InterestQuarter, interest_tables, interest_working
from api.operations.issuing import InvoiceStamp, RunStamp
from api.output.document import SIGNS, Document, knowledge_note
from api.output.results import ON_DEMAND, Result, stamp
from api.output.table import Table, Total, total_of
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import Interest, Month, OneLse, Recorded
from api.requests.request import NOW, Read
from api.wiring.session import Session
from ledger.calendar import month_end, month_label
from ledger.errors import NotFoundError
from ledger.events import InvoiceIssued, InvoiceLine
from ledger.quantities import divided_half_up, kw, round_half_up, rounded, usd
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.months.causes import Cause, causes_of
from projections.months.closing import closed_on
from projections.months.interest import with_interest
from projections.months.settlement import Settlement
from projections.read_models.daily_changes import daily_totals
from projections.tariff.shares import load_in, zone_totals
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import count_of

T = TypeVar("T")
ROUNDING = "rounding to cents"


@dataclass(frozen=True)
class StatementLine(AskersOwn):
    """For a movement: due = load x days / the month's days x rate. A positive amount is paid."""

    district: str
    cause: str
    ref: str | None
    zone: str | None
    counterparty: str | None
    load_kw: Decimal | None
    days: int | None
    rate_usd_per_kw_month: Decimal | None
    due_usd: Decimal
    billed_usd: Decimal
    amount_usd: Decimal
    interest_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)
    event: int | None


@dataclass(frozen=True)
class AreaLine(AskersOwn):
    district: str
    area: str
    run_requirement_kw: int
    held_kw: Decimal
    mean_due_kw: Decimal
    price_usd_per_kw_month: Decimal
    rebate_usd_per_kw_month: Decimal
    premium_usd_per_kw_month: Decimal


@dataclass(frozen=True)
class DailyShare(AskersOwn):
    day: date
    district: str
    area: str
    load_kw: Decimal
    due_kw: Decimal
    held_kw: Decimal


@dataclass(frozen=True, kw_only=True)
class Statement(Result[StatementLine]):
    """The rows' amounts add up to `amount_usd`, which is the LSE's part of the invoice."""

    lse: str
    month: str
    run: RunStamp
    invoice: InvoiceStamp | None
    amount_usd: Decimal
    areas: list[AreaLine]
    daily: list[DailyShare]
    interest_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)
    interest: list[InterestQuarter] | None = field(default=None, kw_only=True, metadata=ON_DEMAND)


@operation(Command("statement LSE MONTH"), Route("GET /statements/{month}", "statement"), access=EVERY_ROLE)
class ShowStatement(Read[Statement]):
    """Show an LSE's part of a month's last invoice, cause by cause; with none yet, of the next one."""

    month: Month
    only: OneLse
    invoice: Annotated[int | None, About("An earlier invoice of the month", "NUMBER", least=1)] = None
    unbilled: Annotated[bool, About("What settling now would bill")] = False
    known: Recorded = NOW
    interest: Interest = None

    def billed(self, knowledge: Knowledge) -> tuple[Record[InvoiceIssued] | None, Settlement]:
        """The invoice that is asked for, if it is issued, and the settlement behind it."""
        invoices = [] if self.unbilled else knowledge.invoices(self.month)
        if chosen := [invoice for invoice in invoices if self.invoice in (None, invoice.event.number)]:
            return chosen[-1], _behind(knowledge, chosen[-1])
        if self.invoice is not None:
            raise NotFoundError(f"{month_label(self.month)} has no invoice {self.invoice}")
        return None, Settlement.of(knowledge, self.month)

    def answer(self, knowledge: Knowledge, session: Session) -> Statement:
        month, only, (chosen, settlement) = self.month, self.only, self.billed(knowledge)
        assert only.lse is not None
        billed_on = settlement.knowledge
        lines, accruals = (chosen.event.lines, chosen.event.accruals) if chosen else (settlement.invoice_lines(), None)
        is_barred = not chosen and closed_on(knowledge, month) is not None
        if not (chosen or is_barred) and (session.interest if self.interest is None else self.interest):
            lines, accruals = with_interest(knowledge, month, lines)
        # An invoice keeps the names that it was issued with, and may have had several that are now this LSE's.
        seen = (line for line in lines if session.holder.sees(line.district, line.lse))
        own = [line for line in seen if only.admits(knowledge.aliases.renamed(line))]
        names = {name for line in own for name in billed_on.aliases.names_of("lse", line.lse)}
        districts = list(dict.fromkeys(line.district for line in own))
        earlier = billed_on.invoices(month)
        now = causes_of(settlement, names, districts)
        before = causes_of(_behind(knowledge, earlier[-1]), names, districts) if earlier else {}
        rows: list[StatementLine] = []
        for district in districts:
            its = [line for line in own if line.district == district]
            rows += _lines(district, now[district], before.get(district, []), its, with_interest=accruals is not None)
        areas, daily = area_shares(settlement, names, districts)
        what = "the month is closed, so this is barred" if is_barred else "this is what settling now would bill"
        warnings: list[LedgerWarning] = [] if chosen else [PublicWarning("not_invoiced", f"not an invoice: {what}")]
        return Statement(
            rows=rows,
            lse=only.lse,
            month=month_label(month),
            run=RunStamp.of(settlement.run),
            invoice=InvoiceStamp.of(chosen) if chosen else None,
            amount_usd=usd(sum(line.amount_cents for line in own)),
            areas=areas,
            daily=daily,
            interest_usd=None if accruals is None else usd(sum(line.interest_cents for line in own)),
            interest=None if accruals is None else interest_working(month, accruals),
            warnings=warnings,
            **stamp(billed_on),
        )

    def report(self, result: Statement) -> Document:
        return statement_document(result)


def _behind(knowledge: Knowledge, invoice: Record[InvoiceIssued]) -> Settlement:
    """Worked once for all of its LSEs' statements."""
    then = knowledge.remembered(("before", invoice.position), lambda known: known.before(invoice))
    return Settlement.of(then, invoice.event.month)


def statement_document(result: Statement) -> Document:
    lines, working = Table.of("Lines", StatementLine, result.rows), interest_tables(result.interest)
    interest = "" if result.interest_usd is None else f" Interest: ${result.interest_usd:,f}."
    return Document(
        f"Statement for {result.lse}, {result.month}",
        [lines, Table.of("Areas", AreaLine, result.areas), Table.of("Daily share", DailyShare, result.daily), *working],
        [
            result.invoice.note() if result.invoice else f"Not yet invoiced. {knowledge_note(result)}",
            result.run.note(),
            f"Amount: ${result.amount_usd:,f}.{interest} {SIGNS}".replace("$-", "-$"),
        ],
        [
            Table.of("The run and the prices", AreaLine, result.areas),
            daily_spans(result.daily),
            _amount_by_cause(result),
            *working,
        ],
        closing=["A movement's due = load x days / the days in the month x rate.", *[INTEREST_NOTE] * len(working)],
    )


def _lines(
    district: str, now: list[Cause], before: list[Cause], invoiced: Sequence[InvoiceLine], *, with_interest: bool
) -> Iterator[StatementLine]:
    """Each cause is rounded by itself, so that both sides of a shift see the same amount."""
    due_cents, billed_cents = sum(line.due_cents for line in invoiced), sum(line.billed_cents for line in invoiced)
    no_interest = usd(0) if with_interest else None
    due, billed = ({(c.kind, c.ref, c.zone): c for c in causes} for causes in (now, before))
    for key, cause in sorted((billed | due).items(), key=lambda item: not item[1].ref):
        still_counts = key in due
        its_due = round_half_up(cause.cents) if still_counts else 0
        its_billed = round_half_up(billed[key].cents) if key in billed else 0
        due_cents, billed_cents = due_cents - its_due, billed_cents - its_billed
        if cause.ref or its_due or its_billed:
            yield _line(district, cause, its_due, its_billed, no_interest, still_counts)
    if due_cents or billed_cents:
        yield _line(district, Cause(ROUNDING, Fraction(0)), due_cents, billed_cents, no_interest)
    if with_interest:
        # It is worked on the LSE's whole amount in a district, so it has a line and a column of its own.
        yield _line(district, Cause("interest", Fraction(0)), 0, 0, usd(sum(line.interest_cents for line in invoiced)))


def _line(
    district: str, cause: Cause, due_cents: int, billed_cents: int, interest: Decimal | None, still_counts: bool = False
) -> StatementLine:
    return StatementLine(
        district,
        cause.kind,
        cause.ref or None,
        cause.zone or None,
        cause.counterparty,
        kw(divided_half_up(cause.micro_kw_days, cause.days)) if cause.days else None,
        cause.days * still_counts if cause.days else None,
        cause.rate_usd_per_kw_month,
        usd(due_cents),
        usd(billed_cents),
        usd(due_cents - billed_cents),
        cause.position,
        interest_usd=interest,
    )


def _part(area: str, own: Mapping[str, int], totals: Mapping[str, int], district_kw: int) -> tuple[int, Fraction]:
    """An LSE's load in an area, and its unrounded part of the district's obligation there. Both go in by zone."""
    load = load_in(area, own)
    return load, Fraction(district_kw * load, load_in(area, totals)) if load else Fraction(0)


def _only(lses: Collection[str], by_zone: Mapping[str, Mapping[str, T]]) -> dict[str, dict[str, T]]:
    return {zone: {lse: by_lse[lse] for lse in lses if lse in by_lse} for zone, by_lse in by_zone.items()}


def area_shares(
    settlement: Settlement, lses: Collection[str], districts: list[str]
) -> tuple[list[AreaLine], list[DailyShare]]:
    """`lses` are all of one LSE's names, whose loads are added up."""
    month, areas, daily = settlement.month, [], []
    issued: Counter[tuple[str, str]] = Counter()
    for share in settlement.run.event.shares:
        if share.lse in lses:
            issued[share.district, share.area] += share.requirement_kw
    for name in districts:
        in_run, days = settlement.outline.loads(name), settlement.days_of(name)
        own_in_run, own = zone_totals(_only(lses, in_run)), daily_totals(_only(lses, days.loads), len(days.totals))
        for area, auction in settlement.auctions.items():
            _, held = _part(area, own_in_run, zone_totals(in_run), settlement.held_kw[area].get(name, 0))
            each_day = zip(own, days.totals, settlement.due_kw, strict=True)
            parts = [_part(area, loads, totals, due[area].get(name, 0)) for loads, totals, due in each_day]
            if not held and not any(load for load, _ in parts):
                continue
            mean_due = sum((due for _, due in parts), Fraction(0)) / month_end(month).day
            areas.append(
                AreaLine(
                    name,
                    area,
                    issued[name, area],
                    rounded(held, 3),
                    rounded(mean_due, 3),
                    auction.price_usd_per_kw_month,
                    auction.rebate_usd_per_kw_month,
                    rounded(settlement.premiums_usd[area], 8),
                )
            )
            daily += [
                DailyShare(month + timedelta(offset), name, area, kw(load), rounded(due, 3), rounded(held, 3))
                for offset, (load, due) in enumerate(parts)
            ]
    return areas, daily


def daily_spans(daily: Sequence[DailyShare]) -> Table:
    """Days with the same figures share a line."""
    lines = []
    for (district, area, *figures), same in groupby(
        daily, lambda d: (d.district, d.area, d.load_kw, d.due_kw, d.held_kw)
    ):
        days = [share.day for share in same]
        lines.append((district, area, days[0], days[-1], *figures))
    return Table("Daily share", ("district", "area", "from", "to", "load_kw", "due_kw", "held_kw"), lines)


def _amount_by_cause(result: Statement) -> Table:
    """On a correcting invoice, the lines that were already billed in full would bury the few that changed."""

    def summed(name: str, rows: Sequence[StatementLine]) -> tuple[object, ...]:
        return None, name, *[None] * 6, *total_of(rows, *changed.names[8:-1]), None

    billed = [row for row in result.rows if row.billed_usd and not row.amount_usd]
    changed = Table.of("", StatementLine, [row for row in result.rows if row.amount_usd or not row.billed_usd])
    folded = [summed(f"{count_of(len(billed), 'line')} as billed before", billed)] if billed else []
    return Table("Amount by cause", changed.names, [*changed.rows, *folded, Total(summed("Total", result.rows))])

"""What is loaded, what the next run lacks, and what waits on whom."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Annotated, Self

from api.access.roles import Holder
from api.access.selection import Selection
from api.cells.arguments import About, as_month
from api.operations.bill.unbilled import open_months
from api.operations.dispute.queue import queue
from api.output.document import Document, knowledge_note
from api.output.results import Result, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import AnyMonth, Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.calendar import FOREVER, add_months, capability_year, month_end, month_label, spans_label, today, year_start
from ledger.events import ForecastReported, LoadsReported
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.waiting import waiting
from projections.months import allocation
from projections.months.closing import closed_months
from projections.months.derived_inputs import factors_to_come
from projections.months.later_facts import stands_as_billed
from projections.read_models.search import term
from projections.tariff.exchange import factors_due_on
from projections.warnings.account_faults import account_faults
from projections.wording import count_of, kw_text, some_of, take_back, usd_text

WAITING_LINES = 20
ACCOUNT_LINES = 10
_PUBLIC_TOPICS = ("issued", "missing", "ready", "waiting", "deadline", "closed")
_LOADED = {
    "ShiftReported": "shift report",
    "DepartureReported": "departure report",
    "ArrivalReported": "arrival report",
    "SubmittalReported": "submittal",
    "RequirementSet": "requirements row",
    "AuctionCleared": "auction result",
}


@dataclass(frozen=True)
class StatusRow:
    """`district` and `lse` say whose figures the detail holds; `on` is who has to act."""

    topic: str
    district: str | None
    lse: str | None
    on: str | None
    detail: str

    def seen_by(self, holder: Holder) -> Self | None:
        is_public = self.district is None and self.lse is None and self.topic in _PUBLIC_TOPICS
        lacks = holder.lse is not None and self.topic == "missing"
        return self if is_public or lacks or holder.sees(self.district, self.lse) else None


@dataclass(frozen=True, kw_only=True)
class Status(Result[StatusRow]):
    month: str  # the next to be run, unless the caller named one
    is_ready: bool
    months: list[str]  # all that have a run or a NYCA requirements row


def next_month(knowledge: Knowledge) -> date:
    if issued := knowledge.issued_months():
        return add_months(issued[-1], 1)
    years = [record.event.year for record in knowledge.in_force(ForecastReported, knowledge.stream_ids("forecast"))]
    return year_start(min(years)) if years else add_months(today(), 1)


@operation(Command("status [MONTH]"), Route("GET /status", "status", values={"unbilled": False}), access=EVERY_ROLE)
class ShowStatus(Read[Status]):
    """Show what is loaded, what the next run lacks, and what waits on whom."""

    month: AnyMonth = None
    unbilled: Annotated[bool, About("Also look for money still to bill and months to close, which takes longer")] = True
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Status:
        month = self.month or next_month(knowledge)
        label, missing, rows = month_label(month), list(_missing(knowledge, month)), []
        closed = closed_months(knowledge)
        for only in self.only.by_district(session.holder, knowledge):
            own = [*_loaded(knowledge), *missing, *_waiting(knowledge, only, session.award_days)]
            if not missing and not knowledge.runs(month):
                own.append(StatusRow("ready", None, None, "ISO", f"{label} has all it needs: `ucap run {label}`"))
            own += _accounts(knowledge, only, session.holder)
            own += _unbilled(knowledge, only, closed) if self.unbilled else ()
            own += [StatusRow("closed", None, None, None, spans_label(closed))] * bool(closed)
            rows += [*filter(only.admits, own)]
        rows += filter(self.only.admits, _factor_deadlines(knowledge, month))
        required = {stream[-7:] for stream in knowledge.stream_ids("requirement", NYCA)}
        return Status(
            rows=list(dict.fromkeys(rows)),
            month=label,
            is_ready=not missing,
            months=sorted(required.union(map(month_label, knowledge.issued_months()))),
            **stamp(knowledge),
        )

    def report(self, result: Status) -> Document:
        table, title = Table.of("Status", StatusRow, result.rows), f"Status, for the {result.month} run"
        return Document(title, [table], [knowledge_note(result)], [_in_brief(result)])


def _in_brief(result: Status) -> Table:
    waiting = [row for row in result.rows if row.topic == "waiting" and row.district]
    hidden = set(waiting[WAITING_LINES:])
    lines = []
    for row in result.rows:
        if row not in hidden:
            lines.append((row.topic, row.district, row.on, row.detail))
        elif row is waiting[WAITING_LINES]:
            lines.append(("waiting", None, None, f"and {len(hidden):,} more; see --lse, --district or --format csv"))
    return Table("Status", ("topic", "district", "waits_on", "detail"), lines)


def _unbilled(knowledge: Knowledge, only: Selection, closed: Collection[date]) -> Iterator[StatusRow]:
    billed = []
    for found in open_months(knowledge, only, closed):
        label, month = found.month, as_month(found.month)
        if found.moving_cents:
            what = "unbilled corrections" if found.is_correction else "payments not yet invoiced"
            detail = f"{label} has {what} of {usd_text(found.moving_cents)}: `ucap settle {label}`"
            yield StatusRow("unbilled", only.district, only.lse, "ISO", detail)
        elif month_end(month) < min(knowledge.known_on, today()):
            billed.append(month)
    # One party's lines do not tell whether the whole month is billed.
    if billed and only == EVERYONE:
        spans = spans_label(billed)
        detail = f"{spans}: billed in full, and ready to close: `ucap close {spans.partition(',')[0]}`"
        yield StatusRow("to close", None, None, "ISO", detail)


def _accounts(knowledge: Knowledge, only: Selection, holder: Holder) -> Iterator[StatusRow]:
    faults = account_faults(knowledge, only.district, only.lse)
    for fault in islice(faults, ACCOUNT_LINES):
        way_back = f"; {take_back(fault.record.position)}" if holder.sees_all else ""
        yield StatusRow("account", fault.district, only.lse, fault.district, fault.text(holder.lse) + way_back)
    if next(faults, None):
        yield StatusRow("account", only.district, only.lse, None, "there are more faults: `ucap accounts`")


def _loaded(knowledge: Knowledge) -> Iterator[StatusRow]:
    held = [count_of(count, noun) for name, noun in _LOADED.items() if (count := knowledge.count([term("type", name)]))]
    names = (
        count_of(len(knowledge.names("district")), "district"),
        count_of(len(knowledge.names("lse")), "LSE"),
    )
    yield StatusRow("log", None, None, None, f"{count_of(knowledge.position, 'event')}: {', '.join((*names, *held))}")
    for name in knowledge.names("district"):
        years = [
            str(r.event.year) for r in knowledge.in_force(ForecastReported, knowledge.stream_ids("forecast", name))
        ]
        reports = knowledge.stream_ids("report", name)
        if knowledge.known_on < FOREVER:
            reports = sorted(knowledge.versions(LoadsReported, reports))
        forecast = f"forecast for {', '.join(years)}" if years else "no forecast"
        latest = f", the latest as of {reports[-1][-10:]}" if reports else ""
        yield StatusRow("loaded", name, None, None, f"{forecast}; {count_of(len(reports), 'report')}{latest}")
    if issued := knowledge.issued_months():
        span = f"{month_label(issued[0])} to {month_label(issued[-1])}"
        detail = f"{count_of(len(issued), 'month')}, {span}; {count_of(len(knowledge.invoice_marks), 'invoice')}"
        yield StatusRow("issued", None, None, None, detail)


def _missing(knowledge: Knowledge, month: date) -> Iterator[StatusRow]:
    for district, text in allocation.lacking_for_run(knowledge, month):
        yield StatusRow("missing", district, None, district or "ISO", f"for {month_label(month)}: {text}")


def _waiting(knowledge: Knowledge, only: Selection, award_days: int) -> Iterator[StatusRow]:
    for district in (District.of(knowledge, name) for name in only.districts(knowledge)):
        loads: dict[tuple[str, str], list[int]] = defaultdict(list)
        for group in waiting(district, only.lse):
            for wait in group.moves:
                loads[group.kind, wait.from_lse or ""].append(wait.load_micro_kw)
        for (kind, lse), each in sorted(loads.items()):
            on, act = (lse, "verify") if kind == "shift" else ("ISO", "accept")
            detail = f"{count_of(len(each), kind)} of {kw_text(sum(each))} to {act}"
            yield StatusRow("waiting", district.name, lse, on, detail)
    for row in queue(knowledge, only, award_days, pending=True):
        clock = f"; the {row.next_step} {'was' if row.overdue else 'is'} due on {row.due_on}" if row.due_on else ""
        on = {"request": row.raised_by, "response": "the other party", "award": "the arbitrator"}.get(
            row.next_step or "", "the Administrator" if row.due_on else row.district
        )
        detail = f"dispute {row.dispute} on {row.subject} {row.ref} is pending{clock}"
        yield StatusRow("dispute", row.district, only.lse, on, detail)
    for month in (each for each in knowledge.issued_months() if not stands_as_billed(knowledge, each)):
        cleared = allocation.auctions(knowledge, month)
        if lacking := [area for area in knowledge.run_outline(month).requirements_kw if area not in cleared]:
            detail = f"{month_label(month)} cannot be settled without the auction result for {', '.join(lacking)}"
            yield StatusRow("waiting", None, None, "ISO", detail)


def _factor_deadlines(knowledge: Knowledge, month: date) -> Iterator[StatusRow]:
    """For the month's Capability Year and the next. A past year's is of no concern if nothing needs a factor."""
    # Any Locality's row will do, since a year's own rows come after its factors are due.
    if all(row.event.area == NYCA for row in allocation.all_requirement_rows(knowledge)):
        return
    this_year = capability_year(month)
    for year in (this_year, this_year + 1):
        due_on, lacking = factors_due_on(year), factors_to_come(knowledge, year)
        is_overdue = due_on < min(knowledge.known_on, today())
        if lacking is None or (year == this_year and is_overdue and not lacking):
            continue
        names = f" ({some_of([f'{area} to {to}' for area, to in lacking])})" if lacking else ""
        clock = f"{'were' if is_overdue else 'are'} due on {due_on}"
        detail = f"the Locality Exchange Factors for {year}{names} {clock} (MST 5.11.6)"
        yield StatusRow("deadline", None, None, "ISO", detail)
        if not is_overdue:
            return

"""Each LSE's certified capacity against what it owes."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

from api.access.roles import OVERSEERS, Role
from api.access.rows import Owned
from api.access.selection import Selection
from api.cells.arguments import About
from api.cells.columns import Kind
from api.output.document import Document, listing
from api.output.results import Result, stamp
from api.requests.operation import Access, Command, Form, Route, operation
from api.requests.parameters import Assumable, Month, Parts
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.calendar import month_end, month_label, today
from ledger.errors import BadArgumentError
from ledger.events import CapacityCertified
from ledger.quantities import MICRO_PER_KW, kw
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.tariff.cover import cover, is_late, with_areas_inside
from projections.warnings import LedgerWarning


@dataclass(frozen=True)
class PositionRow(Owned):
    """`owed_kw` is the obligation, or the requirement until the auction is known.

    `to_buy_kw` adds up over areas; `free_to_sell_kw` does not, as an area's includes that of those inside it.
    """

    month: str
    lse: str
    area: str
    basis: str
    owed_kw: int
    certified_kw: Decimal
    late_kw: Decimal
    short_kw: Decimal
    to_buy_kw: Decimal
    free_to_sell_kw: Decimal


@dataclass(frozen=True, kw_only=True)
class Position(Result[PositionRow]):
    day: date


@operation(
    Command("position MONTH"),
    Route("GET /positions/{month}", "position"),
    Route("POST /whatifs/positions/{month}", "whatif_position", ("assume",)),
    Form("/position", "Certified cover"),
    access=Access("see what an LSE has certified", (*OVERSEERS, Role.LSE)),
)
class ShowPosition(Read[Position]):
    """Show what each LSE has certified against what it owes: what it must buy, or is free to sell."""

    month: Month
    day: Annotated[
        date | None, About("By this day's loads; the month's latest so far if left out", "DATE", Kind.DATE)
    ] = None
    known: Assumable = NOW
    only: Annotated[Selection, Parts(("lse", "area"))] = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Position:
        month, only, label = self.month, self.only, month_label(self.month)
        # MST 5.11.1 frees an LSE from the day a departure is accepted, which may be in the middle of a month.
        day = self.day or max(month, min(month_end(month), knowledge.known_on, today()))
        if not month <= day <= month_end(month):
            raise BadArgumentError(f"{day} is not in {label}")
        allocated = allocation.allocate(knowledge, month, day=day)
        owed: dict[str, Counter[str]] = defaultdict(Counter)
        for share in allocated.shares:
            owed[share.lse][share.area] += share.requirement_kw if share.obligation_kw is None else share.obligation_kw
        located: dict[str, Counter[str]] = defaultdict(Counter)
        late: dict[str, Counter[str]] = defaultdict(Counter)
        for history in knowledge.versions(CapacityCertified, knowledge.stream_ids("certification", label)).values():
            latest = history[-1].event
            on_time = next((r.event.ucap_micro_kw for r in reversed(history) if not is_late(r.event)), 0)
            located[latest.lse][latest.area] += latest.ucap_micro_kw
            late[latest.lse][latest.area] += max(0, latest.ucap_micro_kw - on_time)
        rows, warnings = [], []
        for lse in sorted(owed.keys() | located.keys(), key=str.casefold):
            came_late = with_areas_inside(late[lse])
            found = cover({area: owed_kw * MICRO_PER_KW for area, owed_kw in owed[lse].items()}, located[lse])
            for area, held in found.items():
                if owed[lse][area] or held.certified:
                    basis = "obligation" if area in allocated.auctions else "requirement"
                    amounts = (held.certified, came_late[area], held.short, held.to_buy, held.free_to_sell)
                    rows.append(PositionRow(label, lse, area, basis, owed[lse][area], *map(kw, amounts)))
            if any(came_late.values()) and only.lse in (None, lse):
                text = f"{lse} certified {kw(late[lse].total()):,f} kW late, after {label} had begun (MST 5.11.2)"
                warnings.append(LedgerWarning("late_certification", text, lse=lse))
        return Position(rows=list(filter(only.admits, rows)), day=day, warnings=warnings, **stamp(knowledge))

    def report(self, result: Position) -> Document:
        title, note = f"Position for {month_label(result.day)}", f"By the loads on {result.day}."
        return listing(title, PositionRow, result, "Nothing is owed or held.", note)

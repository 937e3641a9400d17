"""The supply side: each area's resources, and each LSE's certified cover."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from api.access.selection import Selection
from api.output.results import Result, stamp
from ledger.calendar import month_end, month_label, period_start, today
from ledger.errors import BadArgumentError, MissingInputError
from ledger.events import CapacityCertified
from ledger.quantities import KW_PER_MW, MICRO_PER_KW, kw, rounded
from ledger.zones import AREAS
from projections.knowledge import Knowledge
from projections.months import allocation, derived_inputs
from projections.tariff.cover import cover, is_late, with_areas_inside
from projections.warnings import LedgerWarning


@dataclass(frozen=True)
class TranslationRow:
    """The ratio is rounded here for reading; the requirement uses it exactly, where `in_use` says so."""

    area: str
    denominator: str
    resources: int
    ucap_mw: Decimal
    installed_mw: Decimal
    elected_out_mw: Decimal
    ratio: Decimal
    in_use: bool
    exchange_mw: Decimal


@dataclass(frozen=True)
class PositionRow:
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


def _mw(value_kw: Fraction) -> Decimal:
    return rounded(value_kw / KW_PER_MW, 6)


def translations(knowledge: Knowledge, month: date) -> Result[TranslationRow]:
    if not derived_inputs.resources(knowledge, month):
        raise MissingInputError(f"there are no resources for the period from {month_label(period_start(month))}")
    typed = {area: row.event for area, row in allocation.requirement_rows(knowledge, month).items()}
    rows, warnings = [], []
    for area in AREAS:
        try:
            found = derived_inputs.translation(
                knowledge, month, area, typed[area].denominator if area in typed else None
            )
            exchange_kw = sum(
                (each.exchange_kw for each in derived_inputs.exchanges(knowledge, month, area)), Fraction(0)
            )
        except MissingInputError as error:
            warnings.append(LedgerWarning("not_translated", f"{area} is left out: {error}"))
            continue
        in_use = area in typed and typed[area].derate_pct is None
        totals = _mw(found.ucap_kw), _mw(found.installed_kw), _mw(found.elected_kw)
        ratio = rounded(found.ratio, 9)
        rows.append(TranslationRow(area, found.denominator, found.resources, *totals, ratio, in_use, _mw(exchange_kw)))
    return Result(rows=rows, warnings=warnings, **stamp(knowledge))


def position(knowledge: Knowledge, month: date, day: date | None, only: Selection) -> Position:
    only, label = only.resolved(knowledge), month_label(month)
    # MST 5.11.1 frees an LSE from the day a departure is accepted, which may be in the middle of a month.
    day = day or max(month, min(month_end(month), knowledge.known_on, today()))
    if not month <= day <= month_end(month):
        raise BadArgumentError(f"{day} is not in {label}")
    allocated = allocation.allocate(knowledge, month, day=day)
    owed: dict[str, Counter[str]] = defaultdict(Counter)
    for share in allocated.shares():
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

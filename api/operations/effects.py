"""What one state of knowledge changes from another, by month and LSE. Every what-if and preview is this."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from api.access.rows import Owned
from api.operations.bill.barred import barred_where_closed
from api.output.results import ON_DEMAND
from ledger.calendar import capability_year, month_end, month_label, months_between, period_end
from ledger.errors import RefusedError
from ledger.events import stream_month
from ledger.quantities import MICRO_PER_KW, rounded, usd
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months import allocation
from projections.months.comparison import Difference, Party, Required, differences, due_of, issued_shares, shares_of
from projections.months.later_facts import earliest_day
from projections.months.settlement import billed_cents, party_order
from projections.read_models.daily_changes import never_below_zero
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import some_of


@dataclass(frozen=True)
class Effect(Owned):
    """Changes from how things stand: of requirement by area, of mean daily load, and of what is due.

    The amount is empty for a month with no run or no auction result yet, and zero for a closed one,
    whose change is barred.
    """

    outcome: str
    month: str
    district: str
    lse: str
    nyca_kw: int
    g_j_kw: int
    nyc_kw: int
    li_kw: int
    mean_load_kw: Decimal
    amount_usd: Decimal | None
    barred_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)
    interest_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)


def months_with_a_requirement(knowledge: Knowledge) -> list[date]:
    firsts = [stream_month(stream) for stream in knowledge.stream_ids("requirement", NYCA)]
    return sorted({month for first in firsts for month in months_between(first, period_end(first))})


def _first_day_touched(scenario: Knowledge) -> date:
    """Assumptions about movements alone can change nothing before the earliest day that they name."""
    if scenario.assumed_movements is None:
        return date.min
    return min((earliest_day(scenario, stream) for stream in scenario.assumed_movements), default=date.max)


def effects(now: Knowledge, scenario: Knowledge, name: str, warnings: list[LedgerWarning]) -> list[Effect]:
    return barred_where_closed(now, _effects(now, scenario, name, warnings))


def _effects(now: Knowledge, scenario: Knowledge, name: str, warnings: list[LedgerWarning]) -> Iterator[Effect]:
    since = _first_day_touched(scenario).replace(day=1)
    # One cause may stop a year of months, and is told once. By district, if it is a district's.
    stopped: dict[str | None, dict[str, str]] = defaultdict(dict)
    restored = []
    for month in sorted({*months_with_a_requirement(now), *months_with_a_requirement(scenario)}):
        if month < since:
            continue
        totals, missing = _totals(now, month), allocation.missing_inputs(scenario, month)
        is_new = totals is None
        if missing:
            for district, text in () if is_new else missing:
                stopped[district].setdefault(month_label(month), text)
            continue
        loads = _load_changes(now, scenario, month, is_new)
        if not loads and not is_new and totals == _totals(scenario, month):
            continue
        try:
            (before, was), due = _as_things_stand(now, month), due_of(scenario, month)
            owed = {} if due is None else _with_bills_moved(was or {}, now, scenario, month)
            found = differences(before, shares_of(scenario, month), owed, due or {})
        except RefusedError as refusal:
            warnings.append(LedgerWarning("not_compared", f"{name}: {month_label(month)} is left out: {refusal}"))
            continue
        if is_new:
            restored.append(month_label(month))
        if was is not None and due is None:
            text = f"{name}: {month_label(month)} is left with no auction result to settle it by"
            warnings.append(LedgerWarning("not_compared", text))
        for party in sorted(found.keys() | loads.keys(), key=party_order):
            difference = found.get(party, Difference())
            amount = None if due is None else usd(difference.cents)
            mean_load = rounded(loads.get(party, Fraction(0)), 3)
            yield Effect(name, month_label(month), *party, *difference.area_changes_kw(), mean_load, amount)
    for district, causes in stopped.items():
        text = f"{name}: {some_of([*causes])} can no longer be worked out: {next(iter(causes.values()))}"
        warnings.append(LedgerWarning("not_compared", text, district))
    if restored:
        text = (
            f"{some_of(restored)} could not be worked out before, so a month with a run is set against "
            "what was issued and billed, and any other is shown whole"
        )
        warnings.append(PublicWarning("newly_workable", text))


def _as_things_stand(now: Knowledge, month: date) -> tuple[Required, dict[Party, int] | None]:
    """Its shares, and what is due. A month that cannot be worked out stands as it was issued and billed."""
    try:
        return shares_of(now, month), due_of(now, month)
    except RefusedError:
        runs = now.runs(month)
        issued = issued_shares(now, runs[-1].event) if runs else ()
        return {(s.district, s.lse, s.area): s.requirement_kw for s in issued}, billed_cents(now, month) or None


def _with_bills_moved(due: dict[Party, int], now: Knowledge, scenario: Knowledge, month: date) -> dict[Party, int]:
    """An alias carries past invoices from one name to another with what they paid for, and that bills nothing."""
    if now.aliases.in_force == scenario.aliases.in_force:
        return due
    moved = Counter(due)
    moved.subtract(billed_cents(now, month))
    moved.update(billed_cents(scenario, month))
    return moved


def _totals(knowledge: Knowledge, month: date) -> object | None:
    """Every input of a month but its loads; None if it lacks one."""
    try:
        allocation.require_inputs(knowledge, month)
        required = allocation.requirements(knowledge, month)
    except RefusedError:
        return None
    return (
        allocation.peaks_kw(allocation.forecasts(knowledge, capability_year(month))),
        {area: each.ucap_kw for area, each in required.items()},
        {area: record.event for area, record in allocation.auctions(knowledge, month).items()},
    )


def _load_changes(now: Knowledge, scenario: Knowledge, month: date, is_new: bool) -> dict[Party, Fraction]:
    """The change in mean daily kW, for each party whose load differs in any zone on any day."""
    micro_kw_days: Counter[Party] = Counter()
    old_names, new_names = (allocation.forecasts(each, capability_year(month)) for each in (now, scenario))
    for name in {*old_names, *new_names}:
        before, after = District.of(now, name), District.of(scenario, name)
        if before is after and not is_new and name in old_names:
            continue
        old = before.daily(month) if name in old_names and before.report_on(month) else {}
        new, nothing = after.daily(month) if name in new_names else {}, [0] * month_end(month).day
        for zone in old.keys() | new.keys():
            was, loads = old.get(zone, {}), new.get(zone, {})
            for lse in (lse for lse in was.keys() | loads.keys() if was.get(lse) != loads.get(lse)):
                pairs = zip(*(never_below_zero(side.get(lse, nothing)) for side in (was, loads)), strict=True)
                if any(changes := [load - earlier for earlier, load in pairs]):
                    micro_kw_days[name, lse] += sum(changes)
    return {party: Fraction(change, month_end(month).day * MICRO_PER_KW) for party, change in micro_kw_days.items()}

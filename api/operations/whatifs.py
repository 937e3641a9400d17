"""What would change if something were so. The real calculation runs on assumed events; nothing is recorded."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

from api.access.parties import find_dispute
from api.access.selection import Selection
from api.importing import imports
from api.importing.inputs import Input
from api.operations.assuming import assume
from api.output.results import Result, stamp
from ledger.aggregates import Dispute
from ledger.calendar import capability_year, month_end, month_label, months_between, period_end, today
from ledger.errors import RefusedError
from ledger.events import DisputeResolved, Terms, stream_month
from ledger.quantities import MICRO_PER_KW, rounded, usd
from ledger.records import Origin, Record
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months import allocation
from projections.months.comparison import Difference, Party, affected_districts, differences, due_of, shares_of
from projections.months.later_facts import earliest_day
from projections.months.settlement import party_order
from projections.read_models.daily_changes import never_below_zero
from projections.refusals.disputes import dispute_faults
from projections.warnings import LedgerWarning
from projections.warnings.accounts import later_movements


@dataclass(frozen=True)
class Effect:
    """Changes from how things stand: of requirement by area, of mean daily load, and of what is due.

    The amount is empty for a month with no run or no auction result yet.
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


@dataclass(frozen=True, kw_only=True)
class WhatIf(Result[Effect]):
    """An outcome that changes nothing has no rows."""

    outcomes: list[str]


@dataclass(frozen=True)
class Exposure:
    """An LSE's total over all months, and its largest change of NYCA requirement in any. Positive is paid."""

    dispute: str
    district: str
    lse: str
    best_outcome: str
    best_usd: Decimal
    best_kw: int
    worst_outcome: str
    worst_usd: Decimal
    worst_kw: int


def whatif(
    knowledge: Knowledge,
    dispute_id: str | None,
    given: Mapping[str, object],
    inputs: Sequence[Input],
    only: Selection,
) -> WhatIf:
    """A pending dispute's outcomes side by side, each on top of any assumed tables; or those tables alone."""
    base, warnings = assume(knowledge, inputs)
    scenarios = {"assumed": base}
    if dispute_id is not None:
        dispute = find_dispute(base, dispute_id)
        if not dispute.is_pending:
            raise RefusedError(
                f"{dispute.id} ended on {dispute.decided_on}; give an earlier --known-on to see it as it stood"
            )
        scenarios = dict(_outcomes(base, dispute, warnings))
        if given:
            scenarios["given"] = _resolved(base, dispute, _given_terms(base, dispute, given))
        for scenario in scenarios.values():
            warnings += later_movements(scenario, [scenario.assumed[-1].event])
    only = only.resolved(list(scenarios.values())[-1])
    rows = [row for name, scenario in scenarios.items() for row in effects(knowledge, scenario, name, warnings)]
    return WhatIf(
        rows=list(filter(only.admits, rows)),
        outcomes=list(scenarios),
        warnings=list(dict.fromkeys(warnings)),
        **stamp(knowledge),
    )


def _decided_on(knowledge: Knowledge) -> date:
    return min(knowledge.known_on, today())


def _given_terms(knowledge: Knowledge, dispute: Dispute, given: Mapping[str, object]) -> Terms:
    row = {"outcome": "amended", **given, "dispute": dispute.id, "decided_on": _decided_on(knowledge)}
    resolved = imports.read_row(knowledge, "resolutions", row)
    assert isinstance(resolved, DisputeResolved)
    return resolved.terms


def _resolved(knowledge: Knowledge, dispute: Dispute, terms: Terms) -> Knowledge:
    event = DisputeResolved(dispute.id, _decided_on(knowledge), terms)
    position, version = (
        knowledge.position + len(knowledge.assumed) + 1,
        len(knowledge.history(event.stream)) + 1,
    )
    record = Record(position, event.stream, version, event, Origin("assumed", datetime.now(UTC)))
    scenario = knowledge.assuming([record])
    if faults := dispute_faults(scenario, [record]):
        raise RefusedError("; ".join(f"{fault.column}: {fault.cause}" for fault in faults))
    return scenario


def _outcomes(knowledge: Knowledge, dispute: Dispute, warnings: list[LedgerWarning]) -> Iterator[tuple[str, Knowledge]]:
    outcomes = {"stands": Terms("stands")}
    if dispute.opened.subject == "movement":
        outcomes["void"] = Terms("void")
    outcomes |= {f"{party}'s proposal": terms for party, terms in dispute.proposals.items()}
    for name, terms in outcomes.items():
        try:
            yield name, _resolved(knowledge, dispute, terms)
        except RefusedError as refusal:
            text = f"{name} in {dispute.id} would be refused: {refusal}"
            warnings.append(LedgerWarning("proposal_refused", text, dispute.opened.district))


def _months(scenario: Knowledge) -> Iterator[date]:
    """Every month that has a NYCA requirement."""
    firsts = [stream_month(stream) for stream in scenario.stream_ids("requirement", "NYCA")]
    return iter(sorted({month for first in firsts for month in months_between(first, period_end(first))}))


def _first_day_touched(scenario: Knowledge) -> date:
    """Assumptions about movements alone can change nothing before the earliest day that they name."""
    if scenario.assumed_movements is None:
        return date.min
    return min((earliest_day(scenario, stream) for stream in scenario.assumed_movements), default=date.max)


def effects(now: Knowledge, scenario: Knowledge, name: str, warnings: list[LedgerWarning]) -> Iterator[Effect]:
    since = _first_day_touched(scenario).replace(day=1)
    for month in _months(scenario):
        if month < since:
            continue
        is_new, missing = bool(allocation.missing_inputs(now, month)), allocation.missing_inputs(scenario, month)
        if missing:
            if not is_new:
                warnings += [LedgerWarning("not_compared", f"{name}: {text}", district) for district, text in missing]
            continue
        loads = _load_changes(now, scenario, month, is_new)
        if not loads and not is_new and _totals(now, month) == _totals(scenario, month):
            continue
        try:
            districts = None if is_new else affected_districts(now, scenario, month)
            was, due = due_of(now, month, districts), due_of(scenario, month, districts)
            before = {} if is_new else shares_of(now, month, districts)
            found = differences(before, shares_of(scenario, month, districts), was or {}, due or {})
        except RefusedError as refusal:
            warnings.append(LedgerWarning("not_compared", f"{name}: {month_label(month)} is left out: {refusal}"))
            continue
        for party in sorted(found.keys() | loads.keys(), key=party_order):
            difference = found.get(party, Difference())
            amount = None if due is None else usd(difference.cents)
            mean_load = rounded(loads.get(party, Fraction(0)), 3)
            yield Effect(name, month_label(month), *party, *difference.area_changes_kw(), mean_load, amount)


def _totals(knowledge: Knowledge, month: date) -> object:
    """Every input of a month but its loads."""
    return (
        allocation.peaks_kw(allocation.forecasts(knowledge, capability_year(month))),
        {area: required.ucap_kw for area, required in allocation.requirements(knowledge, month).items()},
        {area: record.event for area, record in allocation.auctions(knowledge, month).items()},
    )


def _load_changes(now: Knowledge, scenario: Knowledge, month: date, is_new: bool) -> dict[Party, Fraction]:
    """The change in mean daily kW, for each party whose load differs in any zone on any day."""
    micro_kw_days: Counter[Party] = Counter()
    for name in allocation.forecasts(scenario, capability_year(month)):
        before, after = District.of(now, name), District.of(scenario, name)
        if before is after and not is_new:
            continue
        old = {} if is_new or not before.report_on(month) else before.daily(month)
        new, nothing = after.daily(month), [0] * month_end(month).day
        for zone in old.keys() | new.keys():
            was, loads = old.get(zone, {}), new.get(zone, {})
            for lse in (lse for lse in was.keys() | loads.keys() if was.get(lse) != loads.get(lse)):
                pairs = zip(*(never_below_zero(side.get(lse, nothing)) for side in (was, loads)), strict=True)
                if any(changes := [load - earlier for earlier, load in pairs]):
                    micro_kw_days[name, lse] += sum(changes)
    return {party: Fraction(change, month_end(month).day * MICRO_PER_KW) for party, change in micro_kw_days.items()}


def outcome_totals(
    knowledge: Knowledge, dispute: Dispute, warnings: list[LedgerWarning]
) -> dict[str, dict[str, tuple[Decimal, int]]]:
    """By outcome and LSE: the total amount, and the largest change of NYCA requirement in any month."""
    found: dict[str, dict[str, tuple[Decimal, int]]] = {}
    # A party may well propose what is on the list anyway.
    worked: dict[object, str] = {}
    for name, scenario in _outcomes(knowledge, dispute, warnings):
        if (same := worked.setdefault(scenario.assumed[-1].event, name)) != name:
            found[name] = found[same]
            continue
        amounts: dict[str, Decimal] = {}
        monthly_kw: dict[str, dict[str, int]] = {}
        for effect in effects(knowledge, scenario, name, warnings):
            amounts[effect.lse] = amounts.get(effect.lse, usd(0)) + (effect.amount_usd or 0)
            by_month = monthly_kw.setdefault(effect.lse, {})
            by_month[effect.month] = by_month.get(effect.month, 0) + effect.nyca_kw
        found[name] = {lse: (amount, max(monthly_kw[lse].values(), key=abs)) for lse, amount in amounts.items()}
    return found


def exposure(knowledge: Knowledge, only: Selection) -> Result[Exposure]:
    only = only.resolved(knowledge)
    rows: list[Exposure] = []
    warnings: list[LedgerWarning] = []
    for dispute in knowledge.disputes.values():
        if not dispute.is_pending or only.district not in (None, dispute.opened.district):
            continue
        totals = outcome_totals(knowledge, dispute, warnings)
        if len(totals) == 1:
            text = f"{dispute.id} has no proposed outcome yet, so its exposure is unknown"
            warnings.append(LedgerWarning("no_proposal", text, dispute.opened.district))
        for lse in sorted({lse for by_lse in totals.values() for lse in by_lse}, key=str.casefold):
            cases = {name: by_lse.get(lse, (usd(0), 0)) for name, by_lse in totals.items()}
            best, worst = min(cases, key=cases.__getitem__), max(cases, key=cases.__getitem__)
            if cases[best] != cases[worst]:
                rows.append(
                    Exposure(dispute.id, dispute.opened.district, lse, best, *cases[best], worst, *cases[worst])
                )
    return Result(rows=list(filter(only.admits, rows)), warnings=warnings, **stamp(knowledge))

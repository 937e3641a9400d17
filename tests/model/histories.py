"""Seeded, invented histories of Capability Years 2023 and 2024 that an import should accept."""

from .days import plus
from .draft import MONTHS, NEWCOMER, YEARS, Draft
from .facts import rows
from .files import write_csvs
from .invented_disputes import add_disputes, mark_additional, open_dispute
from .invented_markets import add_auctions, add_forecasts, add_requirements
from .invented_movements import add_movement, add_submittals, add_verified_shift
from .invented_reports import add_reports, opening_loads, schedule_reports

__all__ = ["MONTHS", "random_history", "write_csvs"]


def random_history(seed, *, two_sided_only=False):
    """With `two_sided_only`, nothing happens but verified shifts, and one LSE is in none of them."""
    draft = Draft(seed)
    opening = {year: opening_loads(draft) for year in YEARS}
    schedule_reports(draft)
    for year in YEARS:
        add_forecasts(draft, year, opening[year], revise=not two_sided_only)
        add_requirements(draft, year, opening[year], revise=not two_sided_only)
    add_auctions(draft)
    ids = [f"M{n}" for n in range(1, draft.random.randint(30, 48) + 1)]
    if two_sided_only:
        trading = draft.random.sample(draft.lses, len(draft.lses) - 1)
        for movement_id in ids:
            add_verified_shift(draft, movement_id, trading)
    else:
        add_submittals(draft)
        for movement_id in ids:
            add_movement(draft, movement_id)
        add_disputes(draft)
        if draft.chance(50):
            overdraw_newcomer(draft)
        mark_additional(draft)
    add_reports(draft, opening, exact=two_sided_only)
    return draft.history


def overdraw_newcomer(draft):
    """A new LSE gains load that is never verified, then loses some by a shift or an award.

    As told its load stays above zero; as the ISO counts it, it goes below.
    """
    district = draft.pick(draft.districts)
    gained, lost = sorted([draft.day(district), draft.day(district)])
    known = draft.after(district, gained, -10, 10)
    place = {"district": district, "zone": draft.zone(district)}
    gain = {"from_lse": draft.pick(draft.lses), "to_lse": NEWCOMER, "load_kw": 500 + draft.kw()}
    loss = {"from_lse": NEWCOMER, "to_lse": draft.pick(draft.lses), "load_kw": draft.kw()}
    draft.add("shifts", id="Z1", effective=gained, reported_on=known, **place, **gain)
    undisputed = [
        report
        for report in draft.reports
        if report.district == district
        and report.as_of >= gained
        and not rows(draft.history, "disputes", district=district, ref=report.as_of)
    ]
    if undisputed and draft.chance(40):
        report = undisputed[0]
        opened = plus(max(known, report.first_sent), 1)
        dispute = open_dispute(draft, "report", district, report.as_of, opened)
        decided = draft.after(district, opened, 0, 45)
        draft.add("resolutions", dispute=dispute, outcome="amended", decided_on=decided, **place, **loss)
    else:
        sent = draft.after(district, max(known, lost), 1, 20)
        draft.add("shifts", id="Z2", effective=lost, verified_on=sent, reported_on=sent, **place, **loss)

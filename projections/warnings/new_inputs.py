"""Doubts about newly imported inputs to a requirement.

Each table is told only of what its own rows bear on, so that `--strict` does not refuse one file for another's fault.
"""

from collections.abc import Iterator, Sequence

from ledger.calendar import capability_year, month_label, period_start
from ledger.errors import RefusedError
from ledger.events import (
    AuctionCleared,
    ElectionMade,
    Event,
    ExportNoticed,
    LcrCaseStudied,
    RequirementSet,
    ResourceRated,
    SecurityLimitSet,
    UdrGranted,
)
from ledger.zones import AREA_ZONES, LOCALITIES, areas_around
from projections.knowledge import Knowledge
from projections.months.allocation import all_requirement_rows, requirement_at_auction, requirement_rows
from projections.months.derived_inputs import exports, study
from projections.warnings import LedgerWarning, PublicWarning
from projections.warnings.requirements import (
    below_floor,
    changes_within_year,
    election_warnings,
    later_ratings,
    requirement_warnings,
)
from projections.wording import take_back


def input_warnings(knowledge: Knowledge, events: Sequence[Event]) -> list[LedgerWarning]:
    """Two tables may raise the same doubt, which is told once."""
    finders = (_of_requirements, _of_resources, _of_study, _of_elections, _of_exports, _of_auctions)
    return list(dict.fromkeys(warning for find in finders for warning in find(knowledge, events)))


def _of_requirements(knowledge: Knowledge, events: Sequence[Event]) -> Iterator[LedgerWarning]:
    for month, area in sorted({(event.month, event.area) for event in events if isinstance(event, RequirementSet)}):
        yield from requirement_warnings(knowledge, month, [area])


def _of_resources(knowledge: Knowledge, events: Sequence[Event]) -> Iterator[LedgerWarning]:
    rated = {(event.month, event.zone) for event in events if isinstance(event, ResourceRated)}
    for row in (record.event for record in all_requirement_rows(knowledge)):
        if any((period_start(row.month), zone) in rated for zone in AREA_ZONES[row.area]):
            yield from later_ratings(knowledge, row.month, row)


def _of_study(knowledge: Knowledge, events: Sequence[Event]) -> Iterator[LedgerWarning]:
    years = {event.year for event in events if isinstance(event, SecurityLimitSet | LcrCaseStudied)}
    floors = {(event.year, event.area) for event in events if isinstance(event, SecurityLimitSet)}
    for year in sorted(years):
        yield from _study_faults(knowledge, year, set(events))
    for row in (record.event for record in all_requirement_rows(knowledge)):
        year = capability_year(row.month)
        if (year, row.area) in floors:
            yield from below_floor(knowledge, row)
        if year in years and row.follows_study:
            yield from changes_within_year(knowledge, row)


def _study_faults(knowledge: Knowledge, year: int, new: set[Event]) -> Iterator[LedgerWarning]:
    found = study(knowledge, year)
    for case in (each.record.event for each in found.cases if each.record.event in new):
        if lacking := [area for area in found.areas if area not in case.lcrs_pct]:
            text = (
                f"case {case.case} for {year} has no LCR for {', '.join(lacking)}, so it cannot be chosen; "
                "a new version replaces a case whole, so give it a row for each Locality"
            )
            yield PublicWarning("incomplete_case", text)
    if found.cases and all(case.broken_limits for case in found.cases):
        text = f"no case of the LCR study for {year} passes now, so it sets no LCR; `ucap lcr {year}` says why"
        yield PublicWarning("no_case_passes", text)


def _of_elections(knowledge: Knowledge, events: Sequence[Event]) -> Iterator[LedgerWarning]:
    for udr in sorted({event.udr.casefold() for event in events if isinstance(event, UdrGranted | ElectionMade)}):
        for election in knowledge.in_force(ElectionMade, knowledge.stream_ids("election", udr)):
            yield from election_warnings(knowledge, election)


def _of_exports(knowledge: Knowledge, events: Sequence[Event]) -> Iterator[LedgerWarning]:
    """One export from a Locality inside another is two rows, and it is easy to give or to restate only one."""
    new = {(event.month, event.generator.casefold()) for event in events if isinstance(event, ExportNoticed)}
    for month in sorted({month for month, _ in new}):
        standing = {
            (each.event.generator.casefold(), each.event.area): each.event for each in exports(knowledge, month)
        }
        derived = [area for area, row in requirement_rows(knowledge, month).items() if row.event.exchange_mw is None]
        for (generator, area), inner in standing.items():
            for around in (each for each in areas_around(area) if each in LOCALITIES and each in derived):
                outer_mw = outer.noticed_mw if (outer := standing.get((generator, around))) else 0
                if (month, generator) in new and outer_mw != inner.noticed_mw:
                    text = (
                        f"{inner.generator} exports {inner.noticed_mw:,f} MW from {area} in {month_label(month)}, but "
                        f"{outer_mw:,} MW from {around}, in which it lies too; give it a like row for each"
                    )
                    yield LedgerWarning("export_differs_by_locality", text)


def _of_auctions(knowledge: Knowledge, events: Sequence[Event]) -> Iterator[LedgerWarning]:
    for auction in (event for event in events if isinstance(event, AuctionCleared) and event.excess_mw is not None):
        name = f"{auction.area}'s auction for {month_label(auction.month)}"
        if auction.obligation_mw is not None:
            yield PublicWarning("excess_not_used", f"{name} gives its total, so its excess is not used")
        elif auction.area in requirement_rows(knowledge, auction.month):
            try:
                requirement_at_auction(knowledge, auction)
            except RefusedError as refusal:
                text = f"{name} is given by its excess, but has no total, since as known on {auction.reported_on}"
                way_out = take_back(knowledge.history(auction.stream)[-1].position)
                yield LedgerWarning("excess_without_requirement", f"{text} {refusal}; {way_out}")

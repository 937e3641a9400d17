"""What a person should look at in the inputs to a requirement (MST 5.10, 5.11.4, 5.11.5)."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal

from ledger.calendar import add_months, capability_year, month_label, year_end, year_start
from ledger.errors import RefusedError
from ledger.events import (
    ElectionMade,
    RequirementSet,
    UdrGranted,
    stream_id,
)
from ledger.records import Record
from ledger.zones import AREAS, NYCA
from projections.knowledge import Knowledge
from projections.months.allocation import all_requirement_rows, requirement_rows
from projections.months.derived_inputs import elections, study, translation
from projections.tariff.lcr_study import floor_pct
from projections.tariff.translation import Translation
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import count_of, some_of, take_back


def requirement_warnings(knowledge: Knowledge, month: date, areas: Collection[str] = AREAS) -> list[LedgerWarning]:
    rows = [row.event for area, row in requirement_rows(knowledge, month).items() if area in areas]
    found: list[LedgerWarning] = []
    for row in rows:
        found += [*changes_within_year(knowledge, row), *below_floor(knowledge, row)]
        found += later_ratings(knowledge, month, row)
    if any(row.area != NYCA for row in rows):
        for election in elections(knowledge, capability_year(month)):
            found += election_warnings(knowledge, election) if month == year_start(election.event.year) else ()
        found += _no_june_row(knowledge, month)
    return found


def later_ratings(knowledge: Knowledge, month: date, row: RequirementSet) -> Iterator[LedgerWarning]:
    if row.derate_pct is None:
        # Whatever needs the ratio says what it lacks.
        with suppress(RefusedError):
            yield from passed_over(row, translation(knowledge, month, row.area, row))


def passed_over(row: RequirementSet, found: Translation) -> Iterator[LedgerWarning]:
    if later := [rated.event for rated in found.passed_over]:
        names = some_of([f"{rated.resource} ({rated.reported_on})" for rated in later])
        text = (
            f"{row.area}'s requirement from {month_label(row.month)} takes its resources as of {found.determined_on}, "
            f"and passes over {count_of(len(later), 'later rating')}: {names}; to take them in, restate that "
            f"requirements row with a reported_on of {max(rated.reported_on for rated in later)} or later, "
            "or add a row from a later month to leave the earlier months as they are"
        )
        yield LedgerWarning("resource_passed_over", text)


def _margin_pct(knowledge: Knowledge, row: RequirementSet) -> Decimal | None:
    """The IRM or the LCR, if it is known."""
    with suppress(RefusedError):
        if row.follows_study:
            return study(knowledge, capability_year(row.month)).lcr_pct(row.area)
    return row.irm_pct if row.area == NYCA else row.lcr_pct


def changes_within_year(knowledge: Knowledge, row: RequirementSet) -> Iterator[LedgerWarning]:
    """Both are set for a Capability Year. Only an election gives May an LCR of its own."""
    year = capability_year(row.month)
    may, every_row = year_start(year), (each.event for each in all_requirement_rows(knowledge))
    rows = {each.month: each for each in every_row if each.area == row.area and may <= each.month <= year_end(year)}
    if row.area != NYCA and add_months(may, 1) in rows and elections(knowledge, year):
        rows.pop(may, None)
    known = {month: pct for month, each in rows.items() if (pct := _margin_pct(knowledge, each)) is not None}
    if len(set(known.values())) > 1:
        name, figure = ("irm", "the IRM") if row.area == NYCA else ("lcr", f"{row.area}'s LCR")
        values = ", ".join(f"{pct:f}% from {month_label(month)}" for month, pct in known.items())
        text = (
            f"{figure} is set for the whole of Capability Year {year}, but is {values}; restate the row that is wrong"
        )
        yield PublicWarning(f"{name}_changes_within_year", text)


def below_floor(knowledge: Knowledge, row: RequirementSet) -> Iterator[LedgerWarning]:
    year = capability_year(row.month)
    if row.area == NYCA or row.lcr_pct is None:
        return
    if (limit := study(knowledge, year).limits.get(row.area)) and row.lcr_pct < (floor := floor_pct(limit.event)):
        text = (
            f"{row.area}'s LCR of {row.lcr_pct:f}% from {month_label(row.month)} is below its transmission security "
            f"floor of {floor:f}% for {year} (MST 5.11.4); restate the requirements row or the limit"
        )
        yield PublicWarning("lcr_below_floor", text)


def election_warnings(knowledge: Knowledge, record: Record[ElectionMade]) -> Iterator[LedgerWarning]:
    """MST 5.11.4: it is made ahead of the line's first year, on a UDR from a dissimilar capability year."""
    election = record.event
    name, begins_on = f"{election.holder}'s election on {election.udr} for {election.year}", year_start(election.year)
    still = f"(MST 5.11.4), and still counts; {take_back(record.position)}"
    for udr in (each.event for each in knowledge.in_force(UdrGranted, [stream_id("udr", election.udr)])):
        if udr.dissimilar_year is False:
            text = f"{name} does not qualify: the UDR's Control Area has the ISO's capability year {still}"
            yield LedgerWarning("election_does_not_qualify", text)
        if udr.first_year not in (None, election.year):
            text = f"{name} does not qualify: the line first offers capacity in {udr.first_year} {still}"
            yield LedgerWarning("election_does_not_qualify", text)
    if election.reported_on >= begins_on:
        text = f"{name} came on {election.reported_on}, when that year had begun {still}"
        yield LedgerWarning("late_election", text)


def _no_june_row(knowledge: Knowledge, month: date) -> Iterator[LedgerWarning]:
    """The LCR with and without elected MW comes from a study, so the ledger can only see that it is missing."""
    may = year_start(capability_year(month))
    if month == add_months(may, 1) and elections(knowledge, may.year):
        localities = [row.event for area, row in requirement_rows(knowledge, month).items() if area != NYCA]
        if all(row.month == may for row in localities):
            text = f"a UDR election applies in {may.year}, but every Locality keeps May's LCR; import a June row"
            yield PublicWarning("election_without_june_row", text)

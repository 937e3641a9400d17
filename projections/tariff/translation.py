"""The ratio that turns an area's ICAP requirement into UCAP (MST 5.10, 5.11.4, 5.11.5)."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter

from msgspec import Struct

from ledger.calendar import FOREVER, ONE_DAY, month_label, period_end, period_start, year_start
from ledger.errors import MissingInputError
from ledger.events import Denominator, ElectionMade, RequirementSet, ResourceRated
from ledger.quantities import mw_in_kw
from ledger.records import Record, in_force
from ledger.zones import AREA_ZONES, NYCA

ICAP_FROM = date(2024, 5, 1)
DENOMINATORS = {"icap": "ICAP", "adjusted_icap": "Adjusted ICAP", "dmnc": "DMNC"}

Ratings = Sequence[Record[ResourceRated]]  # one resource's versions, oldest first


class Translation(Struct, frozen=True):
    denominator: Denominator  # which rating is taken as installed capacity
    resources: int  # how many count
    ucap_kw: Fraction  # the tariff's (1)
    installed_kw: Fraction  # the tariff's (2)
    elected_kw: Fraction  # left out of both by an election
    positions: tuple[int, ...]
    determined_on: date
    passed_over: list[Record[ResourceRated]]  # versions reported since

    @property
    def ratio(self) -> Fraction:
        return self.ucap_kw / self.installed_kw


def tariff_denominator(month: date) -> Denominator:
    """MST 5.10: Installed Capacity from the period that begins on 1 May 2024, and Adjusted ICAP before."""
    return "icap" if month >= ICAP_FROM else "adjusted_icap"


def is_in_service(resource: ResourceRated) -> bool:
    """MST 5.10: new resources are added, and those that retire before or during the period are deleted."""
    last_day = period_end(resource.month)
    return (resource.starts_on or last_day) <= last_day < (resource.retires_on or date.max)


def counts_for(area: str, resource: Record[ResourceRated] | None) -> bool:
    return resource is not None and resource.event.zone in AREA_ZONES[area] and is_in_service(resource.event)


def determined_on(row: RequirementSet | None, resources: Collection[Ratings], rules_version: int) -> date:
    """MST 5.10 and 5.11.5: resources count "as of the time" that the requirement is determined.

    Choice: that is when its row was reported, but not before the eve of the period. An area that has no resource
    in service on that day takes the first day on which it has one. Rules version 1 took each one's latest version.
    """
    if row is None or rules_version < 2:
        return FOREVER
    earliest = max(row.reported_on, period_start(row.month) - ONE_DAY)
    reported = {rated.event.reported_on for ratings in resources for rated in ratings}
    for day in (earliest, *sorted(day for day in reported if day > earliest)):
        if any(counts_for(row.area, in_force(ratings, day)) for ratings in resources):
            return day
    return earliest


def translate(
    area: str,
    month: date,
    row: RequirementSet | None,
    resources: Collection[Ratings],
    elections: Iterable[Record[ElectionMade]],
    rules_version: int,
) -> Translation:
    """MST 5.10 and 5.11.5: the resources' UCAP over their installed capacity, without any MW that are elected out.

    With no row, the ratio is the one that a new row would get.
    """
    denominator = (row and row.denominator) or tariff_denominator(month)
    elected = _left_out(area, month, [ratings[-1] for ratings in resources], elections)
    day = determined_on(row, resources, rules_version)
    then_and_now = [(in_force(ratings, day), ratings[-1]) for ratings in resources]
    counted = [then for then, _ in then_and_now if then and counts_for(area, then)]
    passed_over = [now for then, now in then_and_now if _differ_for(area, then, now)]
    ucap_kw = installed_kw = elected_kw = Fraction(0)
    positions = [record.position for record in counted]
    for rated in (record.event for record in counted):
        installed_mw = _installed_mw(rated, denominator)
        own_elections = elected.get(rated.resource.casefold(), [])
        # Choice: elected MW are installed capacity, so they take the same part of each of the UDR's ratings.
        whole_kw = mw_in_kw(rated.icap_mw or rated.dmnc_mw or installed_mw)
        out_kw = min(whole_kw, sum((mw_in_kw(each.event.elected_mw) for each in own_elections), Fraction(0)))
        part_kept = 1 - out_kw / whole_kw if out_kw else 1
        ucap_kw += part_kept * mw_in_kw(rated.ucap_mw)
        installed_kw += part_kept * mw_in_kw(installed_mw)
        elected_kw += out_kw
        positions += [election.position for election in own_elections]
    if not (ucap_kw and installed_kw):
        raise MissingInputError(
            f"{area} has no resources in service from {month_label(period_start(month))}; "
            "import a resources table, or give its requirements row a number as derate_pct"
        )
    totals = ucap_kw, installed_kw, elected_kw
    return Translation(denominator, len(counted), *totals, tuple(sorted(positions)), day, passed_over)


def _installed_mw(rated: ResourceRated, denominator: Denominator) -> Decimal:
    by_name = {"icap": rated.icap_mw, "adjusted_icap": rated.adjusted_icap_mw, "dmnc": rated.dmnc_mw}
    if (installed_mw := by_name[denominator]) is None:
        raise MissingInputError(
            f"{rated.resource} has no {denominator}_mw for {month_label(rated.month)}; restate it with one"
        )
    return installed_mw


def _differ_for(area: str, then: Record[ResourceRated] | None, now: Record[ResourceRated]) -> bool:
    """A later version that repeats the figures, or that lies in another area, is no news."""
    ratings = attrgetter("ucap_mw", "icap_mw", "adjusted_icap_mw", "dmnc_mw")
    before, after = (ratings(each.event) if each and counts_for(area, each) else None for each in (then, now))
    return before != after


def _left_out(
    area: str, month: date, resources: Sequence[Record[ResourceRated]], elections: Iterable[Record[ElectionMade]]
) -> dict[str, list[Record[ElectionMade]]]:
    """MST 5.11.4: a Locality's first month goes without the elected MW, and the other eleven have them.

    Gives the elections that apply to this area and month, by UDR.
    """
    found: dict[str, list[Record[ElectionMade]]] = {}
    for election in elections:
        if area != NYCA and month == year_start(election.event.year):
            udr = election.event.udr
            if all(record.event.resource.casefold() != udr.casefold() for record in resources):
                raise MissingInputError(
                    f"UDR {udr} has an election but no resources row for {month_label(month)}; import one of that name"
                )
            found.setdefault(udr.casefold(), []).append(election)
    return found

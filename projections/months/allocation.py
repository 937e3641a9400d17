"""A month's requirements and shares, with every step of the working kept for `explain`."""

from collections.abc import Collection, Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from ledger.calendar import capability_year, month_label, months_between, period_start, year_end, year_start
from ledger.errors import MissingInputError, RefusedError
from ledger.events import AuctionCleared, ForecastReported, RequirementSet, RunLoad, RunShare, stream_id
from ledger.quantities import mw_in_kw, round_half_up, trimmed
from ledger.records import Record
from ledger.zones import AREAS, LOCALITIES, NYCA
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months.derived_inputs import exchanges, study, translation
from projections.tariff.requirements import Forecast, Requirement, area_requirement, auction_total_kw, district_forecast
from projections.tariff.shares import DistrictShares, NoLoadError, load_in, share_area, zone_totals
from projections.tariff.transfers import Loads, cells, floored
from projections.wording import take_back


def forecasts(knowledge: Knowledge, year: int) -> dict[str, Forecast]:
    def work(known: Knowledge) -> dict[str, Forecast]:
        streams = [stream for stream in known.stream_ids("forecast") if stream.endswith(f"/{year}")]
        found = {}
        for stream, history in known.versions(ForecastReported, streams).items():
            district = history[0].event.district
            found[district] = district_forecast(history, District.of(known, district).disputes.get(stream, ()))
        return dict(sorted(found.items(), key=lambda item: item[0].casefold()))

    return knowledge.remembered(("forecasts", year), work)


def peaks_kw(by_district: Mapping[str, Forecast]) -> dict[str, Fraction]:
    return {district: forecast.peak_kw for district, forecast in by_district.items()}


def all_requirement_rows(knowledge: Knowledge) -> list[Record[RequirementSet]]:
    """In force, by area and then by month."""
    return knowledge.remembered("rows", lambda known: known.in_force(RequirementSet, known.stream_ids("requirement")))


def requirement_rows(knowledge: Knowledge, month: date) -> dict[str, Record[RequirementSet]]:
    """A row holds from its month to the next row, or to the end of its Capability Period."""
    rows, first = all_requirement_rows(knowledge), period_start(month)
    latest = {row.event.area: row for row in rows if first <= row.event.month <= month}
    return {area: latest[area] for area in AREAS if area in latest}


def missing_totals(knowledge: Knowledge, month: date) -> list[str]:
    year, missing = capability_year(month), []
    if not forecasts(knowledge, year):
        missing.append(f"there are no forecasts for Capability Year {year}")
    if NYCA not in requirement_rows(knowledge, month):
        missing.append(
            f"there is no NYCA requirements row for {month_label(month)}; "
            f"each Capability Period needs its own, from {month_label(period_start(month))}"
        )
    return missing


def missing_inputs(knowledge: Knowledge, month: date) -> list[tuple[str | None, str]]:
    """All that a month's shares lack, each with its district if it has one."""
    year = capability_year(month)
    missing: list[tuple[str | None, str]] = [(None, text) for text in missing_totals(knowledge, month)]
    forecast = forecasts(knowledge, year)
    for name in knowledge.remembered("districts", lambda known: known.names("district")) if forecast else ():
        district = District.of(knowledge, name)
        has_report = district.has_report_on(month)
        if name in forecast and not has_report:
            way_out = _take_back_whole(knowledge, stream_id("forecast", name, str(year)))
            missing.append((name, f"{name} has a forecast but no TO report in force on {month} ({way_out})"))
        if has_report and name not in forecast and (report := district.report_on(month)):
            way_out = _take_back_whole(knowledge, report.record.originator_id)
            missing.append((name, f"{name} has a TO report but no forecast for Capability Year {year} ({way_out})"))
    return missing


def _take_back_whole(knowledge: Knowledge, stream: str) -> str:
    recorded = [record.position for record in knowledge.history(stream) if record.position <= knowledge.position]
    return f"import one or, {take_back(*recorded)}" if recorded else "import one"


def require_inputs(knowledge: Knowledge, month: date) -> None:
    if missing := missing_inputs(knowledge, month):
        raise MissingInputError("; ".join(text for _, text in missing))


def requirements(knowledge: Knowledge, month: date, without: Collection[str] = ()) -> dict[str, Requirement]:
    def work(known: Knowledge) -> dict[str, Requirement]:
        if missing := missing_totals(known, month):
            raise MissingInputError("; ".join(missing))
        by_district = forecasts(known, capability_year(month))
        return {
            area: area_requirement(
                row,
                by_district.values(),
                study(known, capability_year(month)) if row.event.follows_study else None,
                translation(known, month, area, row.event) if row.event.derate_pct is None else None,
                exchanges(known, month, area) if row.event.exchange_mw is None else (),
            )
            for area, row in requirement_rows(known, month).items()
            if area not in without
        }

    return knowledge.remembered(("requirements", month, frozenset(without)), work)


def auctions(knowledge: Knowledge, month: date) -> dict[str, Record[AuctionCleared]]:
    """The month's results, each with its total."""

    def work(known: Knowledge) -> list[Record[AuctionCleared]]:
        months = months_between(year_start(year), year_end(year))
        streams = [stream_id("auction", area, month_label(each)) for each in months for area in AREAS]
        return known.in_force(AuctionCleared, streams)

    year = capability_year(month)
    cleared = knowledge.remembered(("auctions", year), work)
    return {each.event.area: _with_total(knowledge, each) for each in cleared if each.event.month == month}


def requirement_at_auction(knowledge: Knowledge, auction: AuctionCleared) -> Requirement:
    then = knowledge.remembered(("on", auction.reported_on), lambda known: known.on(auction.reported_on))
    found = requirements(then, auction.month, set(AREAS) - {auction.area})
    if auction.area not in found:
        raise MissingInputError(f"{auction.area} has no requirements row for {month_label(auction.month)}; import one")
    return found[auction.area]


def _with_total(knowledge: Knowledge, record: Record[AuctionCleared]) -> Record[AuctionCleared]:
    """An excess is over the requirement that the auction was held on. It is kept only where it gave the total."""
    auction = record.event
    if auction.excess_mw is None:
        return record
    if auction.obligation_mw is not None:
        return replace(record, event=replace(auction, excess_mw=None))
    try:
        required = requirement_at_auction(knowledge, auction)
    except RefusedError:
        # Only a calculation that needs this area's total is refused.
        return record
    total_kw = auction_total_kw(required, auction.excess_mw)
    return replace(record, event=replace(auction, obligation_mw=trimmed(total_kw, 3)))


def obligation_kw(auction: AuctionCleared) -> int:
    """The total of a result that `auctions` gave."""
    if auction.obligation_mw is None:
        raise MissingInputError(
            f"{auction.area}'s auction for {month_label(auction.month)} is given by its excess, but the area's "
            f"requirement was not known on {auction.reported_on} (`ucap requirements {month_label(auction.month)} "
            f"--known-on {auction.reported_on}` shows why); restate the auction with its obligation_mw, or with a "
            "reported_on by which the requirement was known"
        )
    return round_half_up(mw_in_kw(auction.obligation_mw))


class Allocation(Struct, frozen=True, dict=True):
    month: date
    forecasts: dict[str, Forecast]
    requirements: dict[str, Requirement]
    auctions: dict[str, Record[AuctionCleared]]
    loads: dict[str, Loads]
    areas: dict[str, dict[str, DistrictShares]]

    @cached_property
    def shares(self) -> tuple[RunShare, ...]:
        return tuple(
            RunShare(area, district, lse, share.requirements_kw[lse], share.obligations_kw.get(lse))
            for area in sorted(self.areas)
            for district, share in self.areas[area].items()
            for lse in sorted(share.loads, key=str.casefold)
        )

    def run_loads(self) -> tuple[RunLoad, ...]:
        return tuple(RunLoad(district, *cell) for district, loads in self.loads.items() for cell in cells(loads))

    def localities_left_out(self) -> list[str]:
        """Those with load and no requirement."""
        totals = [zone_totals(loads) for loads in self.loads.values()]
        return [area for area in LOCALITIES if area not in self.areas and any(load_in(area, t) for t in totals)]


def allocate(knowledge: Knowledge, month: date, without: Collection[str] = (), day: date | None = None) -> Allocation:
    """MST 5.11.1 and 5.11.3: the month's shares, by the loads on its first day or on another `day` of it."""
    key = "allocation", month, frozenset(without), day
    return knowledge.remembered(key, lambda known: _allocate(known, month, without, day))


def lacking_for_run(knowledge: Knowledge, month: date) -> list[tuple[str | None, str]]:
    """Why a run would be refused, each with its district if it has one. A study or resources may be what is lacking."""
    if missing := missing_inputs(knowledge, month):
        return missing
    try:
        left_out = allocate(knowledge, month).localities_left_out()
    except RefusedError as refusal:
        return [(None, str(refusal))]
    return [(None, f"{area} has load but no requirements row") for area in left_out]


def _allocate(knowledge: Knowledge, month: date, without: Collection[str], day: date | None) -> Allocation:
    require_inputs(knowledge, month)
    by_district = forecasts(knowledge, capability_year(month))
    required = requirements(knowledge, month, without)
    cleared = auctions(knowledge, month)
    loads = {name: floored(District.of(knowledge, name).loads(day or month)) for name in by_district}
    totals_kw = {area: obligation_kw(cleared[area].event) for area in required if area in cleared}
    try:
        areas = {
            area: share_area(area, requirement.ucap_kw, totals_kw.get(area), peaks_kw(by_district), loads)
            for area, requirement in required.items()
        }
    except NoLoadError as error:
        report = error.name in loads and District.of(knowledge, error.name).report_on(day or month)
        suspect = (report.record if report else required[error.name].row).position
        raise MissingInputError(f"{error}; {take_back(suspect)}") if suspect <= knowledge.position else error from None
    return Allocation(month, by_district, required, cleared, loads, areas)

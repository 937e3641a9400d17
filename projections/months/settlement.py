"""A month's settlement: its run against what was really each LSE's, day by day (MST 5.11.3)."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import groupby

from msgspec import Struct

from ledger.calendar import capability_year, month_end, month_label
from ledger.errors import MissingInputError
from ledger.events import AuctionCleared, InvoiceLine, RunIssued
from ledger.records import Record
from ledger.zones import AREAS
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months import allocation
from projections.read_models.daily_changes import Daily, daily_totals, floored_daily
from projections.tariff.loads import Report
from projections.tariff.money import Amounts, ByArea, Rates, district_amounts, district_cents, premiums_usd, zone_rates
from projections.tariff.shares import ZoneTotals, district_obligations, district_weights, zone_totals
from projections.tariff.split import split


def party_order(party: tuple[str, str]) -> tuple[str, str]:
    """By district and then by LSE, whatever their letter case."""
    return party[0].casefold(), party[1].casefold()


class Basis(Struct, frozen=True):
    """What sets the districts' parts, apart from their loads."""

    forecasts_kw: dict[str, Fraction]
    ucap_kw: dict[str, int]

    @classmethod
    def of(cls, knowledge: Knowledge, month: date, areas: Collection[str]) -> "Basis":
        required = allocation.requirements(knowledge, month, set(AREAS) - set(areas))
        forecasts = allocation.forecasts(knowledge, capability_year(month))
        return cls(allocation.peaks_kw(forecasts), {area: required[area].ucap_kw for area in areas})


class DistrictDays:
    """A district's loads on each day of a month, none below zero. Often only their totals are needed."""

    def __init__(self, district: District, month: date, report: Report | None = None) -> None:
        self._district, self._month, self._report = district, month, report
        self._outlined = None if report else district.outlined_totals(month)
        self.totals = self._outlined or daily_totals(self.loads, month_end(month).day)

    @cached_property
    def loads(self) -> Daily:
        daily = self._district.daily(self._month, self._report)
        return daily if self._outlined else floored_daily(daily)


class Settlement:
    """With `districts`, only those are settled among their LSEs."""

    def __init__(self, knowledge: Knowledge, month: date, districts: frozenset[str] | None = None) -> None:
        label = month_label(month)
        if month not in knowledge.latest_runs:
            raise MissingInputError(f"{label} has no run; `ucap run {label}` issues it")
        self.knowledge, self.month, self._districts = knowledge, month, districts
        self.outline = knowledge.snapshot.run_outline(knowledge.latest_runs[month])
        areas = list(self.outline.requirements_kw)
        cleared = allocation.auctions(knowledge, month)
        if missing := [area for area in areas if area not in cleared]:
            raise MissingInputError(f"{label} has no auction result for {', '.join(missing)}")
        self.auctions: dict[str, AuctionCleared] = {area: cleared[area].event for area in areas}
        self.premiums_usd = premiums_usd(self.auctions)
        self._total_kw = {area: allocation.obligation_kw(auction) for area, auction in self.auctions.items()}

    @classmethod
    def of(cls, knowledge: Knowledge, month: date, districts: frozenset[str] | None = None) -> "Settlement":
        return knowledge.remembered(("settlement", month, districts), lambda known: cls(known, month, districts))

    @property
    def run(self) -> Record[RunIssued]:
        return self.knowledge.runs(self.month)[-1]

    @cached_property
    def held_kw(self) -> ByArea:
        """The districts' obligations by the run's requirements, and the auction's total as now known."""
        required = self.outline.requirements_kw
        return {area: district_obligations(area, self._total_kw[area], required[area]) for area in required}

    @cached_property
    def basis(self) -> Basis:
        allocation.require_inputs(self.knowledge, self.month)
        return Basis.of(self.knowledge, self.month, self.auctions)

    @cached_property
    def _fixed_totals(self) -> dict[str, dict[str, int]]:
        return allocation.fixed_totals(self.knowledge, self.basis.forecasts_kw, self._districts)

    @cached_property
    def days(self) -> dict[str, DistrictDays]:
        return {name: self._days_of(name) for name in self.basis.forecasts_kw if name not in self._fixed_totals}

    def _days_of(self, name: str) -> DistrictDays:
        return self.knowledge.remembered(
            ("days", self.month),
            lambda known: DistrictDays(District.of(known, name), self.month),
            name,
        )

    @cached_property
    def due_kw(self) -> list[ByArea]:
        return self.daily_obligations(self.basis, self.days)

    def daily_obligations(self, basis: Basis, days: Mapping[str, DistrictDays]) -> list[ByArea]:
        """The districts' obligations, worked for each day's loads."""
        found: list[ByArea] = []
        before: ZoneTotals = {}
        for index in range(month_end(self.month).day):
            totals = {name: district.totals[index] for name, district in days.items()}
            try:
                found.append(
                    found[-1] if found and totals == before else self._obligations(basis, self._fixed_totals | totals)
                )
            except MissingInputError as error:
                raise MissingInputError(f"on {self.month + timedelta(index)}, {error}") from error
            before = totals
        return found

    def _obligations(self, basis: Basis, totals: ZoneTotals) -> ByArea:
        return {
            area: district_obligations(
                area, self._total_kw[area], split(ucap_kw, district_weights(area, basis.forecasts_kw, totals))
            )
            for area, ucap_kw in basis.ucap_kw.items()
        }

    def rates(self, name: str, obligations: ByArea, totals: Mapping[str, int]) -> Rates:
        own = {area: by_district.get(name, 0) for area, by_district in obligations.items()}
        return zone_rates(self.premiums_usd, own, totals)

    def amounts(self, name: str, days: DistrictDays, obligations: Sequence[ByArea]) -> Amounts:
        held = self.outline.loads(name)
        rates: list[Rates] = []
        for (by_area, totals), alike in groupby(zip(obligations, days.totals, strict=True)):
            rates += [self.rates(name, by_area, totals)] * len(list(alike))
        return district_amounts((self.rates(name, self.held_kw, zone_totals(held)), held), rates, days.loads)

    @cached_property
    def _district_cents(self) -> dict[str, int]:
        return district_cents(self.premiums_usd, self.held_kw, self.due_kw, self.basis.forecasts_kw)

    def _priced_by(self, name: str) -> Hashable:
        """All that a district's unrounded amounts depend on, but for its own loads."""
        own = tuple(by_district.get(name) for day in (self.held_kw, *self.due_kw) for by_district in day.values())
        return self.knowledge.latest_runs[self.month], tuple(self.premiums_usd.items()), own

    def part(self, name: str) -> Hashable:
        """All that a district's cents depend on, but for its own loads."""
        return self._priced_by(name), self._district_cents.get(name)

    def exact(self, name: str) -> Amounts:
        """One district's unrounded amounts. A what-if that leaves its figures alone reuses them."""
        key = ("amounts", self._priced_by(name))
        return self.knowledge.remembered(key, lambda _: self.amounts(name, self.days[name], self.due_kw), name)

    @cached_property
    def due_cents(self) -> dict[tuple[str, str], int]:
        """By district and LSE. A positive amount is paid, a negative one received."""
        return {
            (name, lse): cents
            for name, total in self._district_cents.items()
            if self._districts is None or name in self._districts
            for lse, cents in self.exact(name).in_cents(total).items()
        }

    def invoice_lines(self) -> tuple[InvoiceLine, ...]:
        """What is due, beside what earlier invoices billed."""
        billed: dict[tuple[str, str], int] = {}
        for invoice in self.knowledge.invoices(self.month):
            for line in invoice.event.lines:
                billed[line.district, line.lse] = billed.get((line.district, line.lse), 0) + line.amount_cents
        parties = sorted(self.due_cents.keys() | billed.keys(), key=party_order)
        lines = tuple(InvoiceLine(*party, self.due_cents.get(party, 0), billed.get(party, 0)) for party in parties)
        if sum(line.amount_cents for line in lines):
            raise ArithmeticError(f"the invoice for {month_label(self.month)} does not add up to zero")
        return lines

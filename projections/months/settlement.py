"""A month's settlement: its run against what was really each LSE's, day by day (MST 5.11.3)."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import groupby

from msgspec import Struct

from ledger.calendar import capability_year, month_end, month_label
from ledger.errors import MissingInputError
from ledger.events import AuctionCleared, InvoiceLine, RunIssued
from ledger.quantities import Parts
from ledger.records import Record
from ledger.zones import AREAS, NYCA
from projections.knowledge import Knowledge
from projections.loads.daily import DailyLoads
from projections.loads.district import District
from projections.months import allocation
from projections.tariff.money import ByArea, Rates, district_cents, lse_amounts, lse_cents, premiums_usd, zone_rates
from projections.tariff.shares import ZoneTotals, district_obligations, district_weights, zone_totals
from projections.tariff.split import split


def party_order(party: tuple[str, str]) -> tuple[str, str]:
    """By district and then by LSE, whatever their letter case."""
    return party[0].casefold(), party[1].casefold()


def billed_cents(knowledge: Knowledge, month: date) -> dict[tuple[str, str], int]:
    """All that the month's invoices billed, by district and by the name that each LSE now goes by."""
    billed: dict[tuple[str, str], int] = {}
    for invoice in knowledge.invoices(month):
        for line in map(knowledge.aliases.renamed, invoice.event.lines):
            billed[line.district, line.lse] = billed.get((line.district, line.lse), 0) + line.amount_cents
    return billed


class Basis(Struct, frozen=True):
    """What sets the districts' parts, apart from their loads."""

    forecasts_kw: dict[str, Fraction]
    ucap_kw: dict[str, int]

    @classmethod
    def of(cls, knowledge: Knowledge, month: date, areas: Collection[str]) -> "Basis":
        required = allocation.requirements(knowledge, month, set(AREAS) - set(areas))
        forecasts = allocation.forecasts(knowledge, capability_year(month))
        return cls(allocation.peaks_kw(forecasts), {area: required[area].ucap_kw for area in areas})


class Settlement:
    def __init__(self, knowledge: Knowledge, month: date) -> None:
        label = month_label(month)
        if month not in knowledge.latest_runs:
            raise MissingInputError(f"{label} has no run; `ucap run {label}` issues it")
        self.knowledge, self.month = knowledge, month
        self.outline = knowledge.run_outline(month)
        # A Locality whose row has been retracted is left out, as the run would have left it.
        rows = allocation.requirement_rows(knowledge, month)
        areas = [area for area in self.outline.requirements_kw if area in rows or area == NYCA]
        cleared = allocation.auctions(knowledge, month)
        if missing := [area for area in areas if area not in cleared]:
            raise MissingInputError(f"{label} has no auction result for {', '.join(missing)}")
        self.auctions: dict[str, AuctionCleared] = {area: cleared[area].event for area in areas}
        self.premiums_usd = premiums_usd(self.auctions)
        self._total_kw = {area: allocation.obligation_kw(auction) for area, auction in self.auctions.items()}

    @classmethod
    def of(cls, knowledge: Knowledge, month: date) -> "Settlement":
        return knowledge.remembered(("settlement", month), lambda known: cls(known, month))

    @property
    def run(self) -> Record[RunIssued]:
        return self.knowledge.runs(self.month)[-1]

    @cached_property
    def held_kw(self) -> ByArea:
        """The districts' obligations by the run's requirements, and the auction's total as now known."""
        required = self.outline.requirements_kw
        return {area: district_obligations(area, self._total_kw[area], required[area]) for area in self.auctions}

    @cached_property
    def basis(self) -> Basis:
        allocation.require_inputs(self.knowledge, self.month)
        return Basis.of(self.knowledge, self.month, self.auctions)

    @property
    def days(self) -> dict[str, DailyLoads]:
        return {name: self.days_of(name) for name in self.basis.forecasts_kw}

    def days_of(self, name: str) -> DailyLoads:
        """A district that is left only in a run or an invoice has no load."""
        if name in self.basis.forecasts_kw:
            return District.of(self.knowledge, name).days(self.month)
        return DailyLoads({}, month_end(self.month).day)

    @cached_property
    def due_kw(self) -> list[ByArea]:
        totals = {name: District.of(self.knowledge, name).totals_by_day(self.month) for name in self.basis.forecasts_kw}
        return self.daily_obligations(self.basis, totals)

    def daily_obligations(self, basis: Basis, totals_by_day: Mapping[str, Sequence[Mapping[str, int]]]) -> list[ByArea]:
        """The districts' obligations, worked for each day's loads by zone."""
        found: list[ByArea] = []
        before: ZoneTotals = {}
        for index in range(month_end(self.month).day):
            totals = {name: each_day[index] for name, each_day in totals_by_day.items()}
            try:
                found.append(found[-1] if found and totals == before else self._obligations(basis, totals))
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

    def amounts(self, name: str, days: DailyLoads, obligations: Sequence[ByArea]) -> Parts:
        held, rates = self.outline.loads(name), []
        # Shifts leave the rates alone, so most months are one span of days.
        lengths = []
        for (by_area, totals), alike in groupby(zip(obligations, days.totals, strict=True)):
            rates.append(self.rates(name, by_area, totals))
            lengths.append(len(list(alike)))
        due = list(zip(rates, days.summed(lengths), strict=True))
        return lse_amounts((self.rates(name, self.held_kw, zone_totals(held)), held), due, len(obligations))

    def exact(self, name: str) -> Parts:
        """One district's unrounded amounts. A what-if that leaves its loads and its prices alone reuses them."""
        own = tuple(by_district.get(name) for day in (self.held_kw, *self.due_kw) for by_district in day.values())
        key = ("amounts", self.knowledge.latest_runs[self.month], tuple(self.premiums_usd.items()), own)
        return self.knowledge.remembered(key, lambda _: self.amounts(name, self.days_of(name), self.due_kw), name)

    @cached_property
    def due_cents(self) -> dict[tuple[str, str], int]:
        """By district and LSE. A positive amount is paid, a negative one received."""
        names = [*self.basis.forecasts_kw, *self.outline.encoded_loads]
        totals = district_cents(self.premiums_usd, self.held_kw, self.due_kw, names)
        by_district = {name: lse_cents(self.exact(name), total) for name, total in totals.items()}
        return {(name, lse): cents for name, by_lse in by_district.items() for lse, cents in by_lse.items()}

    def invoice_lines(self) -> tuple[InvoiceLine, ...]:
        """What is due, beside what earlier invoices billed."""
        billed = billed_cents(self.knowledge, self.month)
        parties = sorted(self.due_cents.keys() | billed.keys(), key=party_order)
        lines = tuple(InvoiceLine(*party, self.due_cents.get(party, 0), billed.get(party, 0)) for party in parties)
        if sum(line.amount_cents for line in lines):
            raise ArithmeticError(f"the invoice for {month_label(self.month)} does not add up to zero")
        return lines

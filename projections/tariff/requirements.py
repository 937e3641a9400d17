"""From forecasts to each area's requirement (MST 5.10, 5.11.4, 5.11.5)."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from msgspec import Struct

from ledger.aggregates import Dispute
from ledger.errors import RefusedError
from ledger.events import ForecastReported, RequirementSet
from ledger.quantities import mw_in_kw, percent, round_half_up
from ledger.records import Record
from ledger.zones import NYCA
from projections.tariff.exchange import Exchange
from projections.tariff.lcr_study import Study
from projections.tariff.translation import Translation


class Forecast(Struct, frozen=True, dict=True):
    district: str
    load_mw: Decimal
    load_source: str
    growth_pct: Decimal
    positions: tuple[int, ...]

    @cached_property
    def peak_kw(self) -> Fraction:
        """MST 5.10: Adjusted Actual Load times one plus the regional load growth factor."""
        return mw_in_kw(self.load_mw) * (1 + percent(self.growth_pct))


def district_forecast(history: Sequence[Record[ForecastReported]], disputes: Iterable[Dispute]) -> Forecast:
    """MST 5.10: the ISO's substitute load binds, unless a dispute determines otherwise."""
    latest = history[-1]
    load_mw, source = latest.event.adjusted_load_mw, "Adjusted Actual Load"
    growth_pct, positions = latest.event.growth_pct, [latest.position]
    # The latest substitute holds through later versions, until one withdraws it.
    for record in reversed(history):
        if record.event.iso_load_withdrawn:
            break
        if record.event.iso_load_mw is not None:
            load_mw, source = record.event.iso_load_mw, "the ISO's substitute load"
            positions.append(record.position)
            break
    for dispute in disputes:
        if (terms := dispute.determination) and dispute.resolution:
            positions.append(dispute.resolution.position)
            if terms.adjusted_load_mw is not None:
                load_mw, source = terms.adjusted_load_mw, f"the load determined in {dispute.id}"
            if terms.growth_pct is not None:
                growth_pct = terms.growth_pct
    return Forecast(latest.event.district, load_mw, source, growth_pct, tuple(sorted(set(positions))))


class Requirement(Struct, frozen=True, dict=True):
    row: Record[RequirementSet]
    peak_kw: Fraction
    margin: Fraction  # 1 + IRM, or the LCR
    # What stands in for an LCR, a derate or an exchange that the row does not give.
    study: Study | None
    translation: Translation | None
    exchanges: Sequence[Exchange]

    @property
    def area(self) -> str:
        return self.row.event.area

    @property
    def exchange_kw(self) -> Fraction:
        """MST 5.11.5: as typed in the row or, where that is empty, the sum over the month's exports."""
        typed_kw = mw_in_kw(self.row.event.exchange_mw or Decimal(0))
        return sum((exchange.exchange_kw for exchange in self.exchanges), typed_kw)

    @property
    def ucap_per_icap(self) -> Fraction:
        return self.translation.ratio if self.translation else 1 - percent(self.row.event.derate_pct or Decimal(0))

    @property
    def exact_icap_kw(self) -> Fraction:
        """MST 5.10: the peak x (1 + IRM). MST 5.11.4 and 5.11.5: the peak x the LCR, less Locality Exchange MW."""
        return self.peak_kw * self.margin - self.exchange_kw

    @property
    def icap_kw(self) -> int:
        return round_half_up(self.exact_icap_kw)

    @cached_property
    def ucap_kw(self) -> int:
        """MST 5.10 and 5.11.5, rounded once: from the unrounded ICAP."""
        return round_half_up(self.exact_icap_kw * self.ucap_per_icap)


def area_requirement(
    record: Record[RequirementSet],
    forecasts: Iterable[Forecast],
    study: Study | None,
    translation: Translation | None,
    exchanges: Sequence[Exchange],
) -> Requirement:
    """MST 5.10 for the NYCA; MST 5.11.4 and 5.11.5 for a Locality, on its own peak."""
    row = record.event
    if row.area == NYCA:
        assert row.irm_pct is not None
        peak_kw = sum((forecast.peak_kw for forecast in forecasts), Fraction(0))
        margin = 1 + percent(row.irm_pct)
    else:
        lcr_pct = study.lcr_pct(row.area) if study else row.lcr_pct
        assert row.peak_mw is not None and lcr_pct is not None
        peak_kw, margin = mw_in_kw(row.peak_mw), percent(lcr_pct)
    requirement = Requirement(record, peak_kw, margin, study, translation, exchanges)
    if requirement.exact_icap_kw < 0:
        raise RefusedError(
            f"{row.area}'s Locality Exchange MW are more than its whole requirement; "
            "restate the export or the requirements row that is wrong"
        )
    return requirement


def auction_total_kw(required: Requirement, excess_mw: Decimal) -> int:
    """MST 5.10 and 5.11.1: all LSEs' obligations are the requirement that the auction was held on, and its excess."""
    return round_half_up(required.ucap_kw + mw_in_kw(excess_mw))

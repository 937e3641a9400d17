"""Sharing an area's requirement and obligation among districts and LSEs (MST 5.11.1, 5.11.3, 5.11.4)."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from msgspec import Struct

from ledger.errors import MissingInputError
from ledger.zones import AREA_ZONES, NYCA
from projections.tariff.split import split
from projections.tariff.transfers import Loads

# district -> zone -> millionths of a kW
ZoneTotals = Mapping[str, Mapping[str, int]]


def zone_totals(loads: Loads) -> dict[str, int]:
    return {zone: sum(by_lse.values()) for zone, by_lse in loads.items()}


def load_in(area: str, totals: Mapping[str, int]) -> int:
    return sum(load for zone, load in totals.items() if zone in AREA_ZONES[area])


def lse_loads_in(area: str, loads: Loads) -> dict[str, int]:
    found: dict[str, int] = {}
    for zone in AREA_ZONES[area] & loads.keys():
        for lse, load in loads[zone].items():
            if load:
                found[lse] = found.get(lse, 0) + load
    return found


def straddles(zones: Collection[str]) -> bool:
    """Whether a Locality's border runs through these zones. If not, a district's weights do not depend on its loads."""
    return any(not (inside.issuperset(zones) or inside.isdisjoint(zones)) for inside in AREA_ZONES.values())


def district_weights(area: str, forecasts_kw: Mapping[str, Fraction], totals: ZoneTotals) -> dict[str, Fraction]:
    """A district's forecast, times the fraction of its load that lies in the area."""
    weights = {}
    for district, forecast_kw in forecasts_kw.items():
        whole = sum(totals[district].values())
        if forecast_kw and not whole:
            raise MissingInputError(f"{district} has no load to carry its requirement")
        if inside := load_in(area, totals[district]):
            weights[district] = forecast_kw if inside == whole else forecast_kw * Fraction(inside, whole)
    if not any(weights.values()):
        raise MissingInputError(f"{area} has no load to carry its requirement")
    return weights


def district_obligations(area: str, total_kw: int, requirements_kw: Mapping[str, int]) -> dict[str, int]:
    """MST 5.11.1: the spot auction's total, in proportion to the requirements."""
    if total_kw and not any(requirements_kw.values()):
        raise MissingInputError(f"{area} has an obligation but no requirement to share it by")
    return split(total_kw, requirements_kw)


class DistrictPart(NamedTuple):
    weight_kw: Fraction
    requirement_kw: int
    obligation_kw: int | None


def share_area(
    area: str, ucap_kw: int, obligation_kw: int | None, forecasts_kw: Mapping[str, Fraction], totals: ZoneTotals
) -> dict[str, DistrictPart]:
    weights = district_weights(area, forecasts_kw, totals)
    requirements = split(ucap_kw, weights)
    obligations = {} if obligation_kw is None else district_obligations(area, obligation_kw, requirements)
    if sum(requirements.values()) != ucap_kw:
        raise ArithmeticError(f"{area}'s shares do not add up to its requirement")
    # MST 5.11.1: a district's NYCA total follows from the forecasts alone, whatever load has moved.
    if area == NYCA and any(requirements.get(name, 0) != kw for name, kw in split(ucap_kw, forecasts_kw).items()):
        raise ArithmeticError("a movement changed a district's total")
    return {name: DistrictPart(weight, requirements[name], obligations.get(name)) for name, weight in weights.items()}


class DistrictShares(Struct, frozen=True, dict=True):
    weight_kw: Fraction
    requirement_kw: int
    obligation_kw: int | None
    loads: dict[str, int]
    requirements_kw: dict[str, int]

    @cached_property
    def obligations_kw(self) -> dict[str, int]:
        return {} if self.obligation_kw is None else split(self.obligation_kw, self.loads)


def share_district(area: str, part: DistrictPart, loads: Loads) -> DistrictShares:
    by_lse = lse_loads_in(area, loads)
    requirements = split(part.requirement_kw, by_lse)
    if sum(requirements.values()) != part.requirement_kw:
        raise ArithmeticError("a movement changed a district's total")
    return DistrictShares(*part, by_lse, requirements)

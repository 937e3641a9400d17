"""Sharing an area's requirement and obligation among districts and LSEs (MST 5.11.1, 5.11.3, 5.11.4)."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ledger.errors import MissingInputError
from ledger.zones import AREA_ZONES, NYCA
from projections.tariff.split import split
from projections.tariff.transfers import Loads

# district -> zone -> millionths of a kW
ZoneTotals = Mapping[str, Mapping[str, int]]


class NoLoadError(MissingInputError):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name} has no load to carry its requirement")
        self.name = name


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


def district_weights(area: str, forecasts_kw: Mapping[str, Fraction], totals: ZoneTotals) -> dict[str, Fraction]:
    """A district's forecast, times the fraction of its load that lies in the area.

    In the NYCA that is all of it (MST 5.11.1). In a Locality, it spreads the requirement uniformly (MST 5.11.4).
    """
    weights = {}
    for district, forecast_kw in forecasts_kw.items():
        whole = sum(totals[district].values())
        if forecast_kw and not whole:
            raise NoLoadError(district)
        if inside := load_in(area, totals[district]):
            weights[district] = forecast_kw if inside == whole else forecast_kw * Fraction(inside, whole)
    if not any(weights.values()):
        raise NoLoadError(area)
    return weights


def district_obligations(area: str, total_kw: int, requirements_kw: Mapping[str, int]) -> dict[str, int]:
    """MST 5.11.1: the spot auction's total, in proportion to the requirements."""
    if total_kw and not any(requirements_kw.values()):
        raise MissingInputError(f"{area} has an obligation but no requirement to share it by")
    return split(total_kw, requirements_kw)


class DistrictShares(NamedTuple):
    """A district's part of an area, and its LSEs' loads there. It has no obligation before the auction."""

    weight_kw: Fraction
    requirement_kw: int
    obligation_kw: int | None
    loads: dict[str, int]
    requirements_kw: dict[str, int]
    obligations_kw: dict[str, int]


def share_area(
    area: str,
    ucap_kw: int,
    obligation_kw: int | None,
    forecasts_kw: Mapping[str, Fraction],
    loads: Mapping[str, Loads],
) -> dict[str, DistrictShares]:
    """MST 5.11.1 and 5.11.4: first among the districts by their weights, then among each one's LSEs by their loads."""
    weights = district_weights(area, forecasts_kw, {district: zone_totals(held) for district, held in loads.items()})
    requirements = split(ucap_kw, weights)
    obligations = {} if obligation_kw is None else district_obligations(area, obligation_kw, requirements)
    shares = {}
    for district, weight in weights.items():
        required, obliged = requirements[district], obligations.get(district)
        by_lse = lse_loads_in(area, loads[district])
        lse_obligations = {} if obliged is None else split(obliged, by_lse)
        shares[district] = DistrictShares(weight, required, obliged, by_lse, split(required, by_lse), lse_obligations)
    _check_totals(area, ucap_kw, forecasts_kw, shares)
    return shares


def _check_totals(
    area: str, ucap_kw: int, forecasts_kw: Mapping[str, Fraction], shares: Mapping[str, DistrictShares]
) -> None:
    totals = {district: sum(share.requirements_kw.values()) for district, share in shares.items()}
    if sum(totals.values()) != ucap_kw:
        raise ArithmeticError(f"{area}'s shares do not add up to its requirement")
    # MST 5.11.1: a district's NYCA total follows from the forecasts alone, whatever load has moved.
    if area == NYCA and any(totals.get(name, 0) != kw for name, kw in split(ucap_kw, forecasts_kw).items()):
        raise ArithmeticError("a movement changed a district's total")

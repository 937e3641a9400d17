"""Each area's requirement and its division among districts and LSEs (MST 5.10, 5.11.1, 5.11.4, 5.11.5)."""

from . import reports
from .arithmetic import half_up, number, split
from .days import capability_period, capability_year
from .district_loads import loads
from .facts import RuleError, determinations, distinct, rows, versions

ZONES = {"NYCA": "ABCDEFGHIJK", "G-J": "GHIJ", "NYC": "J", "LI": "K"}


def forecasts(history, year):
    """{district: kW}"""
    found = {}
    for district in distinct(rows(history, "forecasts", year=str(year)), "district"):
        told = versions(history, "forecasts", year=str(year), district=district)
        load, growth = told[-1]["adjusted_load_mw"], told[-1]["growth_pct"]
        substitutes = [row["iso_load_mw"] for row in told if row.get("iso_load_mw")]
        if substitutes and substitutes[-1] != "none":
            load = substitutes[-1]
        for ruling in determinations(history, "forecast", district, str(year)):
            load = ruling.get("adjusted_load_mw") or load
            growth = ruling.get("growth_pct") or growth
        found[district] = number(load) * 1000 * (1 + number(growth) / 100)
    return found


def requirements(history, month):
    """{area: (ICAP kW, UCAP kW)}; a Locality with no row is left out."""
    peak = sum(forecasts(history, capability_year(month)).values())
    found = {}
    for area in ZONES:
        candidates = [
            row
            for row in rows(history, "requirements", area=area)
            if row["month"] <= month and capability_period(row["month"]) == capability_period(month)
        ]
        if not candidates:
            continue
        row = max(candidates, key=lambda row: (row["month"], row["reported_on"]))
        if area == "NYCA":
            icap = peak * (1 + number(row["irm_pct"]) / 100)
        else:
            icap = 1000 * (number(row["peak_mw"]) * number(row["lcr_pct"]) / 100 - number(row.get("exchange_mw")))
        found[area] = half_up(icap), half_up(icap * (1 - number(row["derate_pct"]) / 100))
    if "NYCA" not in found or not peak:
        raise RuleError(f"NYCA has no requirement or no forecast for {month}")
    return found


def auction(history, month, area):
    told = versions(history, "auctions", month=month, area=area)
    return told[-1] if told else None


def total_obligation(result):
    return half_up(number(result["obligation_mw"]) * 1000)


def allocate(history, day):
    """{area: ({district: requirement kW}, {district: {lse: load in the area}})} with one day's loads."""
    forecast = forecasts(history, capability_year(day))
    for district in distinct(rows(history, "reports"), "district"):
        if district not in forecast and reports.in_force(history, district, day):
            raise RuleError(f"{district} has a report and no forecast on {day}")
    load = {district: loads(history, district, day) for district in forecast}
    for district in forecast:
        if not load[district]:
            raise RuleError(f"{district} has no load on {day}")
    found = {}
    for area, (_, ucap) in requirements(history, day[:7]).items():
        inside = {}
        for district in forecast:
            for (zone, lse), kw in load[district].items():
                if zone in ZONES[area]:
                    by_lse = inside.setdefault(district, {})
                    by_lse[lse] = by_lse.get(lse, 0) + kw
        if not inside:
            raise RuleError(f"{area} has no load on {day}")
        weights = {
            district: forecast[district] * sum(by_lse.values()) / sum(load[district].values())
            for district, by_lse in inside.items()
        }
        found[area] = split(ucap, weights), inside
    return found


def shares(history, month):
    """{(area, district, lse): (requirement kW, obligation kW or None)}, zero rows left out."""
    found = {}
    for area, (required, inside) in allocate(history, f"{month}-01").items():
        result = auction(history, month, area)
        obliged = split(total_obligation(result), required) if result else None
        for district, by_lse in inside.items():
            requirement = split(required[district], by_lse)
            obligation = split(obliged[district], by_lse) if result else dict.fromkeys(by_lse)
            for lse in by_lse:
                if requirement[lse] or obligation[lse]:
                    found[area, district, lse] = requirement[lse], obligation[lse]
    return found

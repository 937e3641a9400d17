"""Invented forecasts, requirements and auction results, sized to a draft's loads."""

from fractions import Fraction

from .allocation import ZONES, requirements
from .days import plus
from .draft import MONTHS


def megawatts(loads, district=None, zones=ZONES["NYCA"]):
    return round(sum(kw for (name, zone, _), kw in loads.items() if zone in zones and district in (None, name)) / 1000)


def add_forecasts(draft, year, loads, revise):
    for district in draft.districts:
        size = megawatts(loads, district)
        sent = draft.pick([f"{year}-01-15", f"{year}-04-10"])
        for _ in range(draft.pick([1, 1, 2, 3, 4]) if revise else 1):
            draft.add(
                "forecasts",
                year=year,
                district=district,
                adjusted_load_mw=size + draft.decimal(-2, 2, 1),
                growth_pct=draft.decimal(-2, 2, draft.pick([0, 2])),
                iso_load_mw=draft.pick(["", "", "", "none", size + draft.decimal(-9, 9, 3), size + 1]),
                reported_on=sent,
            )
            sent = draft.after(district, sent, 1, 150)


def add_requirements(draft, year, loads, revise):
    for area, zones in ZONES.items():
        other_months = [month for month in (f"{year}-06", f"{year + 1}-02") if draft.chance(15)]
        for month in [f"{year}-05", f"{year}-11", *other_months]:
            days = [draft.pick([f"{year}-03-20", f"{year}-04-10"])]
            if revise and draft.chance(25):
                days.append(plus(f"{month}-01", draft.random.randint(-15, 120)))
            for sent in days:
                if area == "NYCA":
                    terms = {"irm_pct": draft.decimal(18, 25, 1)}
                else:
                    terms = {
                        "lcr_pct": draft.decimal(78, 106, 1),
                        "peak_mw": megawatts(loads, zones=zones) + draft.decimal(0, 9, 1),
                        "exchange_mw": draft.decimal(0, 5, 1) if draft.chance(25) else "",
                    }
                derate = draft.decimal(2, 14, 2)
                draft.add("requirements", month=month, area=area, derate_pct=derate, reported_on=sent, **terms)


def add_auctions(draft):
    for month in MONTHS:
        held = plus(f"{month}-01", -3)
        for area, (_, ucap) in requirements(draft.history, month).items():
            revisions = [plus(held, draft.random.randint(1, 90))] if draft.chance(10) else []
            for sent in [held, *revisions]:
                draft.add(
                    "auctions",
                    month=month,
                    area=area,
                    price_usd_per_kw_month=draft.decimal(2, 5, 2) + {"NYCA": 0, "NYC": 9}.get(area, 3),
                    obligation_mw=Fraction(ucap * draft.random.randint(100, 112) // 100, 1000),
                    rebate_usd_per_kw_month=draft.decimal(0, 1, 2) if draft.chance(15) else "",
                    reported_on=sent,
                )

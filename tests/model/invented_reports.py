"""Invented reports. Their dates come first, so other facts can tie with them; their figures come last."""

from .days import capability_year, plus
from .district_loads import contained, net
from .draft import BUSY_MONTHS, DISTRICTS, MONTHS, NEWCOMER
from .reports import Report


def opening_loads(draft):
    """{(district, zone, lse): kW}. Sometimes all are equal, which makes remainders tie."""
    equal = draft.chance(20)
    return {
        (district, zone, lse): 50_000 if equal else draft.decimal(40_000, 90_000, draft.pick([0, 3]))
        for district in draft.districts
        for zone in DISTRICTS[district]
        for lse in draft.lses
    }


def schedule_reports(draft):
    for district in draft.districts:
        for month in MONTHS:
            first = f"{month}-01"
            if month.endswith("-05"):
                schedule(draft, district, first, plus(first, draft.pick([-24, -21])))
            elif draft.chance(60 if month in BUSY_MONTHS else 35):
                schedule(draft, district, first, plus(first, draft.pick([-24, -24, -24, -1, 0, 6, 40])))
            if draft.chance(10):
                schedule(draft, district, f"{month}-15", plus(f"{month}-15", draft.pick([-5, 0, 3, 25])))


def schedule(draft, district, as_of, first_sent):
    sent = first_sent
    for _ in range(draft.pick([1, 1, 1, 1, 2, 2, 3])):
        draft.reports.append(Report(district, as_of, first_sent, sent))
        draft.landmarks[district].append(sent)
        sent = draft.after(district, sent, 1, 70)


def add_reports(draft, opening, exact):
    for report in draft.reports:
        loads = net(contained(draft.history, report), report.as_of)
        for (district, zone, lse), kw in opening[capability_year(report.as_of)].items():
            if district == report.district:
                loads[zone, lse] = loads.get((zone, lse), 0) + kw
        if not exact and draft.chance(25):
            established = [key for key in loads if key[1] != NEWCOMER]
            loads[draft.pick(established)] += draft.pick([-1, 1]) * draft.kw()
        for (zone, lse), kw in loads.items():
            draft.add(
                "reports",
                district=report.district,
                as_of=report.as_of,
                zone=zone,
                lse=lse,
                load_kw=kw,
                notice=f"N-{report.sent}",
                reported_on=report.sent,
            )

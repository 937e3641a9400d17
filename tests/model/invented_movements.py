"""Invented shifts, departures, arrivals and submittals."""

from .days import days_of, plus
from .facts import MOVEMENT_TABLES
from .movements import DATE_COLUMN


def add_version(draft, table, fields, **more):
    return draft.add(table, **{**fields, DATE_COLUMN[table]: fields["effective"], **more})


def first_version(draft, movement_id, lses):
    district = draft.pick([draft.districts[0], *draft.districts])
    effective = draft.day(district)
    loser, gainer = draft.random.sample(lses, 2)
    return {
        "district": district,
        "id": movement_id,
        "zone": draft.zone(district),
        "from_lse": loser,
        "to_lse": gainer,
        "load_kw": draft.kw(),
        "effective": effective,
        "notice": f"N-{movement_id}" if draft.chance(80) else "",
        "reported_on": draft.after(district, effective, -30, 45),
    }


def restated(draft, fields):
    district = fields["district"]
    fields = {**fields, "reported_on": draft.after(district, fields["reported_on"], 1, 45)}
    if fields["load_kw"] and draft.chance(20):
        return {**fields, "load_kw": 0}
    if not fields["load_kw"] or draft.chance(55):
        fields["load_kw"] = draft.kw()
    if draft.chance(40):
        fields["effective"] = draft.day(district, near=fields["effective"])
    if draft.chance(20):
        fields["zone"] = draft.zone(district)
    for side, other in (("from_lse", "to_lse"), ("to_lse", "from_lse")):
        if draft.chance(25):
            fields[side] = draft.pick([lse for lse in draft.lses if lse != fields[other]])
    return fields


def confirm(draft, told, table, column, days):
    """Record each day inline on one of the versions, or in the table for it."""
    for day in sorted(set(days)):
        row = draft.pick(told)
        if not row[column] and draft.chance(55):
            row[column] = day
        else:
            draft.add(table, district=row["district"], id=row["id"], **{column: day})


def add_verified_shift(draft, movement_id, lses):
    row = add_version(draft, "shifts", first_version(draft, movement_id, lses))
    confirm(
        draft,
        [row],
        "verifications",
        "verified_on",
        [draft.after(row["district"], row["reported_on"], 0, 20)],
    )


def add_movement(draft, movement_id):
    table = draft.random.choices(MOVEMENT_TABLES, [6, 3, 1])[0]
    fields = first_version(draft, movement_id, draft.lses)
    district = fields["district"]
    told = [add_version(draft, table, fields)]
    for _ in range(draft.pick([0, 0, 0, 1, 1, 2, 3])):
        fields = restated(draft, fields)
        told.append(add_version(draft, table, fields))
    days = [draft.after(district, draft.pick(told)["reported_on"], 0, 30) for _ in range(draft.pick([0, 1, 1, 1, 2]))]
    if table == "shifts":
        if days and draft.chance(12):
            days[0] = plus(told[0]["reported_on"], -draft.random.randint(1, 5))
        confirm(draft, told, "verifications", "verified_on", days)
    elif table == "departures":
        confirm(draft, told, "acceptances", "accepted_on", days)


def add_submittals(draft):
    """Called before any movement is drawn, so that itemised shifts can avoid these months."""
    for _ in range(draft.random.randint(1, 4)):
        district, month = draft.pick(draft.districts), draft.month()
        if (district, month) in draft.submittal_months:
            continue
        draft.submittal_months.add((district, month))
        estimate = draft.after(district, f"{month}-01", -25, 20)
        final = draft.after(district, days_of(month)[-1], 0, 60)
        again = draft.after(district, final, 1, 60)
        for sent in draft.pick([[estimate], [final], *[[estimate, final]] * 3, [estimate, final, again]]):
            for day, zone in sorted({(draft.day_in(month), draft.zone(district)) for _ in range(3)}):
                kw, off_zero = draft.kw(), draft.pick([0, 0, 0, 100, -100, draft.decimal(-99, 99, 1)])
                for lse, change in zip(draft.random.sample(draft.lses, 2), (-kw, kw + off_zero), strict=True):
                    draft.add(
                        "submittals",
                        district=district,
                        day=day,
                        zone=zone,
                        lse=lse,
                        change_kw=change,
                        notice=f"N-{sent}",
                        reported_on=sent,
                    )

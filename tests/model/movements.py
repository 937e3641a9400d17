"""Shifts, departures and arrivals: as told, as the ISO counts them, and as a report contains them.

Each reading is a list of changes, (day, zone, lse, signed kW). See MST 5.11.1 and 5.11.3.
"""

from .arithmetic import number
from .days import capability_year
from .facts import MOVEMENT_TABLES, confirmations, determinations, distinct, outcomes, rows, versions

DATE_COLUMN = {"shifts": "effective", "departures": "left_on", "arrivals": "arrived_on"}
AMENDABLE = ("effective", "zone", "from_lse", "to_lse", "load_kw")


def changes(fields):
    """What one transfer takes from one LSE and gives to another; either may be missing."""
    if fields is None:
        return []
    kw = number(fields["load_kw"])
    sides = [(fields.get("from_lse"), -kw), (fields.get("to_lse"), kw)]
    return [(fields["effective"], fields["zone"], lse, change) for lse, change in sides if lse]


def each_movement(history, district):
    for table in MOVEMENT_TABLES:
        for movement_id in distinct(rows(history, table, district=district), "id"):
            told = versions(history, table, id=movement_id, district=district)
            yield table, movement_id, [{**row, "effective": row[DATE_COLUMN[table]]} for row in told]


def determined(version, rulings):
    """A version under its determinations, or None if they leave it void."""
    if rulings and rulings[-1]["outcome"] == "void":
        return None
    fields = dict(version)
    for ruling in rulings:
        fields.update({name: ruling[name] for name in AMENDABLE if ruling.get(name)})
    return fields


def verified_version(told, verified_on):
    """The version of a shift that counts on the strength of its latest verification."""
    earlier = [version for version in told if version["reported_on"] <= verified_on]
    verified = earlier[-1] if earlier else told[0]
    passing = [
        version
        for version in told
        if version["reported_on"] >= verified["reported_on"]
        and version["from_lse"] == verified["from_lse"]
        and number(version["load_kw"]) <= number(verified["load_kw"])
    ]
    return passing[-1]


def as_told(history, district):
    found = []
    for _, movement_id, told in each_movement(history, district):
        found += changes(determined(told[-1], determinations(history, "movement", district, movement_id)))
    return found


def as_counted(history, district, year):
    """The ISO's reading on the days of one Capability Year."""
    found = []
    for table, movement_id, told in each_movement(history, district):
        rulings = determinations(history, "movement", district, movement_id)
        latest = determined(told[-1], rulings)
        if latest is None:
            continue
        if table == "arrivals" or capability_year(latest["effective"]) < year:
            found += changes(latest)
            continue
        confirmed = confirmations(history, table, district, movement_id)
        if table == "shifts":
            if set(outcomes(history, "movement", district, movement_id)) - {"withdrawn"}:
                found += changes(latest)
            elif confirmed:
                found += changes(verified_version(told, confirmed[-1]))
        elif any(ruling.get("effective") for ruling in rulings):
            found += changes(latest)
        elif confirmed:
            found += changes({**latest, "effective": max(latest["effective"], confirmed[0])})
    return found


def as_contained(history, report):
    found = []
    for _, movement_id, told in each_movement(history, report.district):
        in_force = [version for version in told if version["reported_on"] <= report.sent]
        if report.includes(history, "movement", movement_id, presumed=bool(in_force)):
            rulings = determinations(history, "movement", report.district, movement_id)
            contained = [ruling for ruling in rulings if report.contains(history, ruling)]
            found += changes(determined(in_force[-1] if in_force else told[0], contained))
    return found

"""A district's loads on a day, as {(zone, lse): kW} with zeros left out (MST 5.11.1, 5.11.3)."""

from . import movements, reports, submittals
from .days import capability_year, plus
from .facts import RuleError
from .submittals import negated


def net(changes, up_to):
    total = {}
    for day, zone, lse, kw in changes:
        if day <= up_to:
            total[zone, lse] = total.get((zone, lse), 0) + kw
    return {key: kw for key, kw in total.items() if kw}


def contained(history, report):
    """The changes that a report's figures already hold."""
    found = (
        movements.as_contained(history, report)
        + submittals.as_contained(history, report)
        + reports.awards_as_contained(history, report)
    )
    return [(day, zone, lse, kw) for day, zone, lse, kw in found if day <= report.as_of]


def before_any_movement(history, report):
    return report.stated(history) + negated(contained(history, report))


def signed_loads(history, district, day, moved):
    report = reports.in_force(history, district, day)
    if report is None:
        raise RuleError(f"{district} has no report in force on {day}")
    other = submittals.as_counted(history, district) + reports.awards_as_counted(history, district)
    return net(before_any_movement(history, report) + moved + other, up_to=day)


def unclamped_loads(history, district, day):
    """As the ISO counts them, before a load below zero is set to zero."""
    day = str(day)
    return signed_loads(history, district, day, movements.as_counted(history, district, capability_year(day)))


def loads(history, district, day):
    return {key: kw for key, kw in unclamped_loads(history, district, day).items() if kw > 0}


def told_loads(history, district, day):
    """As the transmission owner told them, under the history's determinations; may be negative."""
    return signed_loads(history, district, str(day), movements.as_told(history, district))


def unexplained(history, district, as_of):
    """The change since the report before that no movement explains. A year's first report has none."""
    as_of = str(as_of)
    report = reports.in_force(history, district, as_of)
    if report is None or report.as_of != as_of:
        raise RuleError(f"{district} has no report as of {as_of}")
    before = reports.in_force(history, district, plus(as_of, -1))
    if before is None or capability_year(before.as_of) < capability_year(as_of):
        return {}
    return net(before_any_movement(history, report) + negated(before_any_movement(history, before)), as_of)

"""Net daily submittals, and the awards made on them (MST 5.11.3)."""

from .arithmetic import number
from .facts import determinations, distinct, rows
from .movements import changes


def each_month(history, district):
    found = rows(history, "submittals", district=district)
    for month in sorted({row["day"][:7] for row in found}):
        yield month, [row for row in found if row["day"][:7] == month]


def version(found, sent):
    return [
        (row["day"], row["zone"], row["lse"], number(row["change_kw"])) for row in found if row["reported_on"] == sent
    ]


def negated(found):
    return [(day, zone, lse, -kw) for day, zone, lse, kw in found]


def as_counted(history, district):
    total = []
    for month, found in each_month(history, district):
        sent = distinct(found, "reported_on")[-1]
        total += version(found, sent)
        for award in determinations(history, "submittal", district, month):
            if sent < award["decided_on"]:
                total += changes(award)
    return total


def as_contained(history, report):
    total = []
    for month, found in each_month(history, report.district):
        month_had_ended = month < report.sent[:7]
        candidates = [day for day in distinct(found, "reported_on") if month_had_ended or day <= report.sent]
        if candidates:
            total += version(found, candidates[-1])
        for award in determinations(history, "submittal", report.district, month):
            taken_in = bool(candidates) and candidates[-1] >= award["decided_on"]
            in_report = report.contains(history, award)
            if in_report and not taken_in:
                total += changes(award)
            if taken_in and not in_report:
                total += negated(changes(award))
    return total

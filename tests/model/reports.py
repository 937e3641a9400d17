"""Transmission owners' reports, and the awards made on them (MST 5.11.1)."""

from dataclasses import dataclass

from .arithmetic import number
from .days import capability_year
from .facts import determinations, distinct, rows, versions
from .movements import changes


@dataclass(frozen=True)
class Report:
    """One version of a report."""

    district: str
    as_of: str
    first_sent: str
    sent: str

    def stated(self, history):
        found = rows(history, "reports", as_of=self.as_of, district=self.district, reported_on=self.sent)
        return [(self.as_of, row["zone"], row["lse"], number(row["load_kw"])) for row in found]

    def includes(self, history, subject, ref, presumed):
        """An inclusion, where there is one, replaces the presumption."""
        inclusions = versions(history, "inclusions", ref=ref, district=self.district, subject=subject)
        return self.sent >= inclusions[-1]["in_reports_from"] if inclusions else presumed

    def contains(self, history, ruling):
        presumed = ruling["decided_on"] <= self.first_sent
        return self.includes(history, "dispute", ruling["dispute"], presumed)


def in_force(history, district, day):
    """The latest version of the latest report of the day's Capability Year, if any."""
    found = rows(history, "reports", district=district)
    earlier = [as_of for as_of in distinct(found, "as_of") if as_of <= day]
    if not earlier or capability_year(earlier[-1]) != capability_year(day):
        return None
    sent = distinct([row for row in found if row["as_of"] == earlier[-1]], "reported_on")
    return Report(district, earlier[-1], first_sent=sent[0], sent=sent[-1])


def awards(history, district):
    for as_of in distinct(rows(history, "disputes", subject="report", district=district), "ref"):
        for ruling in determinations(history, "report", district, as_of):
            yield {**ruling, "effective": as_of}


def awards_as_counted(history, district):
    return [change for award in awards(history, district) for change in changes(award)]


def awards_as_contained(history, report):
    contained = [award for award in awards(history, report.district) if report.contains(history, award)]
    return [change for award in contained for change in changes(award)]

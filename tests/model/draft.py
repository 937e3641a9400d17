"""An invented history while it is being written: its cast, its rows so far and its dice."""

import random
from decimal import Decimal
from fractions import Fraction

from .days import days_of, plus

YEARS = (2023, 2024)
MONTHS = [f"{year + (4 + n) // 12}-{(4 + n) % 12 + 1:02}" for year in YEARS for n in range(12)]
# Drawn more often, so that facts meet each other and the calendar's edges.
BUSY_MONTHS = ["2023-10", "2023-11", "2024-02", "2024-04", "2024-05"]

# Invented names. The lower-case ones sort differently once case is folded.
DISTRICTS = {"River": "FGJ", "island": "K", "North": "AG"}
LSES = ["Alder Energy", "birch power", "Cedar Electric", "Dogwood Supply"]
NEWCOMER = "Ash Retail"

COLUMNS = {
    "forecasts": "year district adjusted_load_mw growth_pct iso_load_mw reported_on",
    "requirements": "month area irm_pct lcr_pct peak_mw exchange_mw derate_pct reported_on",
    "reports": "district as_of zone lse load_kw notice reported_on",
    "shifts": "district id zone from_lse to_lse load_kw effective notice verified_on reported_on",
    "departures": "district id zone from_lse load_kw left_on accepted_on reported_on",
    "arrivals": "district id zone to_lse load_kw arrived_on reported_on",
    "submittals": "district day zone lse change_kw notice reported_on",
    "verifications": "district id verified_on",
    "acceptances": "district id accepted_on",
    "disputes": "dispute subject district ref raised_by forum reported_on",
    "resolutions": "dispute outcome decided_on effective zone from_lse to_lse load_kw "
    "adjusted_load_mw growth_pct additional",
    "inclusions": "district subject ref in_reports_from reported_on",
    "auctions": "month area price_usd_per_kw_month obligation_mw rebate_usd_per_kw_month reported_on",
}


def text(value):
    if isinstance(value, Fraction):
        return f"{Decimal(value.numerator) / value.denominator:f}"
    return str(value)


class Draft:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.history = {table: [] for table in COLUMNS}
        self.districts = list(DISTRICTS)[: self.random.randint(2, 3)]
        self.lses = LSES[: self.random.randint(3, 4)]
        self.reports = []
        self.submittal_months = set()
        self.landmarks = {district: [] for district in self.districts}

    def add(self, table, **fields):
        row = {column: text(fields.get(column, "")) for column in COLUMNS[table].split()}
        self.history[table].append(row)
        return row

    def chance(self, percent):
        return self.random.randrange(100) < percent

    def pick(self, options):
        return self.random.choice(options)

    def decimal(self, low, high, places):
        return Fraction(self.random.randint(low * 10**places, high * 10**places), 10**places)

    def kw(self):
        """Small enough that no run of movements can empty an established LSE's load."""
        return self.decimal(1, 500, self.pick([0, 0, 1, 6]))

    def zone(self, district):
        return self.pick(DISTRICTS[district])

    def month(self):
        return self.pick(BUSY_MONTHS if self.chance(50) else MONTHS)

    def day_in(self, month):
        days = days_of(month)
        return self.pick([days[0], days[-1], days[14]] if self.chance(40) else days)

    def day(self, district, near=None):
        """A day for a movement: beside another if given, and never in a month with a submittal."""
        while True:
            if near is None:
                day = self.day_in(self.month())
            elif near[:7] in ("2024-04", "2024-05") and self.chance(60):
                day = self.day_in("2024-05" if near < "2024-05" else "2024-04")
            else:
                day = plus(near, self.random.randint(-40, 40))
            if day[:7] in MONTHS and (district, day[:7]) not in self.submittal_months:
                return day

    def after(self, district, day, least, most):
        """A later day, often the very day on which the district's other facts became known."""
        first, last = plus(day, least), plus(day, most)
        ties = [other for other in self.landmarks[district] if first <= other <= last]
        if ties and self.chance(40):
            return self.pick(ties)
        chosen = first if self.chance(15) else plus(day, self.random.randint(least, most))
        self.landmarks[district].append(chosen)
        return chosen

"""The hour whose load sets the forecast (MST 2.14 and 5.10).

Times are seconds since 1970 in UTC, so that the hour repeated in November is two hours.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise

from ledger.calendar import NEW_YORK, capability_year, days_between, year_end, year_start
from ledger.errors import MissingInputError
from ledger.quantities import KW_PER_MW, MICRO_PER_KW, rounded
from ledger.zones import ZONE_NAMES
from projections.tariff import observed_holidays

HOUR_SECONDS = 3600
READING_SECONDS = 300
LONGEST_HOLD_SECONDS = 900  # a longer wait for the next reading is a gap
LEAST_COVER_SECONDS = 2700
_MW_PLACES = 6
_SATURDAY = 5

Readings = Mapping[int, int]  # millionths of a kW, by the time they are stamped


@dataclass(frozen=True)
class ZoneHour:
    mean_micro_kw: Fraction
    covered_seconds: int = HOUR_SECONDS


@dataclass(frozen=True)
class PeakHour:
    hour: datetime  # its start, in New York
    load_mw: Decimal
    zone_loads_mw: dict[str, Decimal]
    gaps: list[str]


def hourly_means(readings: Readings) -> dict[int, ZoneHour]:
    """A zone's mean load in each hour, each reading weighted by the time until the next."""
    energy: Counter[int] = Counter()
    covered: Counter[int] = Counter()
    for start, following in pairwise([*sorted(readings), max(readings, default=0) + READING_SECONDS]):
        end = following if following - start <= LONGEST_HOLD_SECONDS else start + READING_SECONDS
        for hour in range(start - start % HOUR_SECONDS, end, HOUR_SECONDS):
            seconds = min(end, hour + HOUR_SECONDS) - max(start, hour)
            energy[hour] += readings[start] * seconds
            covered[hour] += seconds
    return {hour: ZoneHour(Fraction(energy[hour], seconds), seconds) for hour, seconds in covered.items()}


def is_peak_day(day: date) -> bool:
    """MST 5.10: a non-holiday weekday in July or August."""
    return day.month in (7, 8) and day.weekday() < _SATURDAY and day not in observed_holidays.in_year(day.year)


def peak_hour(zones: Mapping[str, Mapping[int, ZoneHour]], first: int, last: int, *, any_hour: bool) -> PeakHour:
    """MST 5.10: the hour in which the NYCA's load was highest, the earliest if several were.

    The files run from `first` to `last`. An hour that lacks a zone does not compete.
    """
    span = range(first - first % HOUR_SECONDS, last + 1, HOUR_SECONDS)
    hours = [hour for hour in span if any_hour or is_peak_day(_local(hour).date())]
    if not hours:
        raise MissingInputError(
            f"the files run from {_label(span[0])} to {_label(span[-1])}, with no non-holiday weekday "
            "in July or August; --any-hour takes the highest hour of any day"
        )
    read = {hour for by_hour in zones.values() for hour in by_hour}.intersection(hours)
    found = {hour: {zone: zones[zone][hour] for zone in zones if hour in zones[zone]} for hour in read}
    loads = {
        hour: {
            zone: each.mean_micro_kw for zone, each in by_zone.items() if each.covered_seconds >= LEAST_COVER_SECONDS
        }
        for hour, by_zone in sorted(found.items())
    }
    totals = {hour: sum(by_zone.values(), Fraction(0)) for hour, by_zone in loads.items()}
    gaps = list(_gaps(hours, found))
    whole = [hour for hour, by_zone in loads.items() if len(by_zone) == len(ZONE_NAMES)]
    if not whole:
        raise MissingInputError(f"no hour that could be the peak has a load for every zone. {' '.join(gaps[:5])}")
    peak = max(whole, key=totals.__getitem__)
    if totals[higher := max(totals, key=totals.__getitem__)] > totals[peak]:
        gaps.insert(
            0,
            f"The hour from {_label(higher)} is left out for a gap, but is higher even so "
            f"({_mw(totals[higher]):,f} MW): mend the gap before using this result.",
        )
    gaps += _reach(span[0], span[-1], _local(peak).date(), hours, any_hour)
    zone_loads_mw = {zone: _mw(loads[peak][zone]) for zone in ZONE_NAMES}
    return PeakHour(_local(peak), _mw(totals[peak]), zone_loads_mw, gaps)


def _gaps(hours: list[int], found: Mapping[int, Mapping[str, ZoneHour]]) -> Iterator[str]:
    for fault, run in groupby(hours, key=lambda hour: _fault(found.get(hour, {}))):
        if fault:
            first, *rest = run
            if rest:
                yield f"The {len(rest) + 1:,} hours from {_label(first)} to {_label(rest[-1])}: {fault}."
            else:
                yield f"The hour from {_label(first)}: {fault}."


def _fault(by_zone: Mapping[str, ZoneHour]) -> str:
    if not by_zone:
        return "no load for any zone; left out"
    missing = [zone for zone in ZONE_NAMES if zone not in by_zone]
    thin = [zone for zone, each in by_zone.items() if each.covered_seconds < LEAST_COVER_SECONDS]
    if missing or thin:
        faults = (
            missing and f"no load for {_zones(missing)}",
            thin and f"too few readings for {_zones(thin)}",
        )
        return " and ".join(fault for fault in faults if fault) + "; left out"
    if partial := [zone for zone, each in by_zone.items() if each.covered_seconds < HOUR_SECONDS]:
        return f"some readings are missing for {_zones(partial)}; the mean of the rest is used"
    return ""


def _reach(first: int, last: int, peak_day: date, hours: list[int], any_hour: bool) -> Iterator[str]:
    """Says so if the files hold less, or more, than the Capability Year that the rule looks at."""
    year = capability_year(peak_day)
    if capability_year(_local(hours[0]).date()) != capability_year(_local(hours[-1]).date()):
        yield f"The files span several Capability Years; the peak of them all is in Capability Year {year}."
    days = [year_start(year), year_end(year)]
    if not any_hour:
        days = [day for day in days_between(*days) if is_peak_day(day)]
    opens = datetime.combine(days[0], time(0), NEW_YORK)
    closes = datetime.combine(days[-1], time(23), NEW_YORK)
    if _local(first) > opens or _local(last) < closes:
        kind = "day" if any_hour else "non-holiday weekday"
        yield (
            f"The files run only from {_label(first)} to {_label(last)}; "
            f"the peak may fall on any {kind} from {days[0]} to {days[-1]}."
        )


def _zones(zones: list[str]) -> str:
    if len(zones) == len(ZONE_NAMES):
        return "every zone"
    names = ", ".join(f"{zone} ({ZONE_NAMES[zone]})" for zone in sorted(zones))
    return f"zone {names}" if len(zones) == 1 else f"zones {names}"


def _local(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, NEW_YORK)


def _label(seconds: int) -> str:
    return f"{_local(seconds):%Y-%m-%d %H:%M %Z}"


def _mw(micro_kw: Fraction) -> Decimal:
    return rounded(micro_kw / (MICRO_PER_KW * KW_PER_MW), _MW_PLACES)

"""Days, months and years as people write them. Slashed dates are month first, unless their order is given."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Literal

from api.cells.faults import CellError, shown
from ledger.calendar import FIRST_YEAR, LAST_YEAR, NEW_YORK

DateOrder = Literal["month first", "day first"]

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4] if name == "september" else name)
}
_NAME = rf"(?P<month>{'|'.join(_MONTHS)})\.?"
_DAY = "(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_YEAR = "(?P<year>[0-9]{4}|[0-9]{2})"
_LONG_YEAR = "(?P<year>[0-9]{4})"
_NUMBER = "(?P<month>[0-9]{1,2})"

_DAY_FORMS = tuple(
    re.compile(form)
    for form in (
        rf"{_LONG_YEAR}([-/._]){_NUMBER}\2{_DAY}",
        rf"{_LONG_YEAR}(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})",
        rf"{_NUMBER}(?P<mark>[-/.]){_DAY}(?P=mark){_YEAR}",
        rf"{_DAY}[-/. ]{{0,2}}{_NAME}[-/, ]{{0,2}}{_YEAR}",
        rf"{_NAME}[-/ ]?{_DAY}[-/, ]{{1,2}}{_YEAR}",
        rf"{_LONG_YEAR}[-/ ]{_NAME}[-/ ]{_DAY}",
    )
)
_MONTH_FORMS = tuple(
    re.compile(form)
    for form in (
        rf"{_LONG_YEAR}[-/_]{_NUMBER}",
        rf"{_LONG_YEAR}(?P<month>[0-9]{{2}})",
        rf"{_NUMBER}[-/]{_LONG_YEAR}",
        rf"{_NAME}[-/, ']{{0,2}}{_YEAR}",
        rf"{_LONG_YEAR}[-/ ]{_NAME}",
    )
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:t|,? )(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,][0-9]+)?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|edt|est|et|[-+][0-9]{2}(?::?[0-5][0-9])?)?$"
)
_YEARS = re.compile(r"([0-9],?[0-9]{3})(?:\.0+| ?[-/\N{EN DASH}] ?([0-9]{4}|[0-9]{2}))?")
_SERIAL = re.compile(r"[3-7][0-9]{4}(\.[0-9]+)?")

TIME_ZONES: dict[str, tzinfo | None] = {
    **dict.fromkeys(("z", "utc", "gmt"), UTC),
    "edt": timezone(timedelta(hours=-4)),
    "est": timezone(timedelta(hours=-5)),
    "et": None,
}


def read_moment(text: str, order: DateOrder | None = None) -> datetime:
    """A day with or without a time. It is naive, and so New York's, unless the text gives an offset."""
    bare = _WEEKDAY.sub("", text.lower())
    clock = _TIME.search(bare)
    day = _calendar_day(bare[: clock.start()] if clock else bare, text, order)
    try:
        return datetime.combine(day, _time(clock) if clock else time())
    except ValueError:
        raise CellError(f"{shown(text)} has no such time of day") from None


def read_day(value: str | date, order: DateOrder | None = None) -> date:
    moment = read_moment(value, order) if isinstance(value, str) else value
    _check_year(moment.year, str(value))
    if not isinstance(moment, datetime):
        return moment
    day = (moment.astimezone(NEW_YORK) if moment.utcoffset() is not None else moment).date()
    # Many programs write a plain date as midnight UTC, which is the evening before in New York.
    if day != moment.date() and moment.time() == time():
        raise CellError(f"{shown(str(value))} could mean {moment.date()} or, in New York, {day}; write the date alone")
    _check_year(day.year, str(value))
    return day


def read_month(value: str | date, order: DateOrder | None = None) -> date:
    if isinstance(value, str):
        for form in _MONTH_FORMS:
            if match := form.fullmatch(value.lower()):
                return _date(match["year"], match["month"], "1", value, "month")
    try:
        day = read_day(value, order)
    except CellError as error:
        raise CellError(f"{shown(str(value))} is not a month; write it like 2025-07") from error
    if day.day != 1:
        raise CellError(f"{shown(str(value))} is {day}, not a month or its first day; write it like 2025-07")
    return day


def read_year(text: str) -> int:
    """Also a Capability Year by both its years: `2025-26`."""
    if match := _YEARS.fullmatch(text):
        year = int(match[1].replace(",", ""))
        if str(year + 1).endswith(match[2] or ""):
            return _check_year(year, text)
    raise CellError(f"{shown(text)} is not a year; write it like 2025")


def _calendar_day(bare: str, text: str, order: DateOrder | None) -> date:
    for form in _DAY_FORMS:
        if match := form.fullmatch(bare):
            month, day, mark = match["month"], match["day"], match.groupdict().get("mark")
            if mark and order == "day first":
                month, day = day, month
            elif mark and not order:
                _check_month_first(int(month), int(day), mark, text)
            return _date(match["year"], month, day, text, f"date, {order}," if mark and order else "date")
    if _SERIAL.fullmatch(bare):
        raise CellError(f"{shown(text)} looks like a spreadsheet's day number; format the column as dates")
    raise CellError(f"{shown(text)} is not a date; write it like 2025-06-20 or 6/20/2025")


def _check_month_first(first: int, second: int, mark: str, text: str) -> None:
    if second <= 12 < first <= 31:
        raise CellError(
            f"{shown(text)} is day first, so the file's other dates may be too; "
            'write them all like 2025-06-20, or give the file a layout that says dates = "day first"'
        )
    if mark != "/" and first != second and max(first, second) <= 12:
        raise CellError(
            f"{shown(text)} could be day first or month first; write it like 2025-06-20, or say which in a layout"
        )


def _date(year: str, month: str, day: str, text: str, what: str) -> date:
    number = int(year) if len(year) == 4 else FIRST_YEAR + (int(year) - FIRST_YEAR) % 100
    _check_year(number, text)
    try:
        return date(number, _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        raise CellError(f"{shown(text)} is not a {what} on the calendar") from None


def _check_year(year: int, text: str) -> int:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise CellError(f"{shown(text)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return year


def _time(clock: re.Match[str]) -> time:
    hour, zone = int(clock["hour"]), clock["zone"] or "et"
    if clock["half"]:
        if hour > 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    offset = TIME_ZONES[zone] if zone in TIME_ZONES else _offset(zone)
    return time(hour, int(clock["minute"]), int(clock["second"] or 0), tzinfo=offset)


def _offset(zone: str) -> timezone:
    span = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return timezone(-span if zone[0] == "-" else span)

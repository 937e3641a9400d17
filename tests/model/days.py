"""The capacity calendar. Days and months stay ISO text, which sorts as time does."""

import calendar
from datetime import date, timedelta


def capability_year(day):
    year, month = int(day[:4]), int(day[5:7])
    return year if month >= 5 else year - 1


def capability_period(month):
    return capability_year(month), "summer" if 5 <= int(month[5:7]) <= 10 else "winter"


def days_of(month):
    _, length = calendar.monthrange(int(month[:4]), int(month[5:7]))
    return [f"{month}-{day:02}" for day in range(1, length + 1)]


def plus(day, days):
    return (date.fromisoformat(day) + timedelta(days=days)).isoformat()

"""Posting movements to the journal and its months."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import msgspec

from ledger.calendar import capability_year, month_end, month_of, year_start
from ledger.events import MovementReported, ShiftReported
from projections.projector.cohorts import Cohorts
from projections.read_models.daily_changes import Daily, add_daily, post_on, summed
from projections.read_models.journal import (
    SHIFTS,
    WITH_NOTICE,
    WITHOUT_NOTICE,
    Book,
    decode_daily,
    decode_entries,
)
from projections.tariff.transfers import Loads, Transfer, add, post, without_zeros

_encode = msgspec.json.Encoder().encode
_TOLD, _COUNTED, _TALLY = (int(book) for book in Book)
_month_of = cache(month_of)

# Transfers, each with its book. No two are alike.
Entries = Sequence[tuple[int, Transfer]]


def entries(latest: MovementReported, told: Transfer, counted: Transfer | None) -> Entries:
    """What a movement puts in each book, by one day's knowledge."""
    found = [(_TOLD, told)]
    if counted and counted.effective == told.effective:
        found.append((_COUNTED, counted))
    elif counted:
        years = range(capability_year(counted.effective), capability_year(told.effective) + 1)
        found += [(_COUNTED, counted.on(max(counted.effective, year_start(year)))) for year in years]
    if isinstance(latest, ShiftReported) and latest.load_micro_kw:
        column = WITH_NOTICE if latest.notice else WITHOUT_NOTICE
        found.append((_TALLY, Transfer(_month_of(latest.effective), SHIFTS, None, column, 1)))
    return found


class DayRow(NamedTuple):
    """What one day's news changes in one month."""

    first_effective: int
    by_day: bytes

    @classmethod
    def of(cls, by_day: dict[int, Loads]) -> "DayRow":
        return cls(min(by_day), _encode(by_day))

    def plus(self, other: "DayRow") -> "DayRow":
        by_day = decode_entries(self.by_day)
        for effective, loads in decode_entries(other.by_day).items():
            add(by_day.setdefault(effective, {}), loads)
        return DayRow.of(by_day)


class MonthRow(NamedTuple):
    last_known: int
    first_day: bytes
    total: bytes
    changes: bytes

    @classmethod
    def of(cls, last_known: int, changes: Daily) -> "MonthRow":
        first_day, total = (_encode(without_zeros(summed(changes, days))) for days in (slice(1), slice(None)))
        return cls(last_known, first_day, total, _encode(changes))

    def plus(self, other: "MonthRow") -> "MonthRow":
        changes = add_daily(decode_daily(self.changes), decode_daily(other.changes))
        return MonthRow.of(max(self.last_known, other.last_known), changes)


class JournalRows(msgspec.Struct):
    """Both by district, book and month, and the entries also by the day known."""

    entries: dict[tuple[str, int, int, int], DayRow]
    months: dict[tuple[str, int, int], MonthRow]


class JournalWriter:
    def __init__(self) -> None:
        self._pending: dict[tuple[str, int, date, date], Loads] = defaultdict(dict)

    def post_change(self, district: str, known_on: date, old: Entries, new: Entries, sign: int) -> None:
        for own, others, side in ((old, new, -sign), (new, old, sign)):
            for entry in own:
                if entry not in others:
                    book, transfer = entry
                    post(self._pending[district, book, known_on, transfer.effective], (transfer,), side)

    def post_cohorts(self, cohorts: Cohorts, sign: int = 1) -> None:
        pending = self._pending
        for (district, effective, reported_on, verified_on, column), moves in cohorts.items():
            if column is None:
                continue
            _post_shifts(pending[district, _TOLD, reported_on, effective], moves, sign)
            if verified_on:
                _post_shifts(pending[district, _COUNTED, max(reported_on, verified_on), effective], moves, sign)
            tally = pending[district, _TALLY, reported_on, _month_of(effective)].setdefault(SHIFTS, {})
            tally[column] = tally.get(column, 0) + sign * len(moves)

    def rows(self) -> JournalRows:
        by_month: dict[tuple[str, int, date], dict[int, dict[int, Loads]]] = defaultdict(lambda: defaultdict(dict))
        for (district, book, known_on, effective), loads in self._pending.items():
            if any(map(any, map(dict.values, loads.values()))):
                by_month[district, book, _month_of(effective)][known_on.toordinal()][effective.toordinal()] = loads
        rows = JournalRows({}, {})
        for (district, book, month), by_known in by_month.items():
            first, days, changes = month.toordinal(), month_end(month).day, Daily()
            for known, by_day in by_known.items():
                rows.entries[district, book, first, known] = DayRow.of(by_day)
                for day, loads in by_day.items():
                    post_on(changes, days, day - first, loads)
            rows.months[district, book, first] = MonthRow.of(max(by_known), changes)
        return rows


def _post_shifts(loads: Loads, moves: Iterable[Any], sign: int) -> None:
    """`post` for moves that all have two sides."""
    for move in moves:
        by_lse = loads.get(move.zone) or loads.setdefault(move.zone, {})
        from_lse, to_lse, load = move.from_lse, move.to_lse, sign * move.load_micro_kw
        by_lse[from_lse] = by_lse.get(from_lse, 0) - load
        by_lse[to_lse] = by_lse.get(to_lse, 0) + load

"""Posting movements to the journal and its months."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from typing import Any

import msgspec

from ledger.aggregates import Movement
from ledger.calendar import capability_year, month_end, month_of, year_start
from ledger.events import ShiftReported
from projections.projector.cohorts import Cohorts
from projections.read_models.daily_changes import Daily, post_on
from projections.read_models.journal import (
    SHIFTS,
    WITH_NOTICE,
    WITHOUT_NOTICE,
    Book,
)
from projections.tariff.movements import as_counted, as_told
from projections.tariff.transfers import Loads, Transfer, post

_encode = msgspec.json.Encoder().encode
_TOLD, _COUNTED, _TALLY = (int(book) for book in Book)
_month_of, _month_end = cache(month_of), cache(month_end)

# Transfers, each with its book. No two are alike.
Entries = Sequence[tuple[int, Transfer]]


def entries(movement: Movement) -> Entries:
    """What a movement puts in each book, by one day's knowledge."""
    latest, counted = movement.latest, as_counted(movement)
    told = as_told(latest)
    assert told is not None
    found = [(_TOLD, told)]
    if counted:
        years = range(capability_year(counted.effective), capability_year(told.effective) + 1)
        found += [(_COUNTED, counted.on(max(counted.effective, year_start(year)))) for year in years]
    if isinstance(latest, ShiftReported) and latest.load_micro_kw:
        column = WITH_NOTICE if latest.notice else WITHOUT_NOTICE
        found.append((_TALLY, Transfer(_month_of(latest.effective), SHIFTS, None, column, 1)))
    return found


class JournalRows(msgspec.Struct):
    """The entries, and each month's changes."""

    entries: dict[tuple[str, int, int, int, int], bytes]
    months: dict[tuple[str, int, int], bytes]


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
        rows = {}
        months: dict[tuple[str, int, int], Daily] = defaultdict(dict)
        for (district, book, known_on, effective), loads in self._pending.items():
            if any(map(any, map(dict.values, loads.values()))):
                key = district, book, _month_of(effective).toordinal()
                rows[*key, known_on.toordinal(), effective.toordinal()] = _encode(loads)
                post_on(months[key], _month_end(effective).day, effective.day - 1, loads)
        return JournalRows(rows, {key: _encode(changes) for key, changes in months.items()})


def _post_shifts(loads: Loads, moves: Iterable[Any], sign: int) -> None:
    """`post` for moves that all have two sides."""
    for move in moves:
        by_lse = loads.get(move.zone) or loads.setdefault(move.zone, {})
        from_lse, to_lse, load = move.from_lse, move.to_lse, sign * move.load_micro_kw
        by_lse[from_lse] = by_lse.get(from_lse, 0) - load
        by_lse[to_lse] = by_lse.get(to_lse, 0) + load

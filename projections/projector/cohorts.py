"""New shifts that share their district and dates. They are nearly all of a large log, so each read model
takes them a cohort at a time; the result is the same as one by one.
"""

from collections.abc import Iterable
from datetime import date
from sys import intern
from typing import Any

from ledger.records import Record
from projections.read_models.journal import WITH_NOTICE, WITHOUT_NOTICE
from projections.read_models.waiting_movements import Move

# By district, effective, reported_on, verified_on, and their column of the tally: none if they move no load.
Cohorts = dict[tuple[str, date, date, date | None, str | None], list[Move]]


def enrol(cohorts: Cohorts, new_shifts: Iterable[Record[Any]]) -> None:
    for record in new_shifts:
        shift = record.event
        tally = (WITH_NOTICE if shift.notice else WITHOUT_NOTICE) if shift.load_micro_kw else None
        key = shift.district, shift.effective, shift.reported_on, shift.verified_on, tally
        # One object for each name makes every later lookup quicker.
        move = Move(
            record.position, intern(shift.zone), intern(shift.from_lse), intern(shift.to_lse), shift.load_micro_kw
        )
        cohorts[key].append(move)

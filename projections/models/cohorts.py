"""New shifts that share their district and dates. They are nearly all of a large log, so each read model
takes them a cohort at a time; the result is the same as one by one.
"""

from collections.abc import Iterable
from datetime import date
from sys import intern
from typing import Any

from ledger.records import Record
from projections.models.waits import Move

# Cohorts end at fixed positions, so that a replay stores the same bytes however its events were paged.
COHORT_SPAN = 10_000

# By district, effective, reported_on, verified_on, and whether they have a notice.
Cohorts = dict[tuple[str, date, date, date | None, bool], list[Move]]


def enrol(cohorts: Cohorts, new_shifts: Iterable[Record[Any]]) -> None:
    for record in new_shifts:
        shift = record.event
        key = shift.district, shift.effective, shift.reported_on, shift.verified_on, bool(shift.notice)
        # One object for each name makes every later lookup quicker.
        move = Move(
            record.position, intern(shift.zone), intern(shift.from_lse), intern(shift.to_lse), shift.load_micro_kw
        )
        cohorts[key].append(move)

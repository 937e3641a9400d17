"""New shifts that share their district and dates. They are nearly all of a large log, so each read model
takes them a cohort at a time; the result is the same as one by one.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from ledger.events import ShiftReported
from ledger.records import Record

# Cohorts end at fixed positions, so that a replay stores the same bytes however its events were paged.
COHORT_SPAN = 10_000


class Cohort(NamedTuple):
    district: str
    effective: date
    reported_on: date
    verified_on: date | None
    records: list[Record[ShiftReported]]


def cohorts(records: Iterable[Record[ShiftReported]]) -> list[Cohort]:
    found: dict[tuple[str, date, date, date | None], list[Record[ShiftReported]]] = defaultdict(list)
    for record in records:
        shift = record.event
        found[shift.district, shift.effective, shift.reported_on, shift.verified_on].append(record)
    return [Cohort(*key, members) for key, members in found.items()]

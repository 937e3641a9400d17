"""The movements, reports, submittals and forecasts that a dispute or an inclusion has ever named.

Each has a span of days. Before it the subject counts for nothing, and after it every report contains just what is
counted of it. So a calculation reads only those whose span meets its own, and ended disputes do not pile up on it.
A span only ever widens, so it serves every state of knowledge.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

import msgspec

from ledger.calendar import month_end
from ledger.events import DisputeEvent, DisputeOpened, Event, InclusionRecorded, SubmittalReported
from ledger.records import Record
from ledger.storage.sql import Sql
from projections.read_models.search_terms import HistoryOf, effective_days, known_days


class Subject(NamedTuple):
    first_day: int  # ordinals
    last_day: int
    encoded_disputes: bytes

    @property
    def disputes(self) -> list[str]:
        """Their streams."""
        return msgspec.json.decode(self.encoded_disputes, type=list[str])


def stored_subjects(sql: Sql) -> dict[str, Subject]:
    rows = sql.rows("SELECT stream, first_day, last_day, disputes FROM ucap_subjects")
    return {row[0]: Subject._make(row[1:]) for row in rows}


def subjects_of(event: Event, history_of: HistoryOf) -> list[str]:
    """Those that a dispute's or an inclusion's event bears on. An amended opening may have named another."""
    if isinstance(event, InclusionRecorded) and event.subject == "movement":
        return [event.subject_stream]
    told = history_of(event.subject_stream if isinstance(event, InclusionRecorded) else event.stream)
    return sorted({record.event.subject_stream for record in told if isinstance(record.event, DisputeOpened)})


def widened(subject: Subject | None, records: Iterable[Record[Event]]) -> Subject:
    """By some events of the subject, of its disputes or of their inclusions."""
    events = [record.event for record in records]
    effective = [day.toordinal() for event in events for day in effective_days(event)]
    other = [day.toordinal() for event in events for day in _other_days(event)]
    disputes = {event.stream for event in events if isinstance(event, DisputeEvent)}
    if subject:
        effective += [subject.first_day, subject.last_day]
        disputes.update(subject.disputes)
    return Subject(min(effective or other), max(effective + other), msgspec.json.encode(sorted(disputes)))


def _other_days(event: Event) -> Iterator[date]:
    yield from known_days(event)
    if isinstance(event, InclusionRecorded):
        yield event.in_reports_from
    if isinstance(event, SubmittalReported):
        yield month_end(event.month)

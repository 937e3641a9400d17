"""Posting any event but a new shift, one at a time."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.aggregates import Movement
from ledger.events import (
    Event,
    Issued,
    MovementEvent,
    MovementReported,
)
from ledger.records import Record
from projections.projector.journal_rows import entries
from projections.projector.postings import Poster
from projections.projector.search_rows import origin_terms
from projections.read_models.search_terms import LOSER_CHANGED, HistoryOf, known_days, subject_terms
from projections.tariff.movements import is_waiting

History = Sequence[Record[Event]]


def post_event(poster: Poster, record: Record[Event], history_of: HistoryOf, backdated_before: date) -> None:
    """`history_of` gives what stands of a stream, up to and including the event."""
    event = record.event
    found = [*origin_terms(record.origin, type(event)), *subject_terms(event, history_of)]
    found += [("known", day) for day in known_days(event)]
    if min(known_days(event)) < backdated_before and not isinstance(event, Issued):
        found.append(("mark", "backdated"))
    if isinstance(event, MovementEvent):
        history = history_of(record.originator_id)
        # So that a search for movements with news since some day finds this one by its last event.
        found.append(("known", max(day for earlier in history for day in known_days(earlier.event))))
        if len({each.event.from_lse for each in history if isinstance(each.event, MovementReported)}) > 1:
            found.append(LOSER_CHANGED)
        repost_movement(poster, event.district, history[:-1], history)
    poster.index.add(record.position, found)
    poster.accounts.add(record, history_of)


def repost_movement(poster: Poster, district: str, before: History, after: History) -> None:
    """Takes back what the movement's history posted before, and posts the whole of it afresh."""
    for sign, records, note_wait in ((-1, before, poster.waits.take_back), (1, after, poster.waits.add)):
        for since, until, movement in _states(records):
            for book, transfer in entries(movement):
                poster.journal.post(district, book, since, transfer, sign)
                if until:
                    poster.journal.post(district, book, until, transfer, -sign)
            if is_waiting(movement):
                note_wait(records[0].position, since, until, movement.latest)


def _states(records: History) -> Iterator[tuple[date, date | None, Movement]]:
    """The movement as it was known from each day that brought news of it until the next."""
    news = sorted({day for record in records for day in known_days(record.event)})
    for index, since in enumerate(news, 1):
        if movement := Movement.replay(records, since):
            yield since, news[index] if index < len(news) else None, movement

"""Posting any event but a new shift, one at a time."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from msgspec import Struct

from ledger.aggregates import Movement
from ledger.events import Event, Issued, MovementEvent, MovementReported
from ledger.records import Record
from projections.projector.journal_rows import Entries, entries
from projections.projector.postings import Poster
from projections.read_models.search_terms import LOSER_CHANGED, HistoryOf, changes_loser, known_days, subject_terms
from projections.tariff.movements import as_counted, as_told, is_waiting

# A movement's events.
History = Sequence[Record[Any]]


class _State(Struct, gc=False):
    """What a movement posts from a day that brought news of it until the next."""

    since: date = date.min
    entries: Entries = ()
    waiting: MovementReported | None = None


def post_event(poster: Poster, record: Record[Event], history_of: HistoryOf, backdated_before: date) -> None:
    """`history_of` gives what stands of a stream, up to and including the event."""
    event, days = record.event, known_days(record.event)
    found = [*subject_terms(event, history_of), ("known", days[0]), ("known", days[-1])]
    if days[0] < backdated_before and not isinstance(event, Issued):
        found.append(("mark", "backdated"))
    if isinstance(event, MovementEvent):
        history = history_of(record.originator_id)
        before = history[:-1]
        old_news = _news(before)
        news = sorted({*old_news, *days})
        # So that a search for movements with news since some day finds this one by its last event.
        found.append(("known", news[-1]))
        if changes_loser(history):
            found.append(LOSER_CHANGED)
        # What was known before the event's first day stays as it was posted.
        unchanged = news.index(days[0])
        start = _state(before, news[unchanged - 1]) if unchanged else _State()
        _post_states(poster, before, start, old_news[unchanged:], -1)
        _post_states(poster, history, start, news[unchanged:], 1)
    poster.index.add(record.position, found)
    poster.accounts.add(record, history_of)


def repost_movement(poster: Poster, before: History, after: History) -> None:
    """Takes back all that the movement's history posted before, and posts the whole of it afresh."""
    _post_states(poster, before, _State(), _news(before), -1)
    _post_states(poster, after, _State(), _news(after), 1)


def _news(records: History) -> list[date]:
    return sorted({day for record in records for day in known_days(record.event)})


def _state(records: History, day: date) -> _State:
    if (movement := Movement.replay(records, day)) is None:
        return _State(day)
    latest, counted = movement.latest, as_counted(movement)
    told = as_told(latest)
    assert told is not None
    return _State(day, entries(latest, told, counted), latest if counted != told and is_waiting(movement) else None)


def _post_states(poster: Poster, records: History, state: _State, news: Sequence[date], sign: int) -> None:
    """Posts what each day's news changes, starting from `state`, or with a sign of -1 takes that back."""
    note_wait = poster.waits.add if sign > 0 else poster.waits.take_back
    for day in news:
        ended, state = state, _state(records, day)
        poster.journal.post_change(records[0].event.district, day, ended.entries, state.entries, sign)
        if ended.waiting:
            note_wait(records[0].position, ended.since, day, ended.waiting)
    if state.waiting:
        note_wait(records[0].position, state.since, None, state.waiting)

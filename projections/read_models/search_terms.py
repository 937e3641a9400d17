"""What an event can be found by: its LSEs, districts, dates and so on."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cache

from ledger.calendar import year_start
from ledger.events import (
    AliasRecorded,
    DisputeEvent,
    DisputeOpened,
    Event,
    InclusionRecorded,
    MovementEvent,
    MovementReported,
    Value,
)
from ledger.records import Record

Term = tuple[str, str | date | None]
# A stream's events up to and including the one being described.
HistoryOf = Callable[[str], Sequence[Record[Event]]]

# The term that a field of this name gives, in any event or in its lines. A `year` gives its first day.
_TERMS = {
    "district": "district",
    **dict.fromkeys(("lse", "from_lse", "to_lse"), "lse"),
    "account": "account",
    **dict.fromkeys(("raised_by", "party"), "party"),
    **dict.fromkeys(("effective", "day", "as_of", "month"), "effective"),
}
# A movement whose versions name different losing LSEs.
LOSER_CHANGED = ("mark", "loser changed")
# Fields whose own fields count. A mere proposal does not concern the LSEs that it names.
_PARTS = ("lines", "shares", "terms")


def type_name(event: Event | type[Event]) -> str:
    return event.TOPIC.partition(".")[0]


def known_days(event: Event) -> list[date]:
    """A shift that arrives verified tells two facts, each with its own date."""
    day, confirmed_on = event.known_on, event.confirmed_on
    return [day] if confirmed_on is None or confirmed_on == day else sorted((day, confirmed_on))


def effective_days(event: Event) -> list[date]:
    """Those that it names itself, and not in its lines."""
    terms = own_terms(event, parts=("terms",))
    return [value for field, value in terms if field == "effective" and isinstance(value, date)]


def changes_loser(history: Sequence[Record[Event]]) -> bool:
    return len({record.event.from_lse for record in history if isinstance(record.event, MovementReported)}) > 1


def subject_terms(event: Event, history_of: HistoryOf) -> Iterator[Term]:
    """Whom and what an event concerns. A later event is found by all that its subject has ever named."""
    match event:
        case MovementEvent():
            for record in history_of(event.stream):
                yield from own_terms(record.event)
        case DisputeEvent():
            yield "about", event.stream
            for record in history_of(event.stream):
                yield from own_terms(record.event)
                if isinstance(record.event, DisputeOpened):
                    yield from _terms_of_subject(record.event.subject_stream, history_of)
        case InclusionRecorded():
            yield "district", event.district
            yield from _terms_of_subject(event.subject_stream, history_of)
        case _:
            yield from own_terms(event)


def _terms_of_subject(stream: str, history_of: HistoryOf) -> Iterator[Term]:
    yield "about", stream
    for record in history_of(stream)[-1:]:
        for field, value in subject_terms(record.event, history_of):
            # A dispute on a whole report or submittal does not concern every LSE in it.
            if field != "lse" or isinstance(record.event, MovementEvent | DisputeEvent):
                yield field, value


@cache
def _searched_fields(kind: type[Value]) -> tuple[list[tuple[str, str]], list[str]]:
    """Those that give a term as they are, each with its term; and the rest."""
    names = kind.__struct_fields__
    plain = [(_TERMS[name], name) for name in names if name in _TERMS]
    return plain, [name for name in names if name in (*_PARTS, "year")]


def own_terms(fact: Value, parts: Sequence[str] = _PARTS) -> list[Term]:
    plain, others = _searched_fields(type(fact))
    found: list[Term] = [(field, getattr(fact, name)) for field, name in plain]
    if isinstance(fact, AliasRecorded):
        found += (fact.kind, fact.alias), (fact.kind, fact.name)
    for name in others:
        value = getattr(fact, name)
        if name == "year":
            found.append(("effective", year_start(value)))
        elif name in parts:
            for part in value if isinstance(value, tuple) else (value,):
                found += own_terms(part)
    return found

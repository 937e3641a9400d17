"""What an aggregate does with a new fact: record it, skip it as known, or refuse it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Protocol

from msgspec.structs import asdict, replace

from ledger.events import (
    FREE_TEXT,
    AliasRecorded,
    DepartureAccepted,
    DepartureReported,
    DisputeEvent,
    DisputeOpened,
    DisputeResolved,
    ElectionMade,
    Event,
    MovementEvent,
    MovementReported,
    ShiftReported,
    ShiftVerified,
    Value,
)
from ledger.quantities import kw
from ledger.records import Record, versions


class RowRefusedError(Exception):
    """A fact that cannot be admitted, with the column at fault, and any earlier fact that stands in its way."""

    def __init__(self, column: str | None, cause: str, rival: Record[Event] | None = None) -> None:
        super().__init__(cause)
        self.column = column
        self.cause = cause
        self.rival = rival


class Admit(Protocol):
    def __call__(self, history: Sequence[Record[Event]], event: Event, *, amend: bool) -> Event | None: ...


def admit(history: Sequence[Record[Event]], event: Event, *, amend: bool) -> Event | None:
    """The event to append to this stream, or None if the ledger already holds the fact."""
    if history and history[-1].event == event:
        return None
    if isinstance(event, MovementEvent):
        return _admit_to_movement(history, event, amend)
    if isinstance(event, DisputeEvent) and not isinstance(event, DisputeOpened):
        _check_dispute_is_open_to(history, event)
    if isinstance(event, ElectionMade) and history and (made_on := history[0].event.known_on) != event.known_on:
        raise RowRefusedError(
            "holder", f"{event.holder} made its one election on {event.udr} on {made_on} (MST 5.11.4)", history[0]
        )
    return event if _is_new_version(history, event, amend) else None


_CONFIRMS: dict[type, type] = {ShiftVerified: ShiftReported, DepartureAccepted: DepartureReported}


def _admit_to_movement(history: Sequence[Record[Event]], event: MovementEvent, amend: bool) -> Event | None:
    if not history:
        if isinstance(event, MovementReported):
            return event
        raise RowRefusedError("id", f"{event.district} has no movement {event.id}")
    first = next(record.event for record in history if isinstance(record.event, MovementReported))
    if type(first) is not _CONFIRMS.get(type(event), type(event)):
        article = "an" if first.NOUN == "arrival" else "a"
        raise RowRefusedError(
            "id",
            f"{first.id} in {first.district} is {article} {first.NOUN}; "
            "a district's shifts, departures and arrivals share their ids",
            history[0],
        )
    event = event if event.id == first.id else replace(event, id=first.id)
    if isinstance(event, MovementReported) and _is_new_version(history, event, amend):
        return event
    day = event.confirmed_on
    if day is None or any(record.event.confirmed_on == day for record in history):
        return None
    confirmation = ShiftVerified if isinstance(first, ShiftReported) else DepartureAccepted
    return confirmation(first.district, first.id, day)


def _check_dispute_is_open_to(history: Sequence[Record[Event]], event: DisputeEvent) -> None:
    if not history:
        raise RowRefusedError("dispute", f"there is no dispute {event.dispute}")
    for record in versions(history, DisputeResolved):
        ended = record.event
        if isinstance(event, DisputeResolved) and event.decided_on != ended.decided_on:
            raise RowRefusedError(
                "dispute",
                f"{ended.dispute} was already resolved as {ended.terms.outcome} on {ended.decided_on}, "
                "and a dispute ends once; open a new dispute on its subject",
                record,
            )


# A verification or an acceptance is a fact of its own, and ids match whatever their case. An export is the
# same in whichever format it was stored.
_NOT_VALUES = {"reported_on", "verified_on", "accepted_on", "id", "dispute", "is_per_locality"}


def _values(fact: Value) -> dict[str, Any]:
    return {name: _folded(name, value) for name, value in asdict(fact).items() if name not in _NOT_VALUES}


def _folded(name: str, value: object) -> object:
    if isinstance(value, str):
        return value if name in FREE_TEXT else value.casefold()
    if isinstance(value, tuple):
        return [_folded(name, each) for each in value]
    return _values(value) if isinstance(value, Value) else value


def date_undated(history: Sequence[Record[Event]], event: Event, *, file_seen: bool) -> Event:
    """A row with no `reported_on` has today's, unless it repeats a version, whose date it then takes.

    It repeats the version in force if it equals it, and any equal version if its file was imported before.
    """
    earlier = [record for record in history if event.is_version_of(record.event)]
    values = _values(event)
    for record in reversed(earlier) if file_seen else versions(earlier, type(event))[-1:]:
        if _values(record.event) == values:
            return replace(event, reported_on=record.event.known_on)
    return event


def _is_new_version(history: Sequence[Record[Event]], event: Event, amend: bool) -> bool:
    # An alias has no dates, so all its versions are rivals.
    day, is_dated = event.known_on, not isinstance(event, AliasRecorded)
    same_day = [r for r in history if (r.event.known_on == day or not is_dated) and event.is_version_of(r.event)]
    if not same_day:
        return True
    values = _values(event)
    if amend:
        return _values(same_day[-1].event) != values
    if any(_values(record.event) == values for record in same_day):
        return False
    raise _conflict(same_day[-1], event)


def _conflict(known: Record[Event], event: Event) -> RowRefusedError:
    theirs, ours = _values(known.event), _values(event)
    field = next(name for name in ours if ours[name] != theirs[name])
    source = f"{known.origin.file}, line {known.line}" if known.origin.file else f"position {known.position}"
    if isinstance(known.event, AliasRecorded):
        cause = f"{known.event.alias} is already an alias of {known.event.name} ({source}); --amend replaces that"
        return RowRefusedError("name", cause, known)
    if isinstance(known.event, DisputeResolved):
        return RowRefusedError(
            "outcome",
            f"{known.event.dispute} was already resolved as {known.event.terms.outcome} on "
            f"{known.event.decided_on} ({source}), and a dispute ends once; --amend corrects a mistake in it",
            known,
        )
    value = kw(theirs[field]) if field.endswith("micro_kw") else getattr(known.event, field)
    column = "iso_load_mw" if field == "iso_load_withdrawn" else field.replace("micro_", "")
    has = f"{column} {value}" if isinstance(value, str | Decimal) or field == "effective" else "other values"
    return RowRefusedError(
        None if field in ("lines", "proposal") else column,
        f"conflicts with the version reported on {event.known_on} ({source}), which has {has}; "
        "give a later reported_on for a new version, or --amend to replace that one whole",
        known,
    )

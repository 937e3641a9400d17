"""The two readings of a movement: as the TO told it, and as the ISO counts it (MST 5.11.1, 5.11.3)."""

from collections.abc import Iterable, Sequence
from typing import Any

from msgspec.structs import replace

from ledger.aggregates import Dispute, Movement
from ledger.calendar import capability_year, year_start
from ledger.events import DepartureReported, MovementReported, ShiftReported
from projections.tariff.transfers import TRANSFER_FIELDS, Transfer


def amendments(disputes: Iterable[Dispute]) -> dict[str, Any] | None:
    """The fields that determinations override, accumulated in date order; None while it is void."""
    fields: dict[str, Any] = {}
    is_void = False
    for dispute in disputes:
        if terms := dispute.determination:
            is_void = terms.outcome == "void"
            fields |= {name: value for name in TRANSFER_FIELDS if (value := getattr(terms, name)) is not None}
    return None if is_void else fields


def as_told(version: MovementReported, disputes: Sequence[Dispute] = ()) -> Transfer | None:
    """One version, with these disputes' determinations on it."""
    told = Transfer(version.effective, version.zone, version.from_lse, version.to_lse, version.load_micro_kw)
    if not disputes:
        return told
    fields = amendments(disputes)
    return None if fields is None else replace(told, **fields)


def verified_version(shift: Movement) -> MovementReported | None:
    """MST 5.11.3: what the losing LSE verified, or a later version that asks no more of it."""
    if not shift.confirmations:
        return None
    verified = shift.told_on(shift.confirmations[-1]) or shift.versions[0]
    for version in reversed(shift.versions):
        if version.from_lse == verified.from_lse and version.load_micro_kw <= verified.load_micro_kw:
            return version
    return verified


def as_counted(movement: Movement, disputes: Sequence[Dispute] = ()) -> Transfer | None:
    """What the ISO counts within the movement's own Capability Year."""
    latest = movement.latest
    # MST 5.11.3: a shift counts as verified, and a disputed one as the TO reported it.
    # So it does once the dispute has ended, unless that was withdrawn. A pending one has no terms yet.
    if isinstance(latest, ShiftReported) and all(d.terms and d.terms.outcome == "withdrawn" for d in disputes):
        verified = verified_version(movement)
        return as_told(verified) if verified else None
    told = as_told(latest, disputes)
    if told and isinstance(latest, DepartureReported) and "effective" not in (amendments(disputes) or ()):
        # MST 5.11.1: the LSE is relieved as of the day that the ISO accepts the departure.
        return told.on(max(told.effective, movement.confirmations[0])) if movement.confirmations else None
    return told


def counted_over_time(movement: Movement, disputes: Sequence[Dispute] = ()) -> list[Transfer]:
    """Loads start afresh each 1 May: from the next one on, a movement counts as told."""
    told, counted = as_told(movement.latest, disputes), as_counted(movement, disputes)
    if told is None:
        return []
    if counted == told:
        return [told]
    reset = year_start(capability_year(told.effective) + 1)
    if counted is None or counted.effective >= reset:
        return [told.on(reset)]
    # As counted until that day, when it gives way to the version as told.
    return [counted, counted.on(reset).undone(), told.on(reset)]


def is_waiting(movement: Movement, disputes: Sequence[Dispute] = ()) -> bool:
    """Whether its latest version needs a verification or an acceptance before it counts."""
    told, counted = as_told(movement.latest, disputes), as_counted(movement, disputes)
    if told is None:
        return False
    if counted is None:
        return told.load_micro_kw > 0
    return isinstance(movement.latest, ShiftReported) and counted != told

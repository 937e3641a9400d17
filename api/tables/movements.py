"""Shifts, departures and arrivals."""

from datetime import date

from api.access.parties import is_side_of
from api.access.roles import Role
from api.cells.columns import Column, Kind
from api.tables.columns import (
    ACCEPTED_ON,
    DISTRICT,
    EFFECTIVE,
    FROM_LSE,
    MOVEMENT_ID,
    NOTICE,
    REPORTED_ON,
    TO_LSE,
    VERIFIED_ON,
    ZONE,
    as_optional,
    optional,
)
from api.tables.declaration import EventKind, InputTable
from api.tables.permits import History, NotYoursError, Permit, Sender, own_district
from api.tables.visibility import Viewer
from ledger.admission import RowRefusedError
from ledger.aggregates import Movement
from ledger.events import ArrivalReported, DepartureReported, Event, MovementReported, ShiftReported
from projections.wording import kw_text

_LOAD = Column("load_kw", Kind.LOAD, "The load at the NYCA peak hour; 0 cancels the movement")
_ACCOUNT = optional(
    "account",
    Kind.ID,
    "The customer's account number",
    headings=("account number", "account no", "account id", "acct", "acct no"),
)


def _shift(
    district: str,
    id: str,
    zone: str,
    from_lse: str,
    to_lse: str,
    load_kw: int,
    effective: date,
    reported_on: date,
    account: str | None,
    notice: str | None,
    verified_on: date | None,
) -> Event:
    if from_lse == to_lse:
        raise RowRefusedError("to_lse", f"{from_lse} would both lose and gain the load")
    return ShiftReported(
        district, id, zone, from_lse, to_lse, load_kw, effective, reported_on, account, notice, verified_on
    )


def _departure(
    district: str,
    id: str,
    zone: str,
    from_lse: str,
    load_kw: int,
    left_on: date,
    reported_on: date,
    account: str | None,
    accepted_on: date | None,
) -> Event:
    return DepartureReported(district, id, zone, from_lse, None, load_kw, left_on, reported_on, account, accepted_on)


def _arrival(
    district: str,
    id: str,
    zone: str,
    to_lse: str,
    load_kw: int,
    arrived_on: date,
    reported_on: date,
    account: str | None,
) -> Event:
    return ArrivalReported(district, id, zone, None, to_lse, load_kw, arrived_on, reported_on, account)


def _sentence(event: MovementReported) -> str:
    name = f"{event.NOUN} {event.id}"
    if not event.load_micro_kw:
        return f"{event.district} cancelled {name}"
    sides = "".join(f" {word} {lse}" for word, lse in (("from", event.from_lse), ("to", event.to_lse)) if lse)
    text = f"{event.district} reported {name}: {kw_text(event.load_micro_kw)} in zone {event.zone}{sides}"
    confirmed = "verified" if event.NOUN == "shift" else "accepted"
    return f"{text} on {event.effective}" + (f", {confirmed} on {event.confirmed_on}" if event.confirmed_on else "")


def _its_district_or_sides(viewer: Viewer, event: MovementReported) -> Event | None:
    return event if viewer.owns(event) or is_side_of(viewer.holder, event) else None


def _confirms_nothing(sender: Sender, history: History, event: Event) -> None:
    """`event` may be the verification or the acceptance that a known row has brought."""
    if getattr(event, "verified_on", None):
        raise NotYoursError("verified_on", "only the LSE that loses the load may verify a shift")
    if getattr(event, "accepted_on", None):
        raise NotYoursError("accepted_on", "only the operator may accept a departure")
    sender.require_known_today(event)
    if isinstance(event, MovementReported) and (movement := Movement.replay(history)) and movement.confirmations:
        _check_restatement(movement, event)


def _check_restatement(movement: Movement, event: MovementReported) -> None:
    """A new version must not come under a verification or an acceptance that was given for less."""
    confirmed_on = movement.confirmations[-1]
    agreed = movement.told_on(confirmed_on) or movement.versions[0]
    if event.from_lse == agreed.from_lse and event.load_micro_kw <= agreed.load_micro_kw:
        return
    column = "load_kw" if event.from_lse == agreed.from_lse else "from_lse"
    if isinstance(event, DepartureReported):
        raise NotYoursError(column, f"{event.id} was accepted as it stood; report further load as a new departure")
    # Verifications are dated by the day, so one of today would pass for a verification of this version.
    if event.reported_on <= max(confirmed_on, agreed.reported_on):
        cause = f"{event.id} was verified as it stands today; send a version that asks more tomorrow"
        raise NotYoursError(column, cause)


def _new_shift_of_own_load(sender: Sender, history: History, event: ShiftReported) -> None:
    # Were another's load lowered, a refusal for going below zero would tell how much it has.
    if not sender.holder.is_lse(event.from_lse):
        raise NotYoursError("from_lse", "an LSE may assume only a shift of its own load")
    if history:
        raise NotYoursError("id", "an assumed shift needs a new id")


_ITS_TO = Permit(Role.TO, own_district, _confirms_nothing)

TABLES = (
    InputTable(
        "shifts",
        "Load that moves from one LSE to another",
        (
            DISTRICT,
            MOVEMENT_ID,
            ZONE,
            FROM_LSE,
            TO_LSE,
            _LOAD,
            EFFECTIVE,
            _ACCOUNT,
            as_optional(NOTICE),
            as_optional(VERIFIED_ON, "The day the losing LSE verified it"),
            REPORTED_ON,
        ),
        key="district, id",
        build=_shift,
        records=EventKind(ShiftReported, _sentence, _its_district_or_sides, noun="shift"),
        permits=(_ITS_TO, Permit(Role.LSE, _new_shift_of_own_load, may_record=False)),
        starter_rows=(
            "Invented City,S1,J,Alder Energy,Birch Power,5000,2025-05-20,A-1001,N-0522,2025-05-23,2025-05-22",
            "Invented City,S2,J,Birch Power,Alder Energy,1250.5,2025-06-12,A-1002,N-0616,,2025-06-16",
        ),
    ),
    InputTable(
        "departures",
        "Load that leaves the district",
        (
            DISTRICT,
            MOVEMENT_ID,
            ZONE,
            FROM_LSE,
            _LOAD,
            Column("left_on", Kind.DATE, "The first day without the load", headings=("date left", "departure date")),
            _ACCOUNT,
            as_optional(ACCEPTED_ON, "The day the ISO accepted it"),
            REPORTED_ON,
        ),
        key="district, id",
        build=_departure,
        records=EventKind(DepartureReported, _sentence, _its_district_or_sides, noun="departure"),
        permits=(_ITS_TO,),
        starter_rows=("Invented Valley,X1,A,Cedar Electric,10000,2025-06-03,A-2001,,2025-06-05",),
    ),
    InputTable(
        "arrivals",
        "Load that is new to the district",
        (
            DISTRICT,
            MOVEMENT_ID,
            ZONE,
            TO_LSE,
            _LOAD,
            Column("arrived_on", Kind.DATE, "The first day with the load", headings=("date arrived", "arrival date")),
            _ACCOUNT,
            REPORTED_ON,
        ),
        key="district, id",
        build=_arrival,
        records=EventKind(ArrivalReported, _sentence, _its_district_or_sides, noun="arrival"),
        permits=(_ITS_TO,),
        starter_rows=("Invented Valley,N1,A,Alder Energy,2000,2025-06-16,A-2002,2025-06-18",),
    ),
)

"""What makes a movement count: a shift's verification, and a departure's acceptance."""

from api.access.parties import is_party_to_movement
from api.access.roles import Role
from api.tables.columns import ACCEPTED_ON, DISTRICT, MOVEMENT_ID, VERIFIED_ON
from api.tables.declaration import EventKind, InputTable
from api.tables.permits import History, NotYoursError, Permit, Sender
from api.tables.visibility import Viewer
from ledger.admission import RowRefusedError
from ledger.aggregates import Movement
from ledger.events import DepartureAccepted, Event, MovementEvent, ShiftVerified


def _verification_sentence(event: ShiftVerified) -> str:
    return f"Shift {event.id} in {event.district} was verified by the losing LSE"


def _acceptance_sentence(event: DepartureAccepted) -> str:
    return f"The ISO accepted departure {event.id} in {event.district}"


def _its_district_or_parties(viewer: Viewer, event: MovementEvent) -> Event | None:
    return event if viewer.owns(event) or viewer.is_party_to_movement(event.stream) else None


def _loses_the_load(sender: Sender, history: History, event: ShiftVerified) -> None:
    if not is_party_to_movement(sender.holder, history):
        raise RowRefusedError("id", f"{event.district} has no movement {event.id}")
    movement = Movement.replay(history)
    if not (movement and sender.holder.is_lse(movement.latest.from_lse)):
        raise NotYoursError("id", f"only the LSE that loses the load may verify {event.id}")


TABLES = (
    InputTable(
        "verifications",
        "The losing LSE confirms a shift",
        (DISTRICT, MOVEMENT_ID, VERIFIED_ON),
        key="district, id",
        build=ShiftVerified,
        records=EventKind(ShiftVerified, _verification_sentence, _its_district_or_parties, noun="verification of"),
        permits=(Permit(Role.LSE, _loses_the_load),),
        starter_rows=("Invented City,S2,2025-06-18",),
    ),
    InputTable(
        "acceptances",
        "The ISO accepts a departure",
        (DISTRICT, MOVEMENT_ID, ACCEPTED_ON),
        key="district, id",
        build=DepartureAccepted,
        records=EventKind(DepartureAccepted, _acceptance_sentence, _its_district_or_parties, noun="acceptance of"),
        starter_rows=("Invented Valley,X1,2025-06-09",),
    ),
)

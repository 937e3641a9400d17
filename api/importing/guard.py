"""Which facts a TO or an LSE may state. Every fact passes here: from a file, from JSON, or only assumed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NoReturn

from api.access.parties import is_party_to_dispute, is_party_to_movement, serves
from api.access.roles import ForbiddenError, ForbiddenRowsError, Holder, Role
from ledger.admission import Admit, RowRefusedError, admit
from ledger.aggregates import Dispute, Movement
from ledger.calendar import today
from ledger.errors import BadRowsError
from ledger.events import (
    DepartureReported,
    DisputeEvent,
    DisputeOpened,
    DisputeStepTaken,
    Event,
    ForecastReported,
    MovementReported,
    ShiftReported,
    ShiftVerified,
)
from ledger.names import fold
from ledger.records import Record
from projections.knowledge import Knowledge

History = Sequence[Record[Event]]

# Who may write each table beside the operator. A table that is not listed is the operator's alone.
WRITERS: dict[str, tuple[Role, ...]] = {
    "forecasts": (Role.TO,),
    "requirements": (),
    "reports": (Role.TO,),
    "shifts": (Role.TO,),
    "departures": (Role.TO,),
    "arrivals": (Role.TO,),
    "submittals": (Role.TO,),
    "verifications": (Role.LSE,),
    "acceptances": (),
    "disputes": (Role.TO, Role.LSE),
    "dispute_steps": (Role.TO, Role.LSE),
    "resolutions": (),
    "inclusions": (),
    "auctions": (),
    "resources": (),
    "exchange_factors": (),
    "exports": (),
    "udrs": (),
    "elections": (),
    "certifications": (Role.LSE,),
}

# Not an LSE's proposals: unrecorded, they could move a competitor's load without its knowing, and so measure it.
ASSUMABLE = {
    Role.TO: tuple(table for table, roles in WRITERS.items() if Role.TO in roles),
    Role.LSE: ("shifts", "verifications", "disputes", "certifications"),
}


def writers_of(table: str) -> tuple[Role, ...]:
    return (Role.OPERATOR, *WRITERS.get(table, ()))


class FactGuard:
    """For one import by a TO or an LSE. What it may not know of is refused in the same words as what is not there."""

    def __init__(self, holder: Holder, *, assuming: bool = False) -> None:
        self._holder, self._assuming, self._today = holder, assuming, today()
        self._has_forbidden = False

    @contextmanager
    def forbidding(self) -> Iterator[None]:
        """Tells rows that are not the holder's to send from rows that are merely wrong."""
        try:
            yield
        except BadRowsError as error:
            if self._has_forbidden:
                raise ForbiddenRowsError(error.problems, error.count) from None
            raise

    def __call__(self, known: Knowledge, table: str) -> Admit:
        if not self._assuming:
            self._holder.require(f"record {table}", *writers_of(table))
        elif table not in ASSUMABLE[self._holder.role]:
            raise ForbiddenError(f"{self._holder.role.noun} may assume only {', '.join(ASSUMABLE[self._holder.role])}")

        def admit_own(history: History, event: Event, *, amend: bool) -> Event | None:
            # Before `admit`, whose refusals quote what is recorded.
            self._check_subject(known, history, event)
            # After it, so that a file which repeats what is recorded can be sent again on a later day.
            if (new := admit(history, event, amend=amend)) is not None:
                self._check_new(history, new)
            return new

        return admit_own

    def _forbid(self, column: str | None, cause: str) -> NoReturn:
        self._has_forbidden = True
        raise RowRefusedError(column, cause)

    def _check_subject(self, known: Knowledge, history: History, event: Event) -> None:
        holder = self._holder
        if isinstance(event, DisputeEvent):
            self._check_dispute(known, history, event)
        elif holder.role is Role.TO:
            self._check_district(getattr(event, "district", None))
        elif isinstance(event, ShiftVerified):
            if not is_party_to_movement(holder, history):
                raise RowRefusedError("id", f"{event.district} has no movement {event.id}")
            movement = Movement.replay(history)
            if not (movement and holder.is_lse(movement.latest.from_lse)):
                self._forbid("id", f"only the LSE that loses the load may verify {event.id}")
        elif isinstance(event, ShiftReported):
            # Were another's load lowered, a refusal for going below zero would tell how much it has.
            if not holder.is_lse(event.from_lse):
                self._forbid("from_lse", "an LSE may assume only a shift of its own load")
            if history:
                self._forbid("id", "an assumed shift needs a new id")
        elif not holder.is_lse(getattr(event, "lse", None)):
            self._forbid("lse", f"this token speaks only for {holder.lse}")

    def _check_district(self, district: str | None) -> None:
        if not self._holder.has_district(district):
            self._forbid("district", f"this token speaks only for {', '.join(self._holder.districts)}")

    def _check_own_name(self, column: str, name: str) -> None:
        holder = self._holder
        if not (holder.is_lse(name) or holder.has_district(name)):
            self._forbid(column, f"this token speaks only for {holder.lse or ', '.join(holder.districts)}")

    def _check_dispute(self, known: Knowledge, history: History, event: DisputeEvent) -> None:
        dispute = Dispute.replay(history)
        is_party = is_party_to_dispute(self._holder, known, dispute)
        if isinstance(event, DisputeOpened):
            self._check_own_name("raised_by", event.raised_by)
            if dispute and not (is_party and dispute.opened.raised_by.casefold() == event.raised_by.casefold()):
                raise RowRefusedError("dispute", f"the id {event.dispute} is taken; choose another")
            self._check_opening(known, event)
            return
        assert isinstance(event, DisputeStepTaken)
        if not is_party:
            raise RowRefusedError("dispute", f"there is no dispute {event.dispute}")
        if event.step == "appointment":
            self._forbid("step", "only the operator may record an arbitrator's appointment")
        self._check_own_name("party", event.party)

    def _check_opening(self, known: Knowledge, event: DisputeOpened) -> None:
        holder = self._holder
        if holder.lse is None:
            self._check_district(event.district)
            if event.subject != "forecast":
                # A disputed shift counts, so this would stand in for the losing LSE's verification.
                self._forbid("subject", "a TO may dispute only a forecast; it corrects the rest by a new version")
            return
        if event.subject == "movement":
            if not is_party_to_movement(holder, known.history(event.subject_stream)):
                raise RowRefusedError("ref", f"{event.district} has no movement {event.ref}")
        elif not serves(known, holder.lse, [event.district]):
            self._forbid("district", f"{holder.lse} serves no load in {event.district}")
        for other in known.disputes_by_subject(event.district).get(event.subject_stream, ()):
            if other.decided_on > event.reported_on and not is_party_to_dispute(holder, known, other):
                raise RowRefusedError("ref", f"one dispute at a time may be pending on a {event.subject}")

    def _check_new(self, history: History, event: Event) -> None:
        is_to = self._holder.role is Role.TO
        if is_to and (isinstance(event, ShiftVerified) or getattr(event, "verified_on", None)):
            self._forbid("verified_on", "only the LSE that loses the load may verify a shift")
        if getattr(event, "accepted_on", None):
            self._forbid("accepted_on", "only the operator may accept a departure")
        for column in (event.KNOWN_ON, "verified_on"):
            if getattr(event, column, None) not in (None, self._today):
                self._forbid(column, f"only the operator may state a known date other than today, {self._today}")
        if isinstance(event, ForecastReported):
            self._check_forecast(history, event)
        elif isinstance(event, MovementReported) and (movement := Movement.replay(history)) and movement.confirmations:
            self._check_restatement(movement, event)

    def _check_forecast(self, history: History, event: ForecastReported) -> None:
        def substitutes(version: Event) -> bool:
            assert isinstance(version, ForecastReported)
            return version.iso_load_mw is not None or version.iso_load_withdrawn

        if substitutes(event):
            self._forbid("iso_load_mw", "only the operator may substitute a load")
        if any(substitutes(record.event) and record.event.known_on == event.known_on for record in history):
            self._forbid(None, "this would replace today's decision on the ISO's substitute load; send it tomorrow")

    def _check_restatement(self, movement: Movement, event: MovementReported) -> None:
        """A new version must not come under a verification or an acceptance that was given for less."""
        confirmed_on = movement.confirmations[-1]
        agreed = movement.told_on(confirmed_on) or movement.versions[0]
        if event.from_lse == agreed.from_lse and event.load_micro_kw <= agreed.load_micro_kw:
            return
        column = "load_kw" if event.from_lse == agreed.from_lse else "from_lse"
        if isinstance(event, DepartureReported):
            self._forbid(column, f"{event.id} was accepted as it stood; report further load as a new departure")
        # Verifications are dated by the day, so one of today would pass for a verification of this version.
        if event.reported_on <= max(confirmed_on, agreed.reported_on):
            self._forbid(column, f"{event.id} was verified as it stands today; send a version that asks more tomorrow")


def check_outcome(holder: Holder, parties: set[str], outcome: Mapping[str, object]) -> None:
    """An LSE's what-if may move load only among a dispute's parties: moving a stranger's would measure it."""
    named = {party.casefold() for party in parties}
    for column in ("from_lse", "to_lse"):
        if holder.lse and (name := outcome.get(column)) and fold(str(name)) not in named:
            raise ForbiddenError(f"{column}: an LSE's what-if may name only the dispute's parties")

"""One shift or departure at a time."""

from dataclasses import replace
from typing import Annotated

from api.access.roles import ForbiddenError, Role
from api.access.selection import known_name
from api.cells.arguments import About, Day, as_day, parsed
from api.cells.columns import Kind
from api.importing.outcome import Imported
from api.operations.record.imports import Amend, writers
from api.operations.record.single_rows import confirmation, dated, on_the_day, record_together
from api.output.document import Message
from api.requests.operation import Command, Route, operation
from api.requests.parameters import Columns, Row
from api.requests.strictness import Recording
from api.wiring.session import Session
from ledger.errors import NotFoundError, RefusedError
from ledger.events import ShiftReported, stream_id

_SHORT_FLAGS = {"from_lse": ("--from-lse", "--from"), "to_lse": ("--to-lse", "--to"), "load_kw": ("--load-kw", "--kw")}


@operation(Command("shift record DISTRICT ID"), access=writers("shifts"))
class RecordShift(Recording[Imported]):
    """Record a shift, or a new version of one."""

    row: Annotated[Row, Columns("shifts", flags=_SHORT_FLAGS)]
    amend: Amend = False

    def handle(self, session: Session) -> Imported:
        return record_together(session, {"shifts": self.row}, amend=self.amend)

    def report(self, result: Imported) -> Message:
        return confirmation(result, f"shift {self.row['id']}")


@operation(
    Command("shift verify DISTRICT ID"),
    Route("POST /verifications", "verify_shift", ("row",)),
    access=writers("verifications"),
)
class VerifyShift(Recording[Imported]):
    """Record that the losing LSE confirms a shift."""

    row: Annotated[Row, on_the_day("verifications", "verified_on")]

    def handle(self, session: Session) -> Imported:
        return record_together(session, {"verifications": dated(self.row, "verified_on")})

    def report(self, result: Imported) -> Message:
        return confirmation(result, f"the verification of shift {self.row['id']}")


@operation(
    Command("shift cancel DISTRICT ID"),
    Route("POST /cancellations", "cancel_shift", ("district", "id", "reported_on")),
    access=replace(writers("shifts"), act="cancel a shift"),
)
class CancelShift(Recording[Imported]):
    """Record a new version of a shift, with 0 kW. It amends one that was reported on the same day."""

    district: Annotated[str, About("The Transmission District", example="Metro")]
    id: Annotated[str, About("The shift's id", example="S2")]
    reported_on: Annotated[Day | None, About("The day the ISO was told; today if empty", "DATE", flags=("--on",))] = (
        None
    )

    def handle(self, session: Session) -> Imported:
        if session.holder.role is Role.TO and not session.holder.has_district(self.district):
            raise ForbiddenError(f"this token speaks only for {', '.join(session.holder.districts)}")
        with session.transaction() as held, held.reading() as knowledge:
            district = known_name(knowledge, "district", self.district)
            stream = stream_id("movement", district, parsed("id", Kind.ID, self.id))
            movement = knowledge.movements([stream]).get(stream)
            if movement is None or not isinstance(shift := movement.latest, ShiftReported):
                raise NotFoundError(f"{district} has no shift {self.id}")
            day = as_day("reported_on", self.reported_on or None)
            if day and day < shift.reported_on:
                raise RefusedError(
                    f"{shift.id} was last reported on {shift.reported_on}, so it cannot be cancelled earlier"
                )
            kept = ("district", "id", "zone", "from_lse", "to_lse", "effective", "account", "notice")
            row = {name: getattr(shift, name) for name in kept}
            return record_together(held, {"shifts": {**row, "load_kw": 0, "reported_on": day}}, amend=True)

    def report(self, result: Imported) -> Message:
        return confirmation(result, f"the cancellation of shift {self.id}")


@operation(Command("departure record DISTRICT ID"), access=writers("departures"))
class RecordDeparture(Recording[Imported]):
    """Record that a customer has left the district."""

    row: Annotated[Row, Columns("departures", flags=_SHORT_FLAGS)]
    amend: Amend = False

    def handle(self, session: Session) -> Imported:
        return record_together(session, {"departures": self.row}, amend=self.amend)

    def report(self, result: Imported) -> Message:
        return confirmation(result, f"departure {self.row['id']}")


@operation(
    Command("departure accept DISTRICT ID"),
    Route("POST /acceptances", "accept_departure", ("row",)),
    access=writers("acceptances"),
)
class AcceptDeparture(Recording[Imported]):
    """Record that the ISO accepts a departure."""

    row: Annotated[Row, on_the_day("acceptances", "accepted_on")]

    def handle(self, session: Session) -> Imported:
        return record_together(session, {"acceptances": dated(self.row, "accepted_on")})

    def report(self, result: Imported) -> Message:
        return confirmation(result, f"the acceptance of departure {self.row['id']}")

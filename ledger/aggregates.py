"""The aggregates that have more than one kind of event: a movement and a dispute."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct

from ledger.calendar import FOREVER
from ledger.events import (
    DisputeOpened,
    DisputeResolved,
    DisputeStepTaken,
    Event,
    MovementReported,
    Terms,
)
from ledger.records import Record, versions


class Movement(Struct, frozen=True, gc=False):
    """A shift, a departure or an arrival, with the days on which it was verified or accepted."""

    versions: list[MovementReported]
    confirmations: list[date]
    last_position: int

    @classmethod
    def replay(cls, records: Sequence[Record[Event]], known_on: date = FOREVER) -> "Movement | None":
        if not (known := versions(records, MovementReported, known_on)):
            return None
        confirmed = {day for record in records if (day := record.event.confirmed_on) and day <= known_on}
        return cls([record.event for record in known], sorted(confirmed), records[-1].position)

    @property
    def latest(self) -> MovementReported:
        return self.versions[-1]

    def told_on(self, day: date) -> MovementReported | None:
        for told in reversed(self.versions):
            if told.reported_on <= day:
                return told
        return None


class Dispute(Struct, frozen=True):
    opened: DisputeOpened
    opened_on: date
    steps: tuple[DisputeStepTaken, ...]
    resolution: Record[DisputeResolved] | None

    @classmethod
    def replay(cls, records: Sequence[Record[Event]], known_on: date = FOREVER) -> "Dispute | None":
        openings = versions(records, DisputeOpened, known_on)
        if not openings:
            return None
        steps = {
            (event.reported_on, event.step, event.party.casefold()): event
            for record in records
            if isinstance(event := record.event, DisputeStepTaken) and event.reported_on <= known_on
        }
        resolutions = versions(records, DisputeResolved, known_on)
        return cls(
            openings[-1].event,
            openings[0].event.reported_on,
            tuple(sorted(steps.values(), key=lambda step: step.reported_on)),
            resolutions[-1] if resolutions else None,
        )

    @property
    def id(self) -> str:
        return self.opened.dispute

    @property
    def is_pending(self) -> bool:
        return self.resolution is None

    @property
    def decided_on(self) -> date:
        return self.resolution.event.decided_on if self.resolution else FOREVER

    @property
    def terms(self) -> Terms | None:
        return self.resolution.event.terms if self.resolution else None

    @property
    def determination(self) -> Terms | None:
        """The terms, if the dispute ended in an outcome that changes its subject."""
        terms = self.terms
        return terms if terms and terms.outcome in ("void", "amended") else None

    @property
    def proposals(self) -> dict[str, Terms]:
        """Each party's latest proposed outcome."""
        return {step.party: step.proposal for step in self.steps if step.proposal}

    @property
    def order(self) -> tuple[date, date, str]:
        """Determinations apply in date order; ties do not depend on the order of import."""
        return self.decided_on, self.opened_on, self.id.casefold()

"""The usual answers to what a TO or an LSE sees of an event. The operator and an auditor see everything."""

from typing import Any, NamedTuple

from msgspec.structs import replace

from api.access.parties import is_party_to_dispute, is_party_to_movement
from api.access.roles import Holder
from ledger.events import Event, LoadsReported, SubmittalReported
from projections.knowledge import Knowledge


class Viewer(NamedTuple):
    holder: Holder
    knowledge: Knowledge

    def owns(self, fact: object) -> bool:
        """Whether an event or a line names the holder as its `district` or its `lse`."""
        holder = self.holder
        return holder.has_district(getattr(fact, "district", None)) or holder.is_lse(getattr(fact, "lse", None))

    def is_party_to_dispute(self, stream: str) -> bool:
        return is_party_to_dispute(self.holder, self.knowledge, self.knowledge.disputes.get(stream))

    def is_party_to_movement(self, stream: str) -> bool:
        """Whether the holder is an LSE that any version names."""
        return self.holder.lse is not None and is_party_to_movement(self.holder, self.knowledge.history(stream))


def everyone(viewer: Viewer, event: Event) -> Event:
    return event


def iso_only(viewer: Viewer, event: Event) -> None:
    return None


def its_owner(viewer: Viewer, event: Event) -> Event | None:
    return event if viewer.owns(event) else None


def its_district_or_own_lines(viewer: Viewer, event: LoadsReported | SubmittalReported) -> Event | None:
    if viewer.owns(event):
        return event
    lines: tuple[Any, ...] = tuple(line for line in event.lines if viewer.holder.is_lse(line.lse))
    return replace(event, lines=lines) if lines else None

"""The part of the log that a TO or an LSE may see. A type of event that has no rule here is seen by neither."""

from collections.abc import Iterable, Iterator
from dataclasses import replace as replace_field

from msgspec.structs import replace

from api.access.parties import is_party_to_dispute, is_party_to_movement, is_side_of
from api.access.roles import Holder
from api.audit.queries import EventRow, event_rows
from ledger import events
from ledger.calendar import month_label
from ledger.events import Event
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.read_models.search import Clause, term
from projections.read_models.search_terms import type_name

_PUBLIC = (events.RequirementSet, events.AuctionCleared)


class EventSight:
    def __init__(self, holder: Holder, knowledge: Knowledge) -> None:
        self._holder, self._knowledge = holder, knowledge

    def clauses(self) -> list[Clause]:
        """Narrows a search to the events that may be visible; `part_of` decides."""
        holder = self._holder
        if holder.sees_all:
            return []
        own = [term("district", district) for district in holder.districts]
        if holder.lse:
            disputes = self._knowledge.disputes.items()
            own = [term("about", stream) for stream, _ in disputes if self._is_party_to(stream)]
            own.append(term("lse", holder.lse))
        return [[*own, *(term("type", type_name(kind)) for kind in _PUBLIC)]]

    def part_of(self, event: Event) -> Event | None:
        """The event itself, a copy with only the holder's lines, or nothing."""
        holder = self._holder
        if holder.sees_all or isinstance(event, _PUBLIC):
            return event
        match event:
            case events.RunIssued():
                shares = tuple(line for line in event.shares if self._owns(line))
                loads = tuple(line for line in event.loads if self._owns(line))
                return replace(event, shares=shares, loads=loads) if shares else None
            case events.InvoiceIssued():
                billed = tuple(line for line in event.lines if self._owns(line))
                return replace(event, lines=billed) if billed else None
            case events.DisputeEvent():
                is_seen = self._is_party_to(event.stream)
            case _ if holder.lse is None:
                is_seen = holder.has_district(getattr(event, "district", None))
            case events.LoadsReported() | events.SubmittalReported():
                lines = tuple(line for line in event.lines if holder.is_lse(line.lse))
                return replace(event, lines=lines) if lines else None
            case events.MovementReported():
                is_seen = is_side_of(holder, event)
            case events.MovementEvent():
                is_seen = is_party_to_movement(holder, self._knowledge.history(event.stream))
            case events.InclusionRecorded():
                subject = event.subject_stream
                is_seen = self._is_party_to(subject) or is_party_to_movement(holder, self._knowledge.history(subject))
            case _:
                is_seen = holder.is_lse(getattr(event, "lse", None))
        return event if is_seen else None

    def _owns(self, line: events.RunShare | events.RunLoad | events.InvoiceLine) -> bool:
        return self._holder.has_district(line.district) or self._holder.is_lse(line.lse)

    def _is_party_to(self, stream: str) -> bool:
        return is_party_to_dispute(self._holder, self._knowledge, self._knowledge.disputes.get(stream))

    def seen(self, records: Iterable[Record[Event]]) -> Iterator[Record[Event]]:
        return (record for record in records if self.part_of(record.event) is not None)

    def positions(self, positions: Iterable[int]) -> set[int]:
        return {record.position for record in self.seen(self._knowledge.records(iter(set(positions))))}

    def sentences(self, positions: Iterable[int]) -> dict[int, str]:
        return {row.position: row.sentence for row in self.rows(self._knowledge.records(iter(positions)))}

    def rows(self, records: Iterable[Record[Event]]) -> list[EventRow]:
        if self._holder.sees_all:
            return event_rows(self._knowledge, records)
        parts = [(record, part) for record in records if (part := self.part_of(record.event)) is not None]
        rows = event_rows(self._knowledge, [replace(record, event=part) for record, part in parts])
        return [self._row(row, record.event, part) for row, (record, part) in zip(rows, parts, strict=True)]

    def _row(self, row: EventRow, whole: Event, part: Event) -> EventRow:
        if row.actor != self._holder.name:
            # Another's file may well be named after an LSE or a customer.
            row = replace_field(row, file=None, line=None, sha256=None)
        if part is whole:
            return row
        words = row.sentence
        if isinstance(part, events.InvoiceIssued):
            words = f"Invoice {part.number} for {month_label(part.month)} was issued, with the cut-off {part.cut_off}."
        return replace_field(row, sentence=f"{words} Only your part is shown.")

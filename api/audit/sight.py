"""The part of the log that a TO or an LSE may see. Each kind of event declares who sees it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace as replace_field

from msgspec.structs import replace

from api.access.roles import AT_THE_DATABASE, Holder
from api.audit.queries import EventRow, event_rows
from api.tables.catalogue import EVENT_KINDS
from api.tables.visibility import Viewer, everyone
from ledger.events import Event
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.read_models.search import Clause, term
from projections.read_models.search_terms import type_name

_PUBLIC = [event_type for event_type, kind in EVENT_KINDS.items() if kind.seen_by is everyone]


class EventSight:
    def __init__(self, holder: Holder, knowledge: Knowledge) -> None:
        self._holder, self._knowledge = holder, knowledge
        self._viewer = Viewer(holder, knowledge)

    def clauses(self) -> list[Clause]:
        """Narrows a search to the events that may be visible; `part_of` decides."""
        holder = self._holder
        if holder.sees_all:
            return []
        own = [term("district", district) for district in holder.districts]
        if holder.lse:
            own = [term("about", each) for each in self._knowledge.disputes if self._viewer.is_party_to_dispute(each)]
            own.append(term("lse", holder.lse))
        return [[*own, *(term("type", type_name(kind)) for kind in _PUBLIC)]]

    def part_of(self, event: Event) -> Event | None:
        """The event itself, a copy with only the holder's lines, or nothing."""
        return event if self._holder.sees_all else EVENT_KINDS[type(event)].seen_by(self._viewer, event)

    def seen(self, records: Iterable[Record[Event]]) -> Iterator[Record[Event]]:
        return (record for record in records if self.part_of(record.event) is not None)

    def positions(self, positions: Iterable[int]) -> set[int]:
        return {record.position for record in self.seen(self._knowledge.records(iter(set(positions))))}

    def rows(self, records: Iterable[Record[Event]]) -> list[EventRow]:
        if self._holder.sees_all:
            return event_rows(self._knowledge, records, to_send=self._holder is not AT_THE_DATABASE)
        parts = [(record, part) for record in records if (part := self.part_of(record.event)) is not None]
        rows = event_rows(self._knowledge, [replace(record, event=part) for record, part in parts])
        return [self._row(row, record.event, part) for row, (record, part) in zip(rows, parts, strict=True)]

    def _row(self, row: EventRow, whole: Event, part: Event) -> EventRow:
        if row.actor != self._holder.name:
            # Another's file may well be named after an LSE or a customer.
            row = replace_field(row, file=None, line=None, sha256=None, layout=None, set_values=None)
        if part is whole:
            return row
        kind = EVENT_KINDS[type(part)]
        words = (kind.sentence_of_part or kind.sentence)(part)
        return replace_field(row, sentence=f"{words}. Only your part is shown.")

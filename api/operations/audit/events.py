"""Finding events, and following one subject through them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Annotated

from api.access.roles import Holder
from api.audit.history import History, Touch, history
from api.audit.queries import EventFilter, EventPage, EventRow, matching, with_retractions
from api.audit.sight import EventSight
from api.cells.arguments import About
from api.output.document import Document, knowledge_note
from api.output.results import stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import After, Parts, Recorded
from api.requests.request import NOW, Read, Request
from api.wiring.session import Session
from ledger.errors import BadArgumentError, NotFoundError
from ledger.events import Event, FactsRetracted
from ledger.records import Record
from ledger.retractions import positions_in
from projections.knowledge import Knowledge

SHOWN_EVENTS, MOST_SHOWN_EVENTS = 100, 10_000
Filter = Annotated[EventFilter, Parts()]
EventPosition = Annotated[int, About("The event's position in the log", least=1, example=1)]
NewestFirst = Annotated[bool, About("Start from the end of the log")]


def seen_record(sight: EventSight, knowledge: Knowledge, position: int) -> Record[Event]:
    """One that the holder may not see is refused in the same words as one that does not exist."""
    for record in sight.seen(matching(knowledge, EventFilter(position_from=position, position_to=position))):
        if record.position == position:
            return record
    raise NotFoundError(f"there is no event at position {position}")


def _seen_matches(
    knowledge: Knowledge, holder: Holder, wanted: EventFilter, after: int | None = None, *, newest_first: bool = False
) -> Iterator[Record[Event]]:
    sight, wanted = EventSight(holder, knowledge), wanted.within(holder, knowledge)
    return sight.seen(matching(knowledge, wanted, after, newest_first=newest_first, within=sight.clauses()))


@operation(Route("GET /audit/events", "events", paged_by="position"), access=EVERY_ROLE)
class ListEvents(Read[EventPage]):
    """List the events that match every filter, a page at a time."""

    wanted: Filter
    after: After = None
    limit: Annotated[int, About("How many to give", least=1)] = SHOWN_EVENTS
    newest_first: NewestFirst = False
    known: Recorded = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> EventPage:
        if self.limit < 1:
            raise BadArgumentError("limit must be at least 1")
        found = _seen_matches(knowledge, session.holder, self.wanted, self.after, newest_first=self.newest_first)
        records = list(islice(found, min(self.limit, knowledge.position) + 1))
        next_after = records[self.limit - 1].position if len(records) > self.limit else None
        rows = EventSight(session.holder, knowledge).rows(records[: self.limit])
        return EventPage(rows=rows, next_after=next_after, **stamp(knowledge))


def every_match(session: Session, wanted: EventFilter, after: int | None, *, newest_first: bool) -> Iterator[EventRow]:
    """From one snapshot, without holding them in memory."""
    with session.reading() as knowledge:
        records = _seen_matches(knowledge, session.holder, wanted, after, newest_first=newest_first)
        while page := list(islice(records, 2000)):
            yield from EventSight(session.holder, knowledge).rows(page)


@operation(Command("audit log"), access=EVERY_ROLE)
class PrintEvents(Request[tuple[EventPage, Iterator[EventRow]]]):
    """List events as sentences. --format json gives the full records."""

    wanted: Filter
    after: After = None
    limit: Annotated[int | None, About(f"How many to show: {SHOWN_EVENTS} in a table, otherwise all", least=1)] = None
    newest_first: NewestFirst = False

    def handle(self, session: Session) -> tuple[EventPage, Iterator[EventRow]]:
        """The page is for people, and also brings any refusal out before a header is printed."""
        shown = min(self.limit or SHOWN_EVENTS, MOST_SHOWN_EVENTS)
        page = ListEvents(self.wanted, self.after, shown, self.newest_first).handle(session)
        return page, islice(every_match(session, self.wanted, self.after, newest_first=self.newest_first), self.limit)

    def report(self, result: tuple[EventPage, Iterator[EventRow]]) -> Document:
        page, rows = result
        more = [f"There are more: add --after {page.next_after}."] if page.next_after else []
        return Document(
            "Audit log", [Table.of("Events", EventRow, rows)], (), [_event_lines(page.rows)], "No event matches.", more
        )


@operation(Route("GET /audit/events/{position}", "event"), access=EVERY_ROLE)
class ShowEvent(Read[EventRow]):
    """Show one event."""

    position: EventPosition

    def answer(self, knowledge: Knowledge, session: Session) -> EventRow:
        sight = EventSight(session.holder, knowledge)
        return sight.rows([seen_record(sight, knowledge, self.position)])[0]


@operation(access=EVERY_ROLE)
class ShowVersions(Read[tuple[list[EventRow], bool]]):
    """Every known event of the same subject as this one, and whether the asker may have this one's proof."""

    position: EventPosition

    def answer(self, knowledge: Knowledge, session: Session) -> tuple[list[EventRow], bool]:
        sight = EventSight(session.holder, knowledge)
        record = seen_record(sight, knowledge, self.position)
        history = knowledge.with_retracted.history(record.originator_id)
        if isinstance(record.event, FactsRetracted):
            history = list(knowledge.records(islice(positions_in(record.event.spans), SHOWN_EVENTS)))
        known = (each for each in (record, *history) if each.event.known_on <= knowledge.known_on)
        return sight.rows(with_retractions(knowledge, known)), sight.part_of(record.event) is record.event


@operation(Command("audit history"), Route("GET /audit/history", "history"), access=EVERY_ROLE)
class ShowHistory(Read[History]):
    """Follow one movement, dispute or account through its versions to the runs and invoices it touched."""

    wanted: Annotated[EventFilter, Parts(("movement", "dispute", "account", "district"))]
    known: Recorded = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> History:
        holder, wanted = session.holder, self.wanted
        named = [
            (noun, name) for noun in ("movement", "dispute", "account") if (name := getattr(wanted, noun)) is not None
        ]
        if not holder.sees_all and named and not any(_seen_matches(knowledge, holder, wanted)):
            raise NotFoundError("there is no {} {}".format(*named[0]))
        whole = history(knowledge, wanted)
        if holder.sees_all:
            return whole
        rows = EventSight(holder, knowledge).rows(knowledge.records(iter(row.position for row in whole.rows)))
        # What the hidden events touched would tell when they took effect.
        return replace(whole, rows=rows, touched=whole.touched if len(rows) == len(whole.rows) else [])

    def report(self, result: History) -> Document:
        touched = "Runs and invoices"
        return Document(
            "History",
            [Table.of("Events", EventRow, result.rows), Table.of(touched, Touch, result.touched)],
            [knowledge_note(result)],
            [_event_lines(result.rows), Table.of(f"{touched} that it touched", Touch, result.touched)],
        )


def _event_lines(rows: Iterable[EventRow]) -> Table:
    lines = (
        (
            row.position,
            row.known_on,
            row.mark,
            row.actor,
            row.file and f"{row.file}:{row.line or ''}".rstrip(":"),
            row.sentence,
        )
        for row in rows
    )
    return Table("Events", ("position", "known_on", "mark", "actor", "source", "what_happened"), lines)

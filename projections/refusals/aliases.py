"""Refusals about aliases: no loop, and no facts left behind under a district's other name."""

from collections.abc import Iterator, Sequence
from itertools import islice

from ledger.events import AliasRecorded, Event, stream_id
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.read_models.search import term
from projections.refusals import Fault
from projections.wording import take_back

MOST_NAMED = 10


def alias_faults(after: Knowledge, records: Sequence[Record[Event]]) -> Iterator[Fault]:
    for record in records:
        event = record.event
        assert isinstance(event, AliasRecorded)
        chain = after.aliases.chain(event.kind, event.alias)
        if event.alias.casefold() == event.name.casefold():
            yield Fault(record, "name", f"{event.alias} cannot be its own alias; names match whatever their case")
        elif chain[-1].casefold() == event.alias.casefold():
            closing = after.history(stream_id("alias", event.kind, chain[-2]))[-1]
            yield Fault(record, "name", f"this would make a loop: {' to '.join(chain)}", closing)
        elif event.kind == "district" and (facts := list(islice(_facts_under(after, event.alias), MOST_NAMED + 1))):
            way_out = take_back(*facts)
            if len(facts) > MOST_NAMED:
                way_out = "`ucap imports` lists their files, and `ucap retract --file` takes one back"
            cause = f"the district {event.alias} has facts in force, and an alias holds only for later rows"
            yield Fault(record, "alias", f"{cause}; {way_out}")


def _facts_under(knowledge: Knowledge, district: str) -> Iterator[int]:
    for record in knowledge.search([term("district", district)]):
        if record.event.IS_RETRACTABLE and not isinstance(record.event, AliasRecorded):
            yield record.position

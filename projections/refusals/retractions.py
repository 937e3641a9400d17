"""Refusals of a retraction: it may leave no fact with nothing to refer to, and no load below zero."""

from collections.abc import Iterator

from ledger.calendar import BEGINNING
from ledger.events import AliasRecorded, Event
from ledger.records import Record
from ledger.retractions import changed_streams, is_there
from projections.knowledge import Knowledge
from projections.read_models.search import at_position, term
from projections.refusals import Fault
from projections.refusals.aliases import alias_faults
from projections.refusals.disputes import misfits
from projections.refusals.loads import itemised_and_submitted, loads_below_zero

# The kinds of stream whose facts can refer to another stream's. They are few enough to read whole.
_REFERRING = ("dispute", "inclusion", "election")


def left_dangling(before: Knowledge, after: Knowledge) -> list[Record[Event]]:
    """The facts that would refer to nothing, and those that refer to them in turn, in the log's order.

    `after` is `before` with one retraction more.
    """
    retraction = after.errata_since(before.position)[0]
    dangling = {
        record.position: record
        for page in changed_streams(after.snapshot.log, retraction, before.retracted)
        for _, left in page
        if not is_there(left)
        for record in left
    }
    streams = [stream for kind in _REFERRING for stream in after.stream_ids(kind)]
    referring = [record for history in after.histories(streams).values() for record in history]
    referred = after.histories({record.event.refers_to or "" for record in referring})

    def dangles(record: Record[Event]) -> bool:
        history = referred.get(record.event.refers_to or "", ())
        return not is_there([each for each in history if each.position not in dangling])

    while more := [record for record in referring if record.position not in dangling and dangles(record)]:
        dangling |= {record.position: record for record in more}
    return [dangling[position] for position in sorted(dangling)]


def retraction_faults(before: Knowledge, after: Knowledge) -> Iterator[str]:
    """What an import would be refused for, had it led to the same facts."""
    for dispute in after.disputes.values():
        was = before.disputes.get(dispute.opened.stream)
        if was and was.opened != dispute.opened and (ended := dispute.resolution):
            for _, cause in misfits(after, dispute, ended.event.terms):
                yield f"the outcome of {dispute.id} (#{ended.position}) would not fit its earlier subject: {cause}"
    revived = [event for event in after.aliases.in_force if event not in before.aliases.in_force]
    yield from (fault.cause for fault in alias_faults(after, [after.history(each.stream)[-1] for each in revived]))
    lses_change = _lse_aliases(before) != _lse_aliases(after)
    for name in after.names("district"):
        if lses_change or after.count([at_position(after.position)], [term("district", name)]):
            faults = (*itemised_and_submitted(before, after, name), *loads_below_zero(before, after, name, BEGINNING))
            yield from map(_with_its_rival, faults)


def _with_its_rival(fault: Fault) -> str:
    at = fault.rival and fault.rival.position
    return fault.cause + (f"; if #{at} is a mistake too, add --event {at}" if at else "")


def _lse_aliases(knowledge: Knowledge) -> list[AliasRecorded]:
    return [event for event in knowledge.aliases.in_force if event.kind == "lse"]

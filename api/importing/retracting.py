"""Taking facts back: refusing what cannot be, or would not hold together."""

from collections.abc import Iterator, Sequence

from api.audit.sentences import label
from ledger.errors import NotFoundError, RefusedError
from ledger.events import Event, FactsRetracted, InvoiceIssued, RunIssued
from ledger.records import Record
from ledger.retractions import Span
from projections.knowledge import Knowledge
from projections.refusals.retractions import left_dangling, retraction_faults
from projections.wording import count_of, event_options, some_of

MOST_NAMED = 20

_INSTEAD: dict[type[Event], str] = {
    RunIssued: "retract the mistaken facts; then reissue the run, or let the next invoice bill the difference",
    InvoiceIssued: "retract the mistaken facts, and the next invoice bills the difference",
    FactsRetracted: "to have its facts back, import them again with --amend",
}


def event_spans(knowledge: Knowledge, positions: Sequence[int]) -> Iterator[Span]:
    found = {r.position: r.event for r in knowledge.records(p for p in positions if 1 <= p <= knowledge.position)}
    for position in positions:
        if (event := found.get(position)) is None:
            raise NotFoundError(f"there is no event at position {position}; `ucap audit log` lists them")
        if not event.IS_RETRACTABLE:
            instead = _INSTEAD.get(type(event), "only facts can")
            raise RefusedError(f"#{position} ({label(event)}) cannot be retracted; {instead}")
        if by := knowledge.retracted.by(position):
            raise RefusedError(f"#{position} ({label(event)}) was already retracted, by #{by}")
        yield position, position


def check_retraction(before: Knowledge, after: Knowledge) -> None:
    if dangling := left_dangling(before, after):
        raise RefusedError(_stranded(dangling))
    if faults := list(retraction_faults(before, after)):
        raise RefusedError(f"nothing was retracted: {some_of(faults, joiner='; ')}")


def _stranded(dangling: Sequence[Record[Event]]) -> str:
    shown = dangling[:MOST_NAMED]
    named = some_of([f"#{record.position} {label(record.event)}" for record in shown], len(dangling), most=MOST_NAMED)
    options = event_options(record.position for record in shown)
    if len(dangling) > MOST_NAMED and (files := {record.origin.file or "" for record in dangling} - {""}):
        options = f"--file for what they came from: {some_of(sorted(files))}"
    return (
        f"nothing was retracted: {count_of(len(dangling), 'fact')} would be left with nothing to refer to: {named}. "
        f"To retract them too, add {options}"
    )

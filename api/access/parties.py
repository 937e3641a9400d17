"""Whom a district, a movement or a dispute concerns. Reading and writing go by the same answers."""

from collections.abc import Iterable

from api.access.roles import Holder
from ledger.aggregates import Dispute
from ledger.errors import NotFoundError
from ledger.events import Event, LoadsReported, MovementReported, stream_id
from ledger.names import tidy
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.read_models.search import term

# Not runs and invoices: they name every LSE and every district.
_LOAD_TYPES = ("LoadsReported", "SubmittalReported", "ShiftReported", "DepartureReported", "ArrivalReported")


def parties(knowledge: Knowledge, dispute: Dispute) -> set[str]:
    """Whoever raised it or took a step in it, and the LSEs that its movement or any outcome names."""
    stream = dispute.opened.subject_stream
    movement = knowledge.movements([stream]).get(stream)
    sides = [*(movement.versions if movement else ()), *dispute.proposals.values(), dispute.terms]
    named = {lse for side in sides if side for lse in (side.from_lse, side.to_lse) if lse}
    return named | {dispute.opened.raised_by} | {step.party for step in dispute.steps if step.step != "appointment"}


def find_dispute(knowledge: Knowledge, dispute: str) -> Dispute:
    if found := knowledge.disputes.get(stream_id("dispute", tidy(dispute))):
        return found
    raise NotFoundError(f"there is no dispute {dispute}")


def serves(knowledge: Knowledge, lse: str, districts: Iterable[str]) -> bool:
    """Whether a TO has ever told of this LSE's load in one of these districts."""
    clauses = ([term("lse", lse)], [term("district", d) for d in districts], [term("type", t) for t in _LOAD_TYPES])
    return any(knowledge.positions(*clauses))


def reported_lses(knowledge: Knowledge, districts: Iterable[str]) -> list[str]:
    streams = [stream for district in districts for stream in knowledge.stream_ids("report", district)]
    reports = knowledge.in_force(LoadsReported, streams)
    return sorted({line.lse for report in reports for line in report.event.lines}, key=str.casefold)


def is_side_of(holder: Holder, event: Event) -> bool:
    return isinstance(event, MovementReported) and (holder.is_lse(event.from_lse) or holder.is_lse(event.to_lse))


def is_party_to_movement(holder: Holder, history: Iterable[Record[Event]]) -> bool:
    return any(is_side_of(holder, record.event) for record in history)


def is_party_to_dispute(holder: Holder, knowledge: Knowledge, dispute: Dispute | None) -> bool:
    if dispute is None:
        return False
    if holder.lse is None:
        return holder.sees_all or holder.has_district(dispute.opened.district)
    return any(map(holder.is_lse, parties(knowledge, dispute)))

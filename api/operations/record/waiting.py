"""Movements that wait to be verified or accepted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from api.access.rows import Owned
from api.cells.arguments import About
from api.output.document import Document, listing
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation, perform
from api.requests.parameters import After, Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.events import MovementReported, stream_id
from ledger.quantities import kw
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.loads.waiting import earliest, movement_ids, waiting


@dataclass(frozen=True)
class WaitingRow(Owned):
    district: str
    id: str
    kind: str
    lse: str
    load_kw: Decimal
    effective: date
    event: int


@operation(
    Command("waiting"),
    Route("GET /waiting", "waiting", paged_by="event"),
    Form("/waiting", "Waiting movements"),
    access=EVERY_ROLE,
)
class ListWaiting(Read[Result[WaitingRow]]):
    """List the shifts that wait for their losing LSE, and the departures that wait for the ISO."""

    kind: Annotated[Literal["shift", "departure"] | str | None, About("Only this kind")] = None
    after: After = None
    limit: Annotated[int, About("How many to show", least=1)] = 200
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Result[WaitingRow]:
        rows = [
            row
            for only in self.only.by_district(session.holder, knowledge)
            for name in only.districts(knowledge)
            for row in self._earliest(District.of(knowledge, name))
        ]
        return Result(rows=sorted(rows, key=lambda row: row.event)[: self.limit], **stamp(knowledge))

    def _earliest(self, district: District) -> Iterator[WaitingRow]:
        groups = [group for group in waiting(district, self.only.lse) if self.kind in (None, group.kind)]
        group_of = {move: group for group in groups for move in group.moves if move.first_position > (self.after or 0)}
        first = earliest(group_of, self.limit)
        for id, move in zip(movement_ids(district.knowledge, first), first, strict=True):
            group, load = group_of[move], kw(move.load_micro_kw)
            yield WaitingRow(
                district.name, id, group.kind, move.from_lse or "", load, group.effective, move.first_position
            )

    def report(self, result: Result[WaitingRow]) -> Document:
        more = [f"These are the first {self.limit:,}; --limit shows more."] if len(result.rows) == self.limit else []
        return replace(listing("Waiting", WaitingRow, result, "Nothing is waiting."), asides=more)


@operation(access=EVERY_ROLE)
class ListWaitingAsTold(Read[list[tuple[WaitingRow, MovementReported]]]):
    """Each with its latest version, which names the LSE that it waits on."""

    waiting: ListWaiting

    def answer(self, knowledge: Knowledge, session: Session) -> list[tuple[WaitingRow, MovementReported]]:
        rows = perform(session, self.waiting).rows
        streams = [stream_id("movement", row.district, row.id) for row in rows]
        movements = knowledge.movements(streams)
        return [(row, movements[stream].latest) for row, stream in zip(rows, streams, strict=True)]

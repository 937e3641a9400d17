"""The log as one holder may read it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import IO

from api.access.roles import ForbiddenError, Holder, Role
from api.audit import history
from api.audit.exports import LogHead
from api.audit.history import History
from api.audit.queries import EventFilter, EventPage, EventRow, matching
from api.audit.sight import EventSight
from api.audit.verifying import Verification
from api.facade import Ledger
from api.output.results import stamp
from ledger.errors import BadArgumentError, NotFoundError
from ledger.events import Event
from ledger.proofs.documents import ConsistencyProof, InclusionProof
from ledger.records import Record
from projections.knowledge import Knowledge

Narrowing = Callable[[str | None, str | None], object]


class AuditView:
    def __init__(self, ledger: Ledger, holder: Holder, knowledge: Knowledge, check_filters: Narrowing) -> None:
        self._audit, self._holder, self._knowledge = ledger.audit, holder, knowledge
        self._check_filters, self._sight = check_filters, EventSight(holder, knowledge)

    def _checked(self, wanted: EventFilter) -> EventFilter:
        self._check_filters(wanted.district, wanted.lse)
        if wanted.file is None or self._holder.sees_all:
            return wanted
        if wanted.actor not in (None, self._holder.name):
            raise ForbiddenError("this token may search only the files that it sent")
        return replace(wanted, actor=self._holder.name)

    def log(
        self, wanted: EventFilter, *, after: int | None = None, limit: int = 100, newest_first: bool = False
    ) -> EventPage:
        wanted, within = self._checked(wanted), self._sight.clauses()
        found = matching(self._knowledge, wanted, after, newest_first=newest_first, within=within)
        records = list(islice(self._sight.seen(found), limit + 1))
        next_after = records[limit - 1].position if len(records) > limit else None
        return EventPage(rows=self._sight.rows(records[:limit]), next_after=next_after, **stamp(self._knowledge))

    def _record(self, position: int) -> Record[Event]:
        wanted = EventFilter(position_from=position, position_to=position)
        for record in self._sight.seen(matching(self._knowledge, wanted)):
            if record.position == position:
                return record
        raise NotFoundError(f"there is no event at position {position}")

    def event(self, position: int) -> EventRow:
        return self._sight.rows([self._record(position)])[0]

    def versions(self, position: int) -> list[EventRow]:
        """Every known event of the same subject as this one."""
        records = self._knowledge.history(self._record(position).originator_id)
        return self._sight.rows(record for record in records if record.event.known_on <= self._knowledge.known_on)

    def history(
        self,
        *,
        movement: str | None = None,
        dispute: str | None = None,
        account: str | None = None,
        district: str | None = None,
    ) -> History:
        wanted = self._checked(EventFilter(movement=movement, dispute=dispute, account=account, district=district))
        if self._holder.sees_all:
            return history.history(self._knowledge, wanted)
        named = [(noun, name) for noun in ("movement", "dispute", "account") if (name := getattr(wanted, noun))]
        if len(named) != 1:
            raise BadArgumentError("name one movement, dispute or account")
        records = list(self._sight.seen(matching(self._knowledge, wanted, within=self._sight.clauses())))
        if not records:
            raise NotFoundError("there is no {} {}".format(*named[0]))
        whole = history.history(self._knowledge, wanted)
        rows = self._sight.rows(self._knowledge.records(iter(row.position for row in whole.rows)))
        # What the hidden events touched would tell when they took effect.
        return replace(whole, rows=rows, touched=whole.touched if len(rows) == len(whole.rows) else [])

    def sees_whole(self, position: int) -> bool:
        event = self._record(position).event
        return self._sight.part_of(event) is event

    def inclusion_proof(self, position: int, size: int | None = None) -> InclusionProof:
        if not self.sees_whole(position):
            raise ForbiddenError("a proof holds the whole event, and this one has others' lines; an auditor can ask")
        return self._audit.inclusion_proof(position, size)

    def consistency_proof(self, old_size: int, size: int | None = None) -> ConsistencyProof:
        return self._audit.consistency_proof(old_size, size)

    def last_verification(self) -> Verification | None:
        self._holder.require("see the log's verification", Role.OPERATOR, Role.AUDITOR)
        return self._audit.last_verification()

    def export(self, file: IO[bytes]) -> LogHead:
        self._holder.require("export the log", Role.OPERATOR, Role.AUDITOR)
        return self._audit.export(file)

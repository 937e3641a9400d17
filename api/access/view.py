"""The ledger as one holder may read it, at one position and known date."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from heapq import merge
from operator import attrgetter
from typing import Any

from api.access.audit_view import AuditView
from api.access.overview import Overview
from api.access.parties import find_dispute, is_party_to_dispute, is_side_of, parties, reported_lses, serves
from api.access.results import visible
from api.access.roles import ForbiddenError, Holder, Role
from api.access.selection import known_name
from api.audit.sight import EventSight
from api.cells.arguments import Day, parsed
from api.cells.columns import Kind
from api.dispute_facade import Outcome
from api.facade import Ledger
from api.importing.guard import FactGuard, check_outcome
from api.importing.inputs import Input
from api.operations.assuming import assume
from api.operations.capacity import Position, TranslationRow
from api.operations.corrections import Change, Diff
from api.operations.disputes import DisputeDetail, DisputeRow
from api.operations.explaining import Explanation
from api.operations.reconciling import Reconciled
from api.operations.settling import InvoiceStamp, Settled
from api.operations.shares import RequirementRow, Shares
from api.operations.statements import Statement
from api.operations.status import Status, WaitingRow
from api.operations.whatifs import Exposure, WhatIf, outcome_totals
from api.output.results import Result, stamp
from ledger.aggregates import Dispute
from ledger.errors import NotFoundError
from ledger.quantities import usd
from projections.knowledge import Knowledge

Name = str | None


class View:
    """The facade's reads. A filter can only narrow what the holder may see."""

    def __init__(self, ledger: Ledger, holder: Holder, knowledge: Knowledge) -> None:
        self._ledger, self._knowledge, self.holder = ledger, knowledge, holder
        self.position, self.known_on = knowledge.position, stamp(knowledge)["known_on"]
        self._events = EventSight(holder, knowledge)

    @cached_property
    def audit(self) -> AuditView:
        return AuditView(self._ledger, self.holder, self._knowledge, self._narrowed)

    @cached_property
    def overview(self) -> Overview:
        return Overview(self.holder, self._knowledge)

    @property
    def root(self) -> bytes:
        """Of the whole log, whatever the position: with that, it names the state that is read."""
        return self._knowledge.snapshot.root

    def _narrowed(self, district: Name, lse: Name) -> tuple[Name, Name]:
        holder = self.holder
        if holder.lse:
            if lse is not None and not holder.is_lse(lse):
                raise ForbiddenError(f"this token sees only {holder.lse}")
            return district, holder.lse
        if holder.role is Role.TO:
            if district is not None and not holder.has_district(district):
                raise ForbiddenError(f"this token sees only {', '.join(holder.districts)}")
            if lse is not None and not serves(self._knowledge, parsed("lse", Kind.TEXT, lse), holder.districts):
                raise NotFoundError(f"there is no LSE {lse} in {', '.join(holder.districts)}")
        return district, lse

    def _only(self, district: Name, lse: Name) -> dict[str, Any]:
        district, lse = self._narrowed(district, lse)
        return {"district": district, "lse": lse, "known_on": self.known_on}

    def _each_district(self, district: Name, lse: Name) -> list[dict[str, Any]]:
        """For a result that sums or pages over districts, and so cannot be narrowed afterwards."""
        only = self._only(district, lse)
        if self.holder.role is not Role.TO or district is not None:
            return [only]
        return [only | {"district": name} for name in self.names("district").rows] or [only]

    def _assuming(self, inputs: Sequence[Input]) -> Knowledge:
        """Refuses what the holder may not assume."""
        if self.holder.sees_all:
            return self._knowledge
        guard = FactGuard(self.holder, assuming=True)
        with guard.forbidding():
            return assume(self._knowledge, inputs, guard)[0]

    def names(self, kind: str) -> Result[str]:
        holder, names = self.holder, self._knowledge.names(kind)
        if holder.role is Role.TO:
            is_lse = kind == "lse"
            names = [
                *(reported_lses(self._knowledge, holder.districts) if is_lse else filter(holder.has_district, names))
            ]
        elif holder.lse and kind == "lse":
            names = list(filter(holder.is_lse, names))
        return Result(rows=names, **stamp(self._knowledge))

    def lse_name(self, lse: str) -> str:
        """As first spelled."""
        self._narrowed(None, lse)
        return known_name(self._knowledge, "lse", lse)

    # Shares

    def status(
        self, month: Day | None = None, district: Name = None, lse: Name = None, *, unbilled: bool = True
    ) -> Status:
        found = [self._ledger.status(month, unbilled=unbilled, **only) for only in self._each_district(district, lse)]
        rows = list(dict.fromkeys(row for status in found for row in status.rows))
        return visible(self.holder, replace(found[0], rows=rows))

    def waiting(
        self, kind: Name = None, district: Name = None, lse: Name = None, *, after: int = 0, limit: int = 100
    ) -> Result[WaitingRow]:
        each = self._each_district(district, lse)
        found = [self._ledger.waiting(kind=kind, after=after, limit=limit, **only) for only in each]
        rows = list(merge(*(result.rows for result in found), key=attrgetter("event")))[:limit]
        return visible(self.holder, replace(found[0], rows=rows))

    def requirements(self, month: Day, area: Name = None, *, assume: Sequence[Input] = ()) -> Result[RequirementRow]:
        self._assuming(assume)
        return visible(self.holder, self._ledger.requirements(month, known_on=self.known_on, area=area, assume=assume))

    def shares(
        self, month: Day, district: Name = None, lse: Name = None, area: Name = None, *, assume: Sequence[Input] = ()
    ) -> Shares:
        self._assuming(assume)
        return visible(self.holder, self._ledger.shares(month, area=area, assume=assume, **self._only(district, lse)))

    def issued_run(
        self, month: Day, district: Name = None, lse: Name = None, area: Name = None, *, version: int | None = None
    ) -> Shares:
        only = self._only(district, lse)
        return visible(self.holder, self._ledger.issued_run(month, version=version, area=area, **only))

    def explain(
        self,
        month: Day,
        lse: str,
        district: Name = None,
        area: Name = None,
        *,
        issued: bool = False,
        version: int | None = None,
    ) -> Explanation:
        only = self._only(district, lse)
        found = visible(
            self.holder, self._ledger.explain(month=month, issued=issued, version=version, area=area, **only)
        )
        seen = self._events.positions(position for step in found.rows for position in step.events)
        steps = [replace(step, events=tuple(p for p in step.events if p in seen)) for step in found.rows]
        return replace(found, rows=steps)

    def diff(
        self,
        month: Day,
        district: Name = None,
        lse: Name = None,
        *,
        from_known_on: Day | None = None,
        from_at: int | None = None,
    ) -> Diff:
        only = self._only(district, lse)
        if from_known_on is not None and from_at is None:
            from_at = self.position
        return visible(self.holder, self._ledger.diff(month, from_known_on=from_known_on, from_at=from_at, **only))

    def reconcile(self, month: Day, district: Name = None, lse: Name = None) -> Reconciled:
        return visible(self.holder, self._ledger.reconcile(month, **self._only(district, lse)))

    def translation(self, month: Day) -> Result[TranslationRow]:
        return visible(self.holder, self._ledger.translation(month, known_on=self.known_on))

    def cover(
        self, month: Day, lse: Name = None, area: Name = None, *, day: Day | None = None, assume: Sequence[Input] = ()
    ) -> Position:
        self.holder.require("see what an LSE has certified", Role.OPERATOR, Role.AUDITOR, Role.LSE)
        self._assuming(assume)
        _, lse = self._narrowed(None, lse)
        found = self._ledger.position(month, day=day, known_on=self.known_on, lse=lse, area=area, assume=assume)
        return visible(self.holder, found)

    # Money

    def settlement(
        self, month: Day | None = None, district: Name = None, lse: Name = None, *, assume: Sequence[Input] = ()
    ) -> Settled:
        """What settling now would bill."""
        self._assuming(assume)
        only = self._only(district, lse)
        return visible(self.holder, self._ledger.settle(month, dry_run=True, assume=assume, **only))

    def invoices(self, month: Day | None = None, district: Name = None, lse: Name = None) -> Result[InvoiceStamp]:
        return visible(self.holder, self._ledger.invoices(month, **self._only(district, lse)))

    def invoice(self, number: int, district: Name = None, lse: Name = None) -> Settled:
        district, lse = self._narrowed(district, lse)
        found = self._ledger.invoice(number, district=district, lse=lse)
        if found.invoices[0].cut_off > self._knowledge.known_on:
            raise NotFoundError(f"there was no invoice {number} on {self.known_on}")
        return visible(self.holder, found)

    def statement(
        self, month: Day, lse: str, district: Name = None, *, invoice: int | None = None, unbilled: bool = False
    ) -> Statement:
        only = self._only(district, lse)
        found = visible(self.holder, self._ledger.statement(month=month, invoice=invoice, unbilled=unbilled, **only))
        return replace(found, amount_usd=sum((row.amount_usd for row in found.rows), usd(0)))

    def corrections(self, month: Day | None = None, district: Name = None, lse: Name = None) -> Result[Change]:
        return visible(self.holder, self._ledger.corrections(month, **self._only(district, lse)))

    # Disputes

    def _dispute(self, dispute: str, knowledge: Knowledge | None = None) -> Dispute:
        knowledge = knowledge or self._knowledge
        found = find_dispute(knowledge, parsed("dispute", Kind.TEXT, dispute))
        if not is_party_to_dispute(self.holder, knowledge, found):
            raise NotFoundError(f"there is no dispute {parsed('dispute', Kind.TEXT, dispute)}")
        return found

    def _is_party(self, dispute: str) -> bool:
        return is_party_to_dispute(self.holder, self._knowledge, find_dispute(self._knowledge, dispute))

    def _with_own_stakes(self, row: DisputeRow, *, stakes: bool) -> DisputeRow:
        """An LSE's stake is its own money, and no load from which it could work out a forecast or another's."""
        if self.holder.lse is None:
            return row
        dispute, stake_usd = self._dispute(row.dispute), None
        subject = dispute.opened.subject_stream
        movement = self._knowledge.movements([subject]).get(subject)
        is_hidden = row.subject == "forecast" or (movement and not is_side_of(self.holder, movement.latest))
        if stakes and dispute.is_pending and len(totals := outcome_totals(self._knowledge, dispute, [])) > 1:
            own: list[Decimal] = [
                abs(paid) for by_lse in totals.values() for lse, (paid, _) in by_lse.items() if self.holder.is_lse(lse)
            ]
            stake_usd = max(own, default=usd(0))
        return replace(row, stake_kw=None if is_hidden else row.stake_kw, stake_usd=stake_usd)

    def disputes(
        self, district: Name = None, lse: Name = None, *, pending: bool = False, stakes: bool = True
    ) -> Result[DisputeRow]:
        only = self._only(district, lse)
        found = self._ledger.disputes.list(pending=pending, stakes=stakes and not self.holder.lse, **only)
        rows = [self._with_own_stakes(row, stakes=stakes) for row in found.rows if self._is_party(row.dispute)]
        return replace(visible(self.holder, found), rows=rows)

    def dispute(self, dispute: str) -> DisputeDetail:
        found = self._ledger.disputes.show(self._dispute(dispute).id, known_on=self.known_on)
        seen = self._events.sentences(row.event for row in found.rows if row.event)
        rows = [
            replace(row, what=seen[row.event]) if row.event else row
            for row in found.rows
            if row.event is None or row.event in seen
        ]
        return replace(
            visible(self.holder, found), rows=rows, dispute=self._with_own_stakes(found.dispute, stakes=True)
        )

    def whatif(
        self,
        dispute: Name = None,
        district: Name = None,
        lse: Name = None,
        *,
        outcome: Outcome | None = None,
        assume: Sequence[Input] = (),
    ) -> WhatIf:
        only, assuming = self._only(district, lse), self._assuming(assume)
        if dispute is not None and not self.holder.sees_all:
            self._dispute(dispute, assuming)
            # Only a recorded proposal, which its LSEs can see, makes them parties.
            known = self._knowledge.disputes.get(find_dispute(assuming, dispute).opened.stream)
            check_outcome(self.holder, parties(self._knowledge, known) if known else set(), outcome or {})
        return visible(self.holder, self._ledger.whatif(dispute, outcome=outcome, assume=assume, **only))

    def exposure(self, district: Name = None, lse: Name = None) -> Result[Exposure]:
        found = visible(self.holder, self._ledger.exposure(**self._only(district, lse)))
        return replace(found, rows=[row for row in found.rows if self._is_party(row.dispute)])

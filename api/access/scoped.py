"""The facade, kept to what one token's holder may see and do."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from threading import BoundedSemaphore

from api.access.results import visible
from api.access.roles import ForbiddenError, Holder, Role
from api.access.selection import UnknownNameError
from api.access.view import View
from api.audit.verifying import Verification
from api.cells.arguments import Day, as_day
from api.dispute_facade import Outcome
from api.facade import Ledger
from api.importing.guard import FactGuard, writers_of
from api.importing.inputs import Input, Rows
from api.importing.outcome import Imported
from api.operations.settling import Settled
from api.operations.shares import Shares
from api.tokens import idempotency
from ledger.errors import NotFoundError, UnavailableError
from ledger.names import nearest

# A writer that waits for the lock holds one of the server's 40 threads. The rest are kept for readers.
_writers = BoundedSemaphore(20)


class ScopedLedger:
    def __init__(self, ledger: Ledger, holder: Holder) -> None:
        self._ledger, self.holder = ledger.acting_as(holder.name), holder

    @contextmanager
    def _without_suggestions(self) -> Iterator[None]:
        try:
            yield
        except UnknownNameError as error:
            if self.holder.sees_all:
                raise
            raise NotFoundError(error.plain) from None

    @contextmanager
    def reading(self, known_on: Day | None = None, at: int | None = None) -> Iterator[View]:
        day = as_day("known_on", known_on)
        with self._without_suggestions(), self._ledger.snapshot(at) as held, held.session.reading(day) as knowledge:
            yield View(held, self.holder, knowledge)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if self._ledger.session.sql is not None:
            yield
            return
        if not _writers.acquire(blocking=False):
            raise UnavailableError("too many writes are waiting")
        try:
            yield
        finally:
            _writers.release()

    @contextmanager
    def transaction(self) -> Iterator["ScopedLedger"]:
        """Under the writer's lock: all that is done through it is recorded, or nothing."""
        self._require_writer()
        with self._turn(), self._ledger.transaction() as held:
            yield ScopedLedger(held, self.holder)

    def once(self, key: str, request_sha256: str, write: Callable[["ScopedLedger"], bytes]) -> tuple[bytes, bool]:
        """The write's answer, or the one first given under this key; and whether it is such a repeat."""
        with self.transaction() as held:
            sql = held._ledger.session.sql
            assert sql is not None
            return idempotency.once(sql.core, self.holder.token_id, key, request_sha256, lambda: write(held))

    def _require_writer(self) -> None:
        if self.holder.role is Role.AUDITOR:
            raise ForbiddenError("an auditor reads everything, and records nothing")

    def _recorded(self, write: Callable[[Ledger], Imported]) -> Imported:
        self._require_writer()
        with self._turn():
            if self.holder.role is Role.OPERATOR:
                return write(self._ledger)
            guard = FactGuard(self.holder)
            with self._without_suggestions(), guard.forbidding():
                found = visible(self.holder, write(self._ledger.acting_as(self.holder.name, guard)))
        if not found.new_names:
            return found
        with self.reading() as view:
            known = {kind: view.names(kind).rows for kind in ("district", "lse")}
        met = {new.name for new in found.new_names}
        twins = [
            replace(new, nearest=nearest(new.name, set(known[new.kind]) - met, likeness_pct=0))
            for new in found.new_names
        ]
        return replace(found, new_names=twins)

    def record(self, *inputs: Input, dry_run: bool = False, amend: bool = False, verified: bool = False) -> Imported:
        """Files or rows, all or nothing."""
        if verified:
            self.holder.require("mark shifts as verified", Role.OPERATOR)
        for given in inputs:
            if isinstance(given, Rows):
                self.holder.require(f"record {given.table}", *writers_of(given.table))
        return self._recorded(lambda it: it.import_tables(*inputs, dry_run=dry_run, amend=amend, verified=verified))

    def open_dispute(self, opening: Mapping[str, object], proposal: Outcome | None) -> Imported:
        """`opening` is a row of the disputes table."""
        tables = [Rows("disputes", [opening])]
        if proposal:
            step = {"dispute": opening["dispute"], "step": "proposal", "party": opening["raised_by"]}
            tables.append(Rows("dispute_steps", [{**proposal, **step, "reported_on": opening.get("reported_on")}]))
        return self.record(*tables)

    def cancel_shift(self, district: str, id: str, on: Day | None = None) -> Imported:
        self.holder.require("cancel a shift", *writers_of("shifts"))
        if self.holder.role is Role.TO and not self.holder.has_district(district):
            raise ForbiddenError(f"this token speaks only for {', '.join(self.holder.districts)}")
        return self._recorded(lambda ledger: ledger.cancel_shift(district, id, on=on))

    def run(
        self, month: Day, *, known_on: Day | None = None, without: Sequence[str] = (), reissue: str | None = None
    ) -> Shares:
        self.holder.require("issue a run", Role.OPERATOR)
        with self._turn():
            return self._ledger.run(month, known_on=known_on, without=without, reissue=reissue)

    def settle(self, month: Day | None, *, known_on: Day | None = None) -> Settled:
        self.holder.require("issue an invoice", Role.OPERATOR)
        with self._turn():
            return self._ledger.settle(month, known_on=known_on)

    def verify(self) -> Verification:
        self.holder.require("verify the log", Role.OPERATOR, Role.AUDITOR)
        return self._ledger.audit.verify()

"""The one way in, for Python programs, the command line and the server alike."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from copy import copy
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Self

from api import operations
from api.access.selection import Selection
from api.cells.arguments import Day, as_day, as_month, parsed
from api.cells.columns import Kind
from api.importing import imports
from api.importing.inputs import Input
from api.operations import assuming
from api.output.results import Progress, Result
from api.wiring import settings
from api.wiring.session import Session, rebuild_models
from ledger.calendar import today
from ledger.errors import BadArgumentError, NoLedgerError, NotFoundError
from ledger.storage.log import Log
from ledger.storage.store import Store
from projections.knowledge import Knowledge

if TYPE_CHECKING:
    from api.audit.facade import Audit
    from api.dispute_facade import Disputes, Outcome
    from api.files.sources import Source
    from api.importing.outcome import Imported
    from api.operations.capacity import Position, TranslationRow
    from api.operations.corrections import Change, Diff
    from api.operations.explaining import Explanation
    from api.operations.reconciling import Reconciled
    from api.operations.settling import InvoiceStamp, Settled
    from api.operations.shares import RequirementRow, Shares
    from api.operations.statements import Statement
    from api.operations.status import Status, WaitingRow
    from api.operations.whatifs import Exposure, WhatIf
    from api.wiring.session import Guard
    from projections.tariff.peak_hour import PeakHour

Kw = int | str | Decimal


class Ledger:
    """A ledger at a SQLite path or a SQLAlchemy URL. Safe to share between threads.

    Days and months are `date`s or text. `known_on` keeps the facts known by a day, `at` the first so many
    events, and `assume` adds tables as if they had been imported. Every refusal is a `LedgerError`.
    """

    def __init__(
        self,
        db: str | os.PathLike[str] | None = None,
        *,
        actor: str | None = None,
        award_days: int | None = None,
        wait_seconds: int | None = None,
    ) -> None:
        wait = settings.wait_seconds() if wait_seconds is None else wait_seconds
        self.session = Session(
            Store(settings.database() if db is None else os.fspath(db), wait_seconds=wait),
            parsed("actor", Kind.TEXT, actor or settings.actor()),
            settings.award_days() if award_days is None else award_days,
        )

    def close(self) -> None:
        self.session.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _with(self, session: Session) -> Self:
        other = copy(self)
        other.session = session
        return other

    def acting_as(self, actor: str, guard: Guard | None = None) -> Self:
        """The same ledger, recording another actor's name, and only the facts that `guard` admits."""
        return self._with(replace(self.session, actor=actor, guard=guard))

    @contextmanager
    def snapshot(self, at: int | None = None) -> Iterator[Self]:
        """The same ledger, for reading only, held still at a position: the latest, unless `at` is given."""
        with self.session.reading(at=at) as knowledge:
            yield self._with(replace(self.session, sql=knowledge.snapshot.sql, at=knowledge.position))

    @contextmanager
    def transaction(self) -> Iterator[Self]:
        """The same ledger under the writer's lock: all that is done through it is recorded, or nothing."""
        with self.session.transaction(create=True) as session:
            yield self._with(session)

    def _knowing(self, known_on: Day | None, at: int | None = None) -> AbstractContextManager[Knowledge]:
        return self.session.reading(as_day("known_on", known_on), at)

    @property
    def disputes(self) -> Disputes:
        from api.dispute_facade import Disputes

        return Disputes(self.session)

    @property
    def audit(self) -> Audit:
        from api.audit.facade import Audit

        return Audit(self.session)

    # Recording

    def import_tables(
        self,
        *tables: Input,
        dry_run: bool = False,
        amend: bool = False,
        verified: bool = False,
        progress: Progress | None = None,
    ) -> Imported:
        """Records files, or `Rows`, in any order: all of them or nothing. The first import makes the ledger."""
        from api.importing.inputs import ImportOptions

        options = ImportOptions(amend, verified, progress)
        return imports.import_tables(self.session, tables, options, dry_run=dry_run)

    def record_shift(
        self,
        district: str,
        id: str,
        *,
        zone: str,
        from_lse: str,
        to_lse: str,
        load_kw: Kw,
        effective: Day,
        account: str | None = None,
        notice: str | None = None,
        verified_on: Day | None = None,
        reported_on: Day | None = None,
        amend: bool = False,
    ) -> Imported:
        row = {"district": district, "id": id, "zone": zone, "from_lse": from_lse, "to_lse": to_lse}
        days = {"effective": effective, "verified_on": verified_on, "reported_on": reported_on}
        shift = {**row, **days, "load_kw": load_kw, "account": account, "notice": notice}
        return operations.acts.act(self.session, {"shifts": shift}, amend=amend)

    def verify_shift(self, district: str, id: str, *, on: Day | None = None) -> Imported:
        return operations.acts.act(
            self.session, {"verifications": {"district": district, "id": id, "verified_on": on or today()}}
        )

    def cancel_shift(self, district: str, id: str, *, on: Day | None = None) -> Imported:
        return operations.acts.cancel_shift(self.session, district, id, on)

    def record_departure(
        self,
        district: str,
        id: str,
        *,
        zone: str,
        from_lse: str,
        load_kw: Kw,
        left_on: Day,
        account: str | None = None,
        accepted_on: Day | None = None,
        reported_on: Day | None = None,
        amend: bool = False,
    ) -> Imported:
        row = {"district": district, "id": id, "zone": zone, "from_lse": from_lse, "load_kw": load_kw}
        days = {"left_on": left_on, "accepted_on": accepted_on, "reported_on": reported_on}
        return operations.acts.act(self.session, {"departures": {**row, **days, "account": account}}, amend=amend)

    def accept_departure(self, district: str, id: str, *, on: Day | None = None) -> Imported:
        return operations.acts.act(
            self.session, {"acceptances": {"district": district, "id": id, "accepted_on": on or today()}}
        )

    def rebuild(self, *, progress: Progress | None = None) -> int:
        """Makes every read model again from the events, and returns how many there are."""
        try:
            with self.session.store.write() as sql:
                rebuild_models(sql, progress)
                return Log(sql).head()[0]
        except NoLedgerError:
            return 0

    # Shares

    def requirements(
        self,
        month: Day,
        *,
        known_on: Day | None = None,
        at: int | None = None,
        area: str | None = None,
        assume: Sequence[Input] = (),
    ) -> Result[RequirementRow]:
        first = as_month(month)
        with self._knowing(known_on, at) as recorded:
            knowledge, warnings = assuming.assume(recorded, assume)
            return replace(operations.shares.requirements(knowledge, first, Selection(area=area)), warnings=warnings)

    @staticmethod
    def peak_hour(*files: str | os.PathLike[str] | Source, any_hour: bool = False) -> PeakHour:
        """From NYISO's zonal load files; it needs no ledger. `any_hour` is the older rule."""
        from api.files.sources import Source
        from api.files.zonal_load import find_peak_hour

        return find_peak_hour([f if isinstance(f, Source) else Source.from_path(f) for f in files], any_hour=any_hour)

    def translation(self, month: Day, *, known_on: Day | None = None, at: int | None = None) -> Result[TranslationRow]:
        """Each area's ratio of UCAP to ICAP by its resources, and its Locality Exchange MW by its exports."""
        first = as_month(month)
        with self._knowing(known_on, at) as knowledge:
            return operations.capacity.translations(knowledge, first)

    def position(
        self,
        month: Day,
        *,
        day: Day | None = None,
        known_on: Day | None = None,
        at: int | None = None,
        lse: str | None = None,
        area: str | None = None,
        assume: Sequence[Input] = (),
    ) -> Position:
        """What each LSE has certified against what it owes on `day`: by default the month's latest so far."""
        first = as_month(month)
        with self._knowing(known_on, at) as recorded:
            knowledge, warnings = assuming.assume(recorded, assume)
            found = operations.capacity.position(knowledge, first, as_day("day", day), Selection(None, lse, area))
            return replace(found, warnings=[*warnings, *found.warnings])

    def shares(
        self,
        month: Day,
        *,
        known_on: Day | None = None,
        at: int | None = None,
        district: str | None = None,
        lse: str | None = None,
        area: str | None = None,
        assume: Sequence[Input] = (),
    ) -> Shares:
        first = as_month(month)
        with self._knowing(known_on, at) as recorded:
            knowledge, warnings = assuming.assume(recorded, assume)
            return operations.shares.shares(knowledge, first, Selection(district, lse, area), warnings)

    def run(
        self,
        month: Day,
        *,
        known_on: Day | None = None,
        without: Sequence[str] = (),
        reissue: str | None = None,
        district: str | None = None,
        lse: str | None = None,
        area: str | None = None,
    ) -> Shares:
        """Issues the month's shares, or returns them as issued. `reissue` is the reason for a new version.

        The filters choose what is returned; the whole month is always issued.
        """
        areas = [parsed("without", Kind.AREA, name) for name in without]
        reason = None if reissue is None else parsed("the reason for reissuing", Kind.TEXT, reissue)
        cut_off = as_day("known_on", known_on)
        return operations.shares.run(
            self.session, as_month(month), cut_off, areas, reason, Selection(district, lse, area)
        )

    def issued_run(
        self,
        month: Day,
        *,
        version: int | None = None,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
        area: str | None = None,
    ) -> Shares:
        first = as_month(month)
        with self._knowing(known_on) as knowledge:
            return operations.shares.issued_run(knowledge, first, Selection(district, lse, area), version)

    def explain(
        self,
        lse: str,
        month: Day,
        *,
        known_on: Day | None = None,
        at: int | None = None,
        issued: bool = False,
        version: int | None = None,
        district: str | None = None,
        area: str | None = None,
    ) -> Explanation:
        """From forecast to kW. `issued`, or a run's `version`, explains the run instead."""
        first = as_month(month)
        with self._knowing(known_on, at) as knowledge:
            return operations.explaining.explain(
                knowledge, first, Selection(district, lse, area), issued=issued, version=version
            )

    def diff(
        self,
        month: Day,
        *,
        from_known_on: Day | None = None,
        from_at: int | None = None,
        known_on: Day | None = None,
        at: int | None = None,
        district: str | None = None,
        lse: str | None = None,
    ) -> Diff:
        """Two states of knowledge. The first is the month's run unless given; the second is now."""
        first = as_month(month)
        with self._knowing(known_on, at) as after:
            before = Knowledge(after.snapshot, as_day("from_known_on", from_known_on), from_at)
            if from_known_on is None and from_at is None:
                if not (runs := before.runs(first)):
                    raise NotFoundError(f"{month} has no run to compare with; give a day or a position to start from")
                before = before.before(runs[-1])
            return operations.corrections.diff(before, after, first, Selection(district, lse))

    def reconcile(
        self, month: Day, *, known_on: Day | None = None, district: str | None = None, lse: str | None = None
    ) -> Reconciled:
        first = as_month(month)
        with self._knowing(known_on) as knowledge:
            return operations.reconciling.reconciled(knowledge, first, Selection(district, lse))

    def status(
        self,
        month: Day | None = None,
        *,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
        unbilled: bool = True,
    ) -> Status:
        """`unbilled` looks for months with money still to bill, which means settling each in trial."""
        first = None if month is None else as_month(month)
        with self._knowing(known_on) as knowledge:
            return operations.status.status(
                knowledge, first, Selection(district, lse), self.session.award_days, unbilled=unbilled
            )

    def waiting(
        self,
        *,
        kind: str | None = None,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
        after: int = 0,
        limit: int = 100,
    ) -> Result[WaitingRow]:
        """Unverified shifts and unaccepted departures. `after` is the `event` of the page before's last row."""
        with self._knowing(known_on) as knowledge:
            return operations.status.waiting_movements(knowledge, Selection(district, lse), kind, after, limit)

    def names(self, kind: str) -> list[str]:
        """Every `district` or `lse`, as first spelled."""
        with self._knowing(None) as knowledge:
            return knowledge.names(kind)

    # Money

    def settle(
        self,
        month: Day | None = None,
        *,
        known_on: Day | None = None,
        dry_run: bool = False,
        assume: Sequence[Input] = (),
        district: str | None = None,
        lse: str | None = None,
    ) -> Settled:
        """Issues an invoice if anything is owed; with no month, for every month that can be settled."""
        if assume and not dry_run:
            raise BadArgumentError("an invoice cannot rest on an assumption; add --dry-run")
        first, cut_off = None if month is None else as_month(month), as_day("known_on", known_on)
        return operations.settling.settle(self.session, first, cut_off, Selection(district, lse), dry_run, assume)

    def invoices(
        self,
        month: Day | None = None,
        *,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
    ) -> Result[InvoiceStamp]:
        first = None if month is None else as_month(month)
        with self._knowing(known_on) as knowledge:
            return operations.settling.issued_invoices(knowledge, first, Selection(district, lse))

    def invoice(self, number: int, *, district: str | None = None, lse: str | None = None) -> Settled:
        with self._knowing(None) as knowledge:
            return operations.settling.issued_invoice(knowledge, number, Selection(district, lse))

    def statement(
        self,
        lse: str,
        month: Day,
        *,
        invoice: int | None = None,
        unbilled: bool = False,
        known_on: Day | None = None,
        district: str | None = None,
    ) -> Statement:
        """The month's last invoice by cause, or another `invoice`, or what is still `unbilled`."""
        first = as_month(month)
        with self._knowing(known_on) as knowledge:
            return operations.statements.statement(
                knowledge, first, Selection(district, lse), invoice, unbilled=unbilled
            )

    def corrections(
        self,
        month: Day | None = None,
        *,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
    ) -> Result[Change]:
        first = None if month is None else as_month(month)
        with self._knowing(known_on) as knowledge:
            return operations.corrections.corrections(knowledge, first, Selection(district, lse))

    def whatif(
        self,
        dispute: str | None = None,
        *,
        outcome: Outcome | None = None,
        assume: Sequence[Input] = (),
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
    ) -> WhatIf:
        """A pending dispute's outcomes, with `outcome` among them if given; or the effect of assumed tables."""
        if dispute is None and (outcome or not assume):
            raise BadArgumentError("name a dispute, or a table to assume")
        with self._knowing(known_on) as knowledge:
            return operations.whatifs.whatif(knowledge, dispute, outcome or {}, assume, Selection(district, lse))

    def exposure(
        self, *, known_on: Day | None = None, district: str | None = None, lse: str | None = None
    ) -> Result[Exposure]:
        with self._knowing(known_on) as knowledge:
            return operations.whatifs.exposure(knowledge, Selection(district, lse))

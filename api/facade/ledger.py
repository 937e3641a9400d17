"""`Ledger`: a typed method for each operation."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

from api.access.roles import Holder
from api.access.selection import Selection
from api.cells.arguments import Day, any_month, as_day, as_month, as_months, parsed
from api.cells.columns import Kind
from api.facade.asking import Asking
from api.facade.audit import Audit
from api.facade.disputes import Disputes
from api.facade.layouts import Layouts
from api.files.sources import Source
from api.importing.inputs import Input
from api.importing.outcome import Imported
from api.operations.allocate.explain import Explain, Explanation
from api.operations.allocate.lcr_study import LcrStudy, ShowLcrStudy
from api.operations.allocate.months import ListMonthStates, MonthState
from api.operations.allocate.peak_hour import FindPeakHour
from api.operations.allocate.position import Position, ShowPosition
from api.operations.allocate.reconcile import Reconcile, Reconciled
from api.operations.allocate.requirements import RequirementRow, ShowRequirements
from api.operations.allocate.runs import IssueRun, ShowRun
from api.operations.allocate.shares import Shares, ShowShares
from api.operations.allocate.status import ShowStatus, Status
from api.operations.allocate.translation import ShowTranslation, TranslationRow
from api.operations.bill.close import CloseMonths, Closings, ReopenMonths
from api.operations.bill.compare import Compare, Comparison
from api.operations.bill.corrections import Corrections, Diff, ListCorrections, ShowDifferences
from api.operations.bill.invoices import ListInvoices, Settled, ShowInvoice
from api.operations.bill.settle import Settle
from api.operations.bill.statements import ShowStatement, Statement
from api.operations.bill.statements_for_all import WriteStatements
from api.operations.dispute.exposure import Exposure, ShowExposure
from api.operations.dispute.whatif import AskWhatIf, WhatIf
from api.operations.issuing import InvoiceStamp
from api.operations.operate.backup import Rebuild
from api.operations.record.accounts import AccountRow, ListAccountFaults
from api.operations.record.aliases import AliasRow, ListAliases, RecordAlias
from api.operations.record.imports import ImportTables
from api.operations.record.imports_so_far import ImportRow, ListImports
from api.operations.record.movements import AcceptDeparture, CancelShift, RecordDeparture, RecordShift, VerifyShift
from api.operations.record.names import ListNames
from api.operations.record.retractions import Retract, Retraction
from api.operations.record.waiting import ListWaiting, WaitingRow
from api.output.formats import FormatName
from api.output.results import Progress, Result
from api.requests.parameters import Outcome
from api.requests.request import AsKnown
from api.wiring.session import Guard, Session
from ledger.storage import application
from projections.tariff.peak_hour import PeakHour

Kw = int | str | Decimal


class Ledger(Asking):
    """A ledger at a SQLite path or a SQLAlchemy URL. Safe to share between threads.

    Days and months are `date`s or text. `known_on` keeps the facts known by a day, `at` the first so many
    events, and `assume` adds tables as if they had been imported. Every refusal is a `LedgerError`.
    Where a command takes a range, so does its method: "2025-05..2026-04".
    `strict`, here or on one write, makes a warning a refusal: a `WarnedError`.
    """

    def __init__(
        self,
        db: str | os.PathLike[str] | None = None,
        *,
        actor: str | None = None,
        award_days: int | None = None,
        wait_seconds: int | None = None,
        strict: bool | None = None,
        interest: bool | None = None,
    ) -> None:
        super().__init__(Session.opened(db, actor, award_days, wait_seconds, strict, interest))

    def close(self) -> None:
        self.session.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _with(self, **changes: Any) -> Self:
        other = copy(self)
        other.session = replace(self.session, **changes)
        return other

    def acting_as(self, actor: str, guard: Guard | None = None) -> Self:
        """The same ledger, recording another actor's name, and only the facts that `guard` admits."""
        return self._with(actor=actor, guard=guard)

    def held_by(self, holder: Holder) -> Self:
        """The same ledger, kept to what a token's holder may see and do."""
        return self._with(actor=holder.name, holder=holder)

    @contextmanager
    def snapshot(self, at: int | None = None, known_on: Day | None = None) -> Iterator[Self]:
        """The same ledger, for reading only, held still at a position: the latest, unless `at` is given."""
        with self.session.reading(day := as_day("known_on", known_on), at) as knowledge:
            yield self._with(sql=knowledge.snapshot.sql, at=knowledge.position, known_on=day or self.session.known_on)

    @contextmanager
    def transaction(self) -> Iterator[Self]:
        """The same ledger under the writer's lock: all that is done through it is recorded, or nothing."""
        with self.session.transaction(create=True) as session:
            yield self._with(sql=session.sql)

    @property
    def disputes(self) -> Disputes:
        return Disputes(self.session)

    @property
    def audit(self) -> Audit:
        return Audit(self.session)

    @property
    def layouts(self) -> Layouts:
        return Layouts(self.session)

    def application(self) -> "application.LedgerApplication":
        """The log as an `eventsourcing` application, which another system can follow. It only reads."""
        return application.LedgerApplication(self.session.store)

    # Recording

    def import_tables(
        self,
        *tables: Input,
        dry_run: bool = False,
        amend: bool = False,
        verified: bool = False,
        layout: str | os.PathLike[str] | None = None,
        set: Mapping[str, Day | Kw] | None = None,
        progress: Progress | None = None,
        strict: bool | None = None,
    ) -> Imported:
        """Records files, or `Rows`, in any order: all of them or nothing. The first import makes the ledger."""
        named, values = None if layout is None else os.fspath(layout), [f"{k}={v}" for k, v in (set or {}).items()]
        return self.ask(ImportTables(tables, dry_run, amend, verified, named, values, strict=strict), progress)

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
        """Records a shift, or a new version of one."""
        row = {"district": district, "id": id, "zone": zone, "from_lse": from_lse, "to_lse": to_lse}
        days = {"effective": effective, "verified_on": verified_on, "reported_on": reported_on}
        return self.ask(RecordShift({**row, **days, "load_kw": load_kw, "account": account, "notice": notice}, amend))

    def verify_shift(self, district: str, id: str, *, on: Day | None = None) -> Imported:
        """Records that the losing LSE confirms a shift."""
        return self.ask(VerifyShift({"district": district, "id": id, "verified_on": on}))

    def cancel_shift(self, district: str, id: str, *, on: Day | None = None) -> Imported:
        """Records a version with 0 kW."""
        return self.ask(CancelShift(district, id, on))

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
        """Records that a customer has left the district."""
        row = {"district": district, "id": id, "zone": zone, "from_lse": from_lse, "load_kw": load_kw}
        days = {"left_on": left_on, "accepted_on": accepted_on, "reported_on": reported_on}
        return self.ask(RecordDeparture({**row, **days, "account": account}, amend))

    def accept_departure(self, district: str, id: str, *, on: Day | None = None) -> Imported:
        """Records that the ISO accepts a departure."""
        return self.ask(AcceptDeparture({"district": district, "id": id, "accepted_on": on}))

    def imports(self, file: str | None = None) -> Result[ImportRow]:
        """Each import, oldest first, and whether it was retracted; or those with `file` in their file's name."""
        return self.ask(ListImports(file))

    def retract(
        self,
        *events: int,
        files: Sequence[str | os.PathLike[str]] = (),
        imports: Sequence[int] = (),
        reason: str = "",
        dry_run: bool = False,
    ) -> Retraction:
        """Takes back events by their positions, and all that some files or imports recorded. It needs a reason."""
        return self.ask(Retract(reason, events, [os.fspath(file) for file in files], imports, dry_run))

    def alias(self, party: str, alias: str, name: str, *, amend: bool = False, dry_run: bool = False) -> Imported:
        """Records that `alias` is another name of the `lse` or `district` called `name`."""
        return self.ask(RecordAlias({"party": party, "alias": alias, "name": name}, amend, dry_run))

    def aliases(self) -> Result[AliasRow]:
        """The aliases in force."""
        return self.ask(ListAliases())

    def rebuild(self, *, progress: Progress | None = None) -> int:
        """Makes every read model again from the events, and returns how many there are."""
        return self.ask(Rebuild(), progress).events

    # Shares

    def requirements(
        self,
        month: Day,
        *,
        known_on: Day | None = None,
        at: int | None = None,
        area: str | None = None,
        assume: Sequence[Input] = (),
        cutoff_day: int | None = None,
    ) -> Result[RequirementRow]:
        """Each area's ICAP and UCAP requirement."""
        return self.ask(ShowRequirements(as_months(month), AsKnown(known_on, at, assume), area, cutoff_day))

    def lcr(
        self, year: int | str, *, known_on: Day | None = None, at: int | None = None, assume: Sequence[Input] = ()
    ) -> LcrStudy:
        """The LCR study's chosen case, with each Locality's floor and the limits that other cases break."""
        return self.ask(ShowLcrStudy(parsed("year", Kind.YEAR, year), AsKnown(known_on, at, assume)))

    @staticmethod
    def peak_hour(*files: str | os.PathLike[str] | Source, any_hour: bool = False) -> PeakHour:
        """From NYISO's zonal load files; it needs no ledger. `any_hour` is the older rule."""
        return FindPeakHour(files, any_hour).answer()

    def translation(self, month: Day, *, known_on: Day | None = None, at: int | None = None) -> Result[TranslationRow]:
        """Each area's ratio of UCAP to ICAP by its resources, and its Locality Exchange MW by its exports."""
        return self.ask(ShowTranslation(as_month(month), AsKnown(known_on, at)))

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
        return self.ask(
            ShowPosition(as_month(month), as_day("day", day), AsKnown(known_on, at, assume), Selection(None, lse, area))
        )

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
        cutoff_day: int | None = None,
    ) -> Shares:
        """Each LSE's share of a month. Records nothing."""
        return self.ask(
            ShowShares(as_months(month), AsKnown(known_on, at, assume), Selection(district, lse, area), cutoff_day)
        )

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
        strict: bool | None = None,
        cutoff_day: int | None = None,
        dry_run: bool = False,
    ) -> Shares:
        """Issues the month's shares, or returns them as issued. `reissue` is the reason for a new version.

        The filters choose what is returned; the whole month is always issued.
        """
        only = Selection(district, lse, area)
        return self.ask(
            IssueRun(
                as_months(month),
                as_day("known_on", known_on),
                without,
                reissue,
                only,
                cutoff_day=cutoff_day,
                dry_run=dry_run,
                strict=strict,
            )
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
        """The month's run as it was issued: its latest version, or another."""
        return self.ask(ShowRun(as_month(month), version, AsKnown(known_on), Selection(district, lse, area)))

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
        assume: Sequence[Input] = (),
    ) -> Explanation:
        """From forecast to kW. `issued`, or a run's `version`, explains the run instead."""
        return self.ask(
            Explain(as_month(month), Selection(district, lse, area), issued, version, AsKnown(known_on, at, assume))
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
        return self.ask(
            ShowDifferences(
                as_month(month),
                as_day("from_known_on", from_known_on),
                from_at,
                AsKnown(known_on, at),
                Selection(district, lse),
            )
        )

    def reconcile(
        self, month: Day, *, known_on: Day | None = None, district: str | None = None, lse: str | None = None
    ) -> Reconciled:
        """Load in the month's TO reports that no movement explains."""
        return self.ask(Reconcile(as_month(month), AsKnown(known_on), Selection(district, lse)))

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
        return self.ask(ShowStatus(any_month(month), unbilled, AsKnown(known_on), Selection(district, lse)))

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
        return self.ask(ListWaiting(kind, after, limit, AsKnown(known_on), Selection(district, lse)))

    def accounts(
        self,
        *,
        account: str | None = None,
        known_on: Day | None = None,
        at: int | None = None,
        district: str | None = None,
        lse: str | None = None,
    ) -> Result[AccountRow]:
        """Movements that repeat another of their account, or take it from an LSE that did not have it."""
        return self.ask(ListAccountFaults(account, AsKnown(known_on, at), Selection(district, lse)))

    def names(self, kind: str) -> list[str]:
        """Every `district` or `lse`, as first spelled."""
        return self.ask(ListNames(kind)).rows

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
        strict: bool | None = None,
        interest: bool | None = None,
        cutoff_day: int | None = None,
    ) -> Settled:
        """Issues an invoice if anything is owed; with no month, for every open month that can be settled."""
        return self.ask(
            Settle(
                None if month is None else as_months(month),
                as_day("known_on", known_on),
                dry_run,
                assume,
                Selection(district, lse),
                interest=interest,
                cutoff_day=cutoff_day,
                strict=strict,
            )
        )

    def invoices(
        self,
        month: Day | None = None,
        *,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
    ) -> Result[InvoiceStamp]:
        """The invoices that have been issued."""
        return self.ask(ListInvoices(any_month(month), AsKnown(known_on), Selection(district, lse)))

    def invoice(self, number: int, *, district: str | None = None, lse: str | None = None) -> Settled:
        """One invoice's lines."""
        return self.ask(ShowInvoice(number, only=Selection(district, lse)))

    def statement(
        self,
        lse: str,
        month: Day,
        *,
        invoice: int | None = None,
        unbilled: bool = False,
        known_on: Day | None = None,
        district: str | None = None,
        interest: bool | None = None,
    ) -> Statement:
        """The month's last invoice by cause, or another `invoice`, or what is still `unbilled`."""
        return self.ask(
            ShowStatement(as_month(month), Selection(district, lse), invoice, unbilled, AsKnown(known_on), interest)
        )

    def statements(
        self,
        month: Day,
        folder: str | os.PathLike[str],
        *,
        format: str = "xlsx",
        invoice: int | None = None,
        unbilled: bool = False,
        interest: bool | None = None,
        overwrite: bool = False,
    ) -> list[Path]:
        """Writes each LSE's statement to a file of its own, as xlsx, csv, json or a table."""
        file_type = FormatName.named(format)
        return self.ask(
            WriteStatements(as_month(month), Path(folder), file_type, invoice, unbilled, interest, overwrite)
        )

    def months(self, month: Day | None = None, *, known_on: Day | None = None) -> Result[MonthState]:
        """How far each month has come, from waiting for data to closed."""
        return self.ask(ListMonthStates(None if month is None else as_months(month), AsKnown(known_on)))

    def close_months(self, month: Day, *, dry_run: bool = False, strict: bool | None = None) -> Closings:
        """Makes a month final, or all of a range."""
        return self.ask(CloseMonths(as_months(month), dry_run, strict=strict))

    def reopen_months(self, month: Day, *, reason: str, dry_run: bool = False) -> Closings:
        """Opens a closed month again, or those of a range."""
        return self.ask(ReopenMonths(as_months(month), reason, dry_run))

    def compare(
        self,
        month: Day,
        file: str | os.PathLike[str] | Source,
        *,
        tolerance: Kw = 0,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
        area: str | None = None,
        layout: str | os.PathLike[str] | None = None,
        set: Mapping[str, Day | Kw] | None = None,
    ) -> Comparison:
        """Another system's figures beside ours. The rows are those that differ, the largest first."""
        within, only = f"{parsed('tolerance', Kind.NUMBER, tolerance):f}", Selection(district, lse, area)
        named, values = None if layout is None else os.fspath(layout), [f"{k}={v}" for k, v in (set or {}).items()]
        return self.ask(Compare(as_months(month), file, within, AsKnown(known_on), only, named, values))

    def corrections(
        self,
        month: Day | None = None,
        *,
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
        billed: bool = True,
    ) -> Corrections:
        """Each issued run against what is known now, with the amount not yet billed; `billed` months too."""
        return self.ask(ListCorrections(any_month(month), AsKnown(known_on), Selection(district, lse), billed))

    def whatif(
        self,
        dispute: str | None = None,
        *,
        outcome: Outcome | None = None,
        assume: Sequence[Input] = (),
        known_on: Day | None = None,
        district: str | None = None,
        lse: str | None = None,
        interest: bool | None = None,
    ) -> WhatIf:
        """A pending dispute's outcomes, with `outcome` among them if given; or the effect of assumed tables."""
        return self.ask(
            AskWhatIf(outcome or {}, dispute, AsKnown(known_on, assume=assume), Selection(district, lse), interest)
        )

    def exposure(
        self, *, known_on: Day | None = None, district: str | None = None, lse: str | None = None
    ) -> Result[Exposure]:
        """Each LSE's best and worst case in each pending dispute."""
        return self.ask(ShowExposure(AsKnown(known_on), Selection(district, lse)))

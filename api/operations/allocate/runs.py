"""Issuing a month's shares, and showing them as they were issued."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated

from api.access.selection import Selection
from api.cells.arguments import About, parsed
from api.cells.columns import Kind
from api.operations.allocate.shares import RunInRange, Shares, range_result, shares_document, shares_result
from api.operations.bill.unbilled import unbilled_warnings
from api.operations.issuing import RunStamp, checked_cut_off
from api.operations.month_ranges import BEFORE, DayBefore, check_cutoff_day, cut_off_on, folded, naming
from api.output.document import Document
from api.output.results import with_bar
from api.requests.operation import EVERY_ROLE, Access, Command, Form, Route, operation
from api.requests.parameters import CutOff, DryRun, Month, Months, Recorded, Selected
from api.requests.request import EVERYONE, NOW, Read
from api.requests.strictness import Recording
from api.wiring.session import Session
from ledger.calendar import MonthRange, each_month, month_label
from ledger.errors import BadArgumentError, MissingInputError, NotFoundError, RefusedError
from ledger.events import RunIssued
from ledger.proofs.receipts import sealed
from ledger.records import Record
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.months.closing import check_open
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning
from projections.warnings.monthly import month_warnings, stray_zone
from projections.wording import count_of

Version = Annotated[int | None, About("An earlier version of the run", least=1)]


def find_run(knowledge: Knowledge, month: date, version: int | None) -> Record[RunIssued]:
    """That version of the month's run, or its latest."""
    runs = [run for run in knowledge.runs(month) if version in (None, run.originator_version)]
    if not runs:
        raise NotFoundError(f"{month_label(month)} has no run" + ("" if version is None else f" version {version}"))
    return runs[-1]


@operation(Route("GET /runs/{month}", "issued_run"), access=EVERY_ROLE)
class ShowRun(Read[Shares]):
    """Show the month's shares as they were issued."""

    month: Month
    version: Version = None
    known: Recorded = NOW
    only: Selected = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Shares:
        run = find_run(knowledge, self.month, self.version)
        return replace(shares_result(knowledge, self.month, run.event.shares, self.only), run=RunStamp.of(run))


@operation(
    Command("run MONTH"),
    Route(
        "POST /runs/{month}",
        "issue_run",
        ("known_on", "without", "reissue", "cutoff_day"),
        {"known_on": "2025-05-10"},
        without=("version", "only"),
    ),
    Form("/runs", "Issue runs", without=("version", "only")),
    access=Access("issue a run"),
)
class IssueRun(Recording[Shares]):
    """Issue a month's shares, whole whatever is shown; once issued, show them as issued. A range is all or none."""

    month: Months
    known_on: CutOff = None
    without: Annotated[Sequence[str], About("Issue with no requirement for this Locality", "AREA")] = ()
    reissue: Annotated[str | None, About("Issue a new version for this reason, until invoiced", "REASON")] = None
    only: Selected = EVERYONE
    version: Version = None
    cutoff_day: DayBefore = None
    dry_run: DryRun = False

    def handle(self, session: Session) -> Shares:
        check_cutoff_day(self.cutoff_day, self.known_on)
        if self.version is not None and self.reissue is None:
            if isinstance(self.month, MonthRange):
                raise BadArgumentError("--version goes with one month, not a range")
            return ShowRun(self.month, self.version, only=self.only).handle(session)
        without = [parsed("without", Kind.AREA, name) for name in self.without]
        if NYCA in without:
            raise BadArgumentError("a run cannot go without the NYCA")
        with session.reading() as knowledge:
            only = self.only.resolved(knowledge)
            due = [month for month in each_month(self.month) if self.reissue is not None or not knowledge.runs(month)]
        if not due:
            return self._as_issued(session, only, {})
        with session.transaction(commit=not self.dry_run) as held:
            issued = {}
            for month in with_bar(session.progress, f"issuing {count_of(len(due), 'run')}", due):
                with naming(month, self.month, records=True):
                    if (warnings := self._issue(held, month, without, only)) is not None:
                        issued[month] = warnings
            if self.dry_run:
                return replace(self._as_issued(held, only, issued), issued_now=False)
        return self._as_issued(session, only, issued)

    def _cut_off(self, month: date) -> date | None:
        return cut_off_on(self.cutoff_day, month, BEFORE) or self.known_on

    def _as_issued(self, session: Session, only: Selection, issued_now: Mapping[date, list[LedgerWarning]]) -> Shares:
        with session.reading() as knowledge:
            runs = {month: find_run(knowledge, month, None) for month in each_month(self.month)}
            warnings = folded(issued_now)
            for month, run in runs.items():
                if month not in issued_now and self._cut_off(month) not in (None, run.event.cut_off):
                    text = f"was already issued, with the cut-off {run.event.cut_off}; --reissue replaces it"
                    warnings.append(LedgerWarning("already_issued", f"{month_label(month)} {text}"))
            warnings += unbilled_warnings(knowledge.on(self._cut_off(max(runs))), only)
            if isinstance(self.month, date):
                result = ShowRun(self.month, only=only).answer(knowledge, session)
            else:
                result = replace(
                    range_result(knowledge, self.month, {month: run.event.shares for month, run in runs.items()}, only),
                    runs=[RunInRange.of(run, issued_now=month in issued_now) for month, run in runs.items()],
                )
            return replace(result, warnings=warnings, issued_now=bool(issued_now))

    def _issue(
        self, session: Session, month: date, without: Sequence[str], only: Selection
    ) -> list[LedgerWarning] | None:
        """The new run's warnings; None if another writer has issued the month meanwhile."""
        label, cut_off = month_label(month), checked_cut_off(self._cut_off(month))
        reissue = None if self.reissue is None else parsed("the reason for reissuing", Kind.TEXT, self.reissue)
        with session.writing() as writer:
            recorded = writer.knowledge()
            if reissue is None and recorded.runs(month):
                return None
            if reissue is not None and not recorded.runs(month):
                raise RefusedError(f"{label} has no run to reissue")
            check_open(recorded, month, "run")
            if invoices := recorded.invoices(month):
                raise RefusedError(
                    f"{label} was invoiced (invoice {invoices[0].event.number}), so its run stands; "
                    f"`ucap settle {label}` bills any correction"
                )
            knowledge = recorded.on(cut_off)
            allocated = allocation.allocate(knowledge, month, without)
            if lacking := [area for area in allocated.localities_left_out() if area not in without]:
                options = " ".join(f"--without {area}" for area in lacking)
                raise MissingInputError(
                    f"{', '.join(lacking)}: load, but no requirements row for {label}; import one, or give {options}"
                    + stray_zone(knowledge, allocated, *lacking)
                )
            warnings = month_warnings(knowledge, allocated, only.district, only.lse)
            event = RunIssued(
                month,
                cut_off,
                recorded.position,
                recorded.snapshot.root.hex(),
                RULES_VERSION,
                tuple(allocated.areas),
                allocated.shares,
                allocated.run_loads(),
                tuple(sorted(set(without))),
                reissue,
            )
            writer.issue(sealed(event), session.origin())
        return warnings

    def report(self, result: Shares) -> Document:
        document = shares_document(result)
        return replace(document, notes=["A dry run: nothing was issued."]) if self.dry_run else document

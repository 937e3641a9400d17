"""Issuing a month's shares, and showing them as they were issued."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated

from api.access.selection import Selection
from api.cells.arguments import About, parsed
from api.cells.columns import Kind
from api.operations.allocate.shares import Shares, shares_document, shares_result
from api.operations.bill.unbilled import unbilled_warnings
from api.operations.issuing import RunStamp, checked_cut_off
from api.output.document import Document
from api.requests.operation import EVERY_ROLE, Access, Command, Route, operation
from api.requests.parameters import CutOff, Month, Recorded, Selected
from api.requests.request import EVERYONE, NOW, Read
from api.requests.strictness import Recording
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.errors import BadArgumentError, MissingInputError, NotFoundError, RefusedError
from ledger.events import RunIssued
from ledger.records import Record
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning
from projections.warnings.monthly import month_warnings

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
        ("known_on", "without", "reissue"),
        {"known_on": "2025-05-10"},
        without=("version", "only"),
    ),
    access=Access("issue a run"),
)
class IssueRun(Recording[Shares]):
    """Issue a month's shares; once issued, show them as issued. The whole month is issued, whatever is shown."""

    month: Month
    known_on: CutOff = None
    without: Annotated[Sequence[str], About("Issue with no requirement for this Locality", "AREA")] = ()
    reissue: Annotated[str | None, About("Issue a new version for this reason, until invoiced", "REASON")] = None
    only: Selected = EVERYONE
    version: Version = None

    def handle(self, session: Session) -> Shares:
        if self.version is not None and self.reissue is None:
            return ShowRun(self.month, self.version, only=self.only).handle(session)
        without = [parsed("without", Kind.AREA, name) for name in self.without]
        if NYCA in without:
            raise BadArgumentError("a run cannot go without the NYCA")
        with session.reading() as knowledge:
            only = self.only.resolved(knowledge)
            is_due = self.reissue is not None or not knowledge.runs(self.month)
        issued_with = self._issue(session, without, only) if is_due else None
        with session.reading() as knowledge:
            issued, warnings = ShowRun(self.month, only=only).answer(knowledge, session), issued_with or []
            assert issued.run is not None
            if issued_with is None and self.known_on not in (None, issued.run.cut_off):
                text = (
                    f"{issued.month} was already issued, with the cut-off {issued.run.cut_off}; --reissue replaces it"
                )
                warnings.append(LedgerWarning("already_issued", text))
            warnings += unbilled_warnings(knowledge.on(self.known_on), only)
            return replace(issued, warnings=warnings, issued_now=issued_with is not None)

    def _issue(self, session: Session, without: Sequence[str], only: Selection) -> list[LedgerWarning] | None:
        """The new run's warnings; None if another writer has issued the month meanwhile."""
        month, label, cut_off = self.month, month_label(self.month), checked_cut_off(self.known_on)
        reissue = None if self.reissue is None else parsed("the reason for reissuing", Kind.TEXT, self.reissue)
        with session.writing() as writer:
            recorded = writer.knowledge()
            if reissue is None and recorded.runs(month):
                return None
            if reissue is not None and not recorded.runs(month):
                raise RefusedError(f"{label} has no run to reissue")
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
                )
            warnings = month_warnings(knowledge, allocated, only.district, only.lse)
            event = RunIssued(
                month,
                cut_off,
                recorded.position,
                recorded.snapshot.root.hex(),
                RULES_VERSION,
                tuple(allocated.areas),
                allocated.shares(),
                allocated.run_loads(),
                tuple(sorted(set(without))),
                reissue,
            )
            writer.issue(event, session.origin())
        return warnings

    def report(self, result: Shares) -> Document:
        return shares_document(result)

"""A month's requirements, its shares by any state of knowledge, and its issued runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from api.access.selection import Selection
from api.operations.issuing import checked_cut_off
from api.operations.settling import unbilled_warnings
from api.output.results import Result, stamp
from api.wiring.session import Session
from ledger.calendar import add_months, month_label
from ledger.errors import BadArgumentError, MissingInputError, NotFoundError, RefusedError
from ledger.events import RunIssued, RunShare
from ledger.records import Record
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning
from projections.warnings.monthly import month_warnings


@dataclass(frozen=True)
class RequirementRow:
    area: str
    icap_kw: int
    ucap_kw: int


@dataclass(frozen=True)
class ShareRow:
    month: str
    area: str
    district: str
    lse: str
    requirement_kw: int
    obligation_kw: int | None


@dataclass(frozen=True)
class DistrictTotal:
    """A district's whole requirement in an area, whichever LSEs the rows are kept to."""

    area: str
    district: str
    requirement_kw: int
    obligation_kw: int | None
    previous_kw: int | None


@dataclass(frozen=True)
class RunStamp:
    version: int
    cut_off: date
    position: int
    tree_size: int
    tree_root: str
    rules_version: int
    reason: str | None

    @classmethod
    def of(cls, record: Record[RunIssued]) -> "RunStamp":
        run = record.event
        return cls(
            record.originator_version,
            run.cut_off,
            record.position,
            run.tree_size,
            run.tree_root,
            run.rules_version,
            run.reason,
        )


@dataclass(frozen=True, kw_only=True)
class Shares(Result[ShareRow]):
    month: str
    totals: list[DistrictTotal]
    # Last month's run, or its shares if it has no run; None if it has neither.
    previous: list[ShareRow] | None
    run: RunStamp | None = None
    issued_now: bool = False


def requirements(knowledge: Knowledge, month: date, only: Selection) -> Result[RequirementRow]:
    found = allocation.requirements(knowledge, month).values()
    rows = [RequirementRow(required.area, required.icap_kw, required.ucap_kw) for required in found]
    return Result(rows=list(filter(only.resolved(knowledge).admits, rows)), **stamp(knowledge))


def shares(knowledge: Knowledge, month: date, only: Selection, warnings: Sequence[LedgerWarning] = ()) -> Shares:
    only, allocated = only.resolved(knowledge), allocation.allocate(knowledge, month)
    found = [*warnings, *month_warnings(knowledge, allocated, only.district, only.lse)]
    return _result(knowledge, month, allocated.shares(), only, found)


def find_run(knowledge: Knowledge, month: date, version: int | None) -> Record[RunIssued]:
    """That version of the month's run, or its latest."""
    runs = [run for run in knowledge.runs(month) if version in (None, run.originator_version)]
    if not runs:
        raise NotFoundError(f"{month_label(month)} has no run" + ("" if version is None else f" version {version}"))
    return runs[-1]


def issued_run(knowledge: Knowledge, month: date, only: Selection, version: int | None = None) -> Shares:
    found = find_run(knowledge, month, version)
    result = _result(knowledge, month, found.event.shares, only.resolved(knowledge), [])
    return replace(result, run=RunStamp.of(found))


def run(
    session: Session,
    month: date,
    known_on: date | None,
    without: Sequence[str],
    reissue: str | None,
    only: Selection,
) -> Shares:
    if NYCA in without:
        raise BadArgumentError("a run cannot go without the NYCA")
    with session.reading() as knowledge:
        only = only.resolved(knowledge)
        is_due = reissue is not None or not knowledge.runs(month)
    warnings = _issue(session, month, known_on, without, reissue, only) if is_due else None
    with session.reading() as knowledge:
        issued = issued_run(knowledge, month, only)
        assert issued.run is not None
        if warnings is None and known_on not in (None, issued.run.cut_off):
            text = f"{issued.month} was already issued, with the cut-off {issued.run.cut_off}; --reissue replaces it"
            issued.warnings.append(LedgerWarning("already_issued", text))
        issued.warnings.extend([*(warnings or ()), *unbilled_warnings(knowledge.on(known_on), only)])
        return replace(issued, issued_now=warnings is not None)


def _issue(
    session: Session,
    month: date,
    known_on: date | None,
    without: Sequence[str],
    reissue: str | None,
    only: Selection,
) -> list[LedgerWarning] | None:
    """The new run's warnings; None if another writer has issued the month meanwhile."""
    label, cut_off = month_label(month), checked_cut_off(known_on)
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


def _previous(knowledge: Knowledge, month: date) -> Sequence[RunShare] | None:
    if runs := knowledge.runs(month):
        return runs[-1].event.shares
    try:
        return allocation.allocate(knowledge, month).shares()
    except RefusedError:
        return None


def _rows(month: date, found: Iterable[RunShare], only: Selection) -> list[ShareRow]:
    label = month_label(month)
    return [
        ShareRow(label, share.area, share.district, share.lse, share.requirement_kw, share.obligation_kw)
        for share in filter(only.admits, found)
    ]


def _totals(found: Iterable[RunShare]) -> dict[tuple[str, str], tuple[int, int | None]]:
    totals: dict[tuple[str, str], tuple[int, int | None]] = {}
    for share in found:
        required, obliged = totals.get((share.area, share.district), (0, 0))
        totals[share.area, share.district] = (
            required + share.requirement_kw,
            None if share.obligation_kw is None else (obliged or 0) + share.obligation_kw,
        )
    return totals


def _result(
    knowledge: Knowledge, month: date, found: Sequence[RunShare], only: Selection, warnings: list[LedgerWarning]
) -> Shares:
    last_month = add_months(month, -1)
    previous = _previous(knowledge, last_month)
    before, rows = _totals(previous or ()), _rows(month, found, only)
    shown = {(row.area, row.district) for row in rows}
    return Shares(
        rows=rows,
        month=month_label(month),
        totals=[
            DistrictTotal(*key, *total, before[key][0] if key in before else None)
            for key, total in _totals(found).items()
            if key in shown
        ],
        previous=None if previous is None else _rows(last_month, previous, only),
        warnings=warnings,
        **stamp(knowledge),
    )

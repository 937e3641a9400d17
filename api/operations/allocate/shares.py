"""A month's shares, by any state of knowledge."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import product

from api.access.rows import Owned, Public
from api.access.selection import Selection
from api.cells.arguments import as_month
from api.operations.issuing import RunStamp
from api.operations.month_ranges import DayBefore, check_cutoff_day, folded, known_for_run, naming
from api.output.document import Document, knowledge_note
from api.output.results import ON_DEMAND, Result, stamp, with_bar
from api.output.table import Table, Total
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Assumable, Months, Selected
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.calendar import MonthRange, add_months, capability_year, each_month, month_label
from ledger.errors import RefusedError
from ledger.events import RunIssued, RunShare
from ledger.quantities import scaled
from ledger.records import Record
from ledger.zones import AREAS, NYCA
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.months.comparison import issued_shares
from projections.warnings.monthly import month_warnings
from projections.wording import count_of

_IN_MW = ("requirement_mw", "change_mw", "obligation_mw")


@dataclass(frozen=True)
class ShareRow(Owned):
    month: str
    area: str
    district: str
    lse: str
    requirement_kw: int
    obligation_kw: int | None


@dataclass(frozen=True)
class DistrictTotal(Owned):
    """A district's whole requirement in an area, whichever LSEs the rows are kept to."""

    month: str | None = field(default=None, kw_only=True, metadata=ON_DEMAND)  # in a range
    area: str
    district: str
    requirement_kw: int
    obligation_kw: int | None
    previous_kw: int | None


@dataclass(frozen=True)
class RunInRange(Public):
    month: str
    version: int
    cut_off: date
    position: int
    issued_now: bool

    @classmethod
    def of(cls, run: Record[RunIssued], *, issued_now: bool) -> "RunInRange":
        return cls(month_label(run.event.month), run.originator_version, run.event.cut_off, run.position, issued_now)


@dataclass(frozen=True, kw_only=True)
class Shares(Result[ShareRow]):
    """For a range, `month` is FIRST..LAST, there is no `previous`, and `runs` stands in place of `run`."""

    month: str
    totals: list[DistrictTotal]
    # Last month's run, or its shares if it has no run; None if it has neither.
    previous: list[ShareRow] | None
    run: RunStamp | None = None
    issued_now: bool = False
    runs: list[RunInRange] | None = field(default=None, kw_only=True, metadata=ON_DEMAND)


@operation(
    Command("shares MONTH"),
    Route("GET /shares/{month}", "shares"),
    Route("POST /whatifs/shares/{month}", "whatif_shares", ("assume",)),
    Form("/shares", "Shares"),
    access=EVERY_ROLE,
)
class ShowShares(Read[Shares]):
    """Show each LSE's share of a month, or of each in a range. Records nothing."""

    month: Months
    known: Assumable = NOW
    only: Selected = EVERYONE
    cutoff_day: DayBefore = None

    def answer(self, knowledge: Knowledge, session: Session) -> Shares:
        check_cutoff_day(self.cutoff_day, self.known.known_on)
        months, found, warnings = each_month(self.month), {}, {}
        for month in with_bar(session.progress, f"sharing {count_of(len(months), 'month')}", months):
            known = known_for_run(knowledge, month, self.cutoff_day)
            with naming(month, self.month):
                allocated = allocation.allocate(known, month)
            found[month] = allocated.shares
            warnings[month] = month_warnings(known, allocated, self.only.district, self.only.lse)
        if isinstance(self.month, date):
            result = shares_result(known, self.month, found[self.month], self.only)
        else:
            result = range_result(knowledge, self.month, found, self.only)
        return replace(result, warnings=folded(warnings))

    def report(self, result: Shares) -> Document:
        return shares_document(result)


def _previous(knowledge: Knowledge, month: date) -> Sequence[RunShare] | None:
    if runs := knowledge.runs(month):
        return issued_shares(knowledge, runs[-1].event)
    try:
        return allocation.allocate(knowledge, month).shares
    except RefusedError:
        return None


def share_rows(month: date, found: Iterable[RunShare], only: Selection) -> list[ShareRow]:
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


def shares_result(knowledge: Knowledge, month: date, found: Sequence[RunShare], only: Selection) -> Shares:
    last_month = add_months(month, -1)
    previous = _previous(knowledge, last_month)
    before, rows = _totals(previous or ()), share_rows(month, found, only)
    shown = {(row.area, row.district) for row in rows}
    return Shares(
        rows=rows,
        month=month_label(month),
        totals=[
            DistrictTotal(*key, *total, before[key][0] if key in before else None)
            for key, total in _totals(found).items()
            if key in shown
        ],
        previous=None if previous is None else share_rows(last_month, previous, only),
        **stamp(knowledge),
    )


def range_result(
    knowledge: Knowledge, months: MonthRange, found: Mapping[date, Sequence[RunShare]], only: Selection
) -> Shares:
    rows = [row for month, shares in found.items() for row in share_rows(month, shares, only)]
    shown = {(row.area, row.district) for row in rows}
    totals = [
        DistrictTotal(*key, *total, None, month=month_label(month))
        for month, shares in found.items()
        for key, total in _totals(shares).items()
        if key in shown
    ]
    return Shares(rows=rows, month=str(months), totals=totals, previous=None, **stamp(knowledge))


def _months_across(result: Shares) -> Iterator[Table]:
    """Requirements, in a table for each Capability Year and area (MST 5.11.1)."""
    years = {label: capability_year(as_month(label)) for label in sorted({row.month for row in result.rows})}
    kw: dict[tuple[str, str], dict[str | None, dict[str | None, int]]] = {}
    for row in result.rows:
        kw.setdefault((row.area, row.district), {}).setdefault(row.lse, {})[row.month] = row.requirement_kw
    for total in result.totals:
        kw[total.area, total.district].setdefault(None, {})[total.month] = total.requirement_kw
    for year, area in product(sorted(set(years.values())), AREAS):
        labels = [label for label in years if years[label] == year]
        lines: list[Sequence[object]] = []
        for district in sorted((district for within, district in kw if within == area), key=str.casefold):
            by_lse = kw[area, district]
            for lse in (*sorted(filter(None, by_lse), key=str.casefold), None):
                # An LSE is not shown its district's total.
                if by_lse.get(lse, {}).keys() & labels:
                    line = (district, lse or "District total", *(_mw(by_lse[lse].get(each, 0)) for each in labels))
                    lines.append(line if lse else Total(line))
        if lines:
            yield Table(f"{area} {year}", ("district", "lse", *(f"{label} (MW)" for label in labels)), lines)


def _range_document(result: Shares) -> Document:
    tables = [*([Table.of("Runs", RunInRange, result.runs)] if result.runs else ()), *_months_across(result)]
    tables = [replace(table, rows=list(table.rows)) for table in tables]
    return Document(
        f"{'Runs' if result.runs else 'Shares'} for {result.month}",
        [Table.of("Shares", ShareRow, result.rows)],
        ["Each month as it was issued." if result.runs else knowledge_note(result)],
        tables,
        workbook_extras=tables,
    )


def shares_document(result: Shares) -> Document:
    if ".." in result.month:
        return _range_document(result)
    state = "Issued now. " if result.issued_now else "As issued. "
    by_lse = _by_lse(result)
    return Document(
        f"{'Run' if result.run else 'Shares'} for {result.month}",
        [Table.of("Shares", ShareRow, result.rows)],
        [state + result.run.note() if result.run else knowledge_note(result)],
        [*_by_area(result), by_lse],
        workbook_extras=[_district_totals(result), by_lse],
    )


def _mw(kw: int | None) -> Decimal | None:
    return None if kw is None else scaled(kw, 3)


def _figures(requirement_kw: int, previous_kw: int | None, obligation_kw: int | None) -> Sequence[Decimal | None]:
    return _mw(requirement_kw), _mw(None if previous_kw is None else requirement_kw - previous_kw), _mw(obligation_kw)


def _by_area(result: Shares) -> Iterator[Table]:
    """The change is from last month. An LSE that has lost all its load still shows, at zero."""
    now = {(row.area, row.district, row.lse): row for row in result.rows}
    before = {(row.area, row.district, row.lse): row.requirement_kw for row in result.previous or ()}
    lses: dict[tuple[str, str], list[str]] = {}
    for area, district, lse in now.keys() | before.keys():
        lses.setdefault((area, district), []).append(lse)
    for area in AREAS:
        lines: list[Sequence[object]] = []
        for total in (total for total in result.totals if total.area == area):
            for lse in sorted(lses[area, total.district], key=str.casefold):
                row = now.get(key := (area, total.district, lse))
                previous = None if result.previous is None else before.get(key, 0)
                figures = (
                    _figures(row.requirement_kw, previous, row.obligation_kw) if row else _figures(0, previous, None)
                )
                lines.append((total.district, lse, *figures))
            figures = _figures(total.requirement_kw, total.previous_kw, total.obligation_kw)
            lines.append(Total((total.district, "District total", *figures)))
        yield Table(area, ("district", "lse", *_IN_MW), lines)


def _district_totals(result: Shares) -> Table:
    rows = [(t.area, t.district, *_figures(t.requirement_kw, t.previous_kw, t.obligation_kw)) for t in result.totals]
    return Table("District totals", ("area", "district", *_IN_MW), rows)


def _by_lse(result: Shares) -> Table:
    now, before = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for sums, rows in ((now, result.rows), (before, result.previous or ())):
        for row in rows:
            sums[row.lse, row.area] += row.requirement_kw
            sums["", row.area] += row.requirement_kw

    def line(lse: str) -> list[Decimal | None]:
        change = now[lse, NYCA] - before[lse, NYCA] if result.previous and ("", NYCA) in now else None
        nyca, *localities = (_mw(now.get((lse, area))) for area in AREAS)
        return [nyca, _mw(change), *localities]

    lses = sorted({lse for lse, _ in now} - {""}, key=str.casefold)
    lines: list[Sequence[object]] = [(lse, *line(lse)) for lse in lses]
    lines += [Total(("Total", *line("")))] if len(lses) > 1 else []
    return Table("Each LSE over districts", ("lse", "nyca_mw", "change_mw", "g_j_mw", "nyc_mw", "li_mw"), lines)

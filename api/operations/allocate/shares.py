"""A month's shares, by any state of knowledge."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from api.access.rows import Owned
from api.access.selection import Selection
from api.operations.issuing import RunStamp
from api.output.document import Document, knowledge_note
from api.output.results import Result, stamp
from api.output.table import Table, Total
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import Assumable, Month, Selected
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.calendar import add_months, month_label
from ledger.errors import RefusedError
from ledger.events import RunShare
from ledger.quantities import scaled
from ledger.zones import AREAS, NYCA
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.warnings.monthly import month_warnings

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

    area: str
    district: str
    requirement_kw: int
    obligation_kw: int | None
    previous_kw: int | None


@dataclass(frozen=True, kw_only=True)
class Shares(Result[ShareRow]):
    month: str
    totals: list[DistrictTotal]
    # Last month's run, or its shares if it has no run; None if it has neither.
    previous: list[ShareRow] | None
    run: RunStamp | None = None
    issued_now: bool = False


@operation(
    Command("shares MONTH"),
    Route("GET /shares/{month}", "shares"),
    Route("POST /whatifs/shares/{month}", "whatif_shares", ("assume",)),
    access=EVERY_ROLE,
)
class ShowShares(Read[Shares]):
    """Show each LSE's share of a month. Records nothing."""

    month: Month
    known: Assumable = NOW
    only: Selected = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Shares:
        allocated = allocation.allocate(knowledge, self.month)
        warnings = month_warnings(knowledge, allocated, self.only.district, self.only.lse)
        return replace(shares_result(knowledge, self.month, allocated.shares(), self.only), warnings=warnings)

    def report(self, result: Shares) -> Document:
        return shares_document(result)


def _previous(knowledge: Knowledge, month: date) -> Sequence[RunShare] | None:
    if runs := knowledge.runs(month):
        return runs[-1].event.shares
    try:
        return allocation.allocate(knowledge, month).shares()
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


def shares_document(result: Shares) -> Document:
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

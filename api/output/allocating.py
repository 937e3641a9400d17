"""Requirements, shares and their explanation as documents."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from api.operations.explaining import Explanation, Step
from api.operations.shares import RequirementRow, RunStamp, ShareRow, Shares
from api.output.document import Document, Section, Total, section
from api.output.notes import knowledge_note
from api.output.results import Result
from ledger.quantities import scaled
from ledger.zones import AREAS, NYCA
from projections.wording import some_of

_IN_MW = ("requirement_mw", "change_mw", "obligation_mw")


def run_note(run: RunStamp) -> str:
    reason = f", reissued because: {run.reason}" if run.reason else ""
    return f"Run version {run.version}, with the cut-off {run.cut_off}, at log position {run.position}{reason}."


def requirements(result: Result[RequirementRow], month: str) -> Document:
    in_mw = [(row.area, scaled(row.icap_kw, 3), scaled(row.ucap_kw, 3)) for row in result.rows]
    return Document(
        f"Requirements for {month}",
        [section("Requirements", RequirementRow, result.rows)],
        [knowledge_note(result)],
        [Section("Requirements", ("area", "icap_mw", "ucap_mw"), in_mw)],
    )


def shares(result: Shares) -> Document:
    state = "Issued now. " if result.issued_now else "As issued. "
    by_lse = shares_by_lse(result)
    return Document(
        f"{'Run' if result.run else 'Shares'} for {result.month}",
        [section("Shares", ShareRow, result.rows)],
        [state + run_note(result.run) if result.run else knowledge_note(result)],
        [*shares_by_area(result), by_lse],
        workbook_extras=[district_totals(result), by_lse],
    )


def explanation(result: Explanation) -> Document:
    steps = [
        (
            step.area,
            step.district,
            step.step,
            step.value_kw,
            step.mst,
            some_of([f"#{position}" for position in step.events], most=3, joiner=" "),
            step.working,
        )
        for step in result.rows
    ]
    return Document(
        f"How {result.lse}'s share for {result.month} comes about",
        [section("Explanation", Step, result.rows)],
        [run_note(result.run) if result.run else knowledge_note(result)],
        [Section("Explanation", ("area", "district", "step", "value_kw", "mst", "events", "working"), steps)],
    )


def _mw(kw: int | None) -> Decimal | None:
    return None if kw is None else scaled(kw, 3)


def _figures(requirement_kw: int, previous_kw: int | None, obligation_kw: int | None) -> Sequence[Decimal | None]:
    return _mw(requirement_kw), _mw(None if previous_kw is None else requirement_kw - previous_kw), _mw(obligation_kw)


def shares_by_area(result: Shares) -> Iterator[Section]:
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
        yield Section(area, ("district", "lse", *_IN_MW), lines)


def district_totals(result: Shares) -> Section:
    rows = [(t.area, t.district, *_figures(t.requirement_kw, t.previous_kw, t.obligation_kw)) for t in result.totals]
    return Section("District totals", ("area", "district", *_IN_MW), rows)


def shares_by_lse(result: Shares) -> Section:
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
    return Section("Each LSE over districts", ("lse", "nyca_mw", "change_mw", "g_j_mw", "nyc_mw", "li_mw"), lines)

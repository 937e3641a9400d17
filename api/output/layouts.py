"""Tables arranged for a person to read, with totals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from api.operations.shares import Shares
from api.operations.statements import DailyShare, Statement, StatementLine
from api.operations.status import Status
from api.operations.whatifs import WhatIf
from api.output.document import Section, Total, section
from ledger.quantities import scaled, usd
from ledger.zones import AREAS, NYCA
from projections.wording import count_of

WAITING_LINES = 20
_IN_MW = ("requirement_mw", "change_mw", "obligation_mw")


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


def daily_spans(daily: Sequence[DailyShare]) -> Section:
    """Days with the same figures share a line."""
    lines = []
    for (district, area, *figures), same in groupby(
        daily, lambda d: (d.district, d.area, d.load_kw, d.due_kw, d.held_kw)
    ):
        days = [share.day for share in same]
        lines.append((district, area, days[0], days[-1], *figures))
    return Section("Daily share", ("district", "area", "from", "to", "load_kw", "due_kw", "held_kw"), lines)


def amount_by_cause(result: Statement) -> Section:
    """On a correcting invoice, the lines that were already billed in full would bury the few that changed."""

    def summed(name: str, rows: Sequence[StatementLine]) -> tuple[object, ...]:
        sums = (
            sum((getattr(row, column) for row in rows), usd(0)) for column in ("due_usd", "billed_usd", "amount_usd")
        )
        return None, name, *[None] * 6, *sums, None

    billed = [row for row in result.rows if row.billed_usd and not row.amount_usd]
    changed = section("", StatementLine, [row for row in result.rows if row.amount_usd or not row.billed_usd])
    folded = [summed(f"{count_of(len(billed), 'line')} as billed before", billed)] if billed else []
    return Section("Amount by cause", changed.columns, [*changed.rows, *folded, Total(summed("Total", result.rows))])


def outcomes_side_by_side(result: WhatIf) -> list[Section]:
    outcomes = [name for name in result.outcomes if any(row.outcome == name for row in result.rows)]
    effects = {(row.month, row.district, row.lse, row.outcome): row for row in result.rows}
    priced = {row.month for row in result.rows if row.amount_usd is not None}
    nothing = Decimal("0.00")
    lines: list[Sequence[object]] = []
    totals: dict[str, dict[str, Decimal]] = {}
    for month, district, lse in sorted({key[:3] for key in effects}, key=lambda key: [part.casefold() for part in key]):
        line: list[object] = [month, district, lse]
        for name in outcomes:
            effect = effects.get((month, district, lse, name))
            amount = ((effect and effect.amount_usd) or nothing) if month in priced else None
            line += [effect.nyca_kw if effect else 0, amount]
            if amount is not None:
                totals.setdefault(lse, dict.fromkeys(outcomes, nothing))[name] += amount
        lines.append(line)
    titles = [name[:1].upper() + name[1:] for name in outcomes]
    columns = [f"{title} ({unit})" for title in titles for unit in ("kW", "$")]
    by_lse = [(lse, *totals[lse].values()) for lse in sorted(totals, key=str.casefold)]
    return [
        Section("By month", ("month", "district", "lse", *columns), lines),
        Section("Over all months", ("lse", *columns[1::2]), by_lse),
    ]


def status_lines(result: Status) -> Section:
    waiting = [row for row in result.rows if row.topic == "waiting" and row.district]
    hidden = set(waiting[WAITING_LINES:])
    lines = []
    for row in result.rows:
        if row not in hidden:
            lines.append((row.topic, row.district, row.on, row.detail))
        elif row is waiting[WAITING_LINES]:
            lines.append(("waiting", None, None, f"and {len(hidden):,} more; see --lse, --district or --format csv"))
    return Section("Status", ("topic", "district", "waits_on", "detail"), lines)

"""The month: what is ready, missing or waiting, its shares, and the year around it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction

from fastapi import Response

from api.cells.arguments import parsed
from api.cells.columns import Kind
from api.console import charts
from api.console.page import Page, Paged
from api.console.sessions import signed_in_router
from api.facade.ledger import Ledger
from api.operations.allocate.months import ListMonthStates
from api.operations.allocate.shares import ShareRow, Shares
from api.operations.allocate.status import Status, StatusRow
from api.operations.allocate.year import ShowYear
from api.output.html import change, without_commands
from api.output.table import Cell, Table, Total
from ledger.calendar import MonthRange, capability_year, month_label, month_of, months_between, year_end, year_start
from ledger.errors import NotFoundError, RefusedError
from ledger.quantities import round_half_up, scaled
from ledger.zones import AREAS, NYCA
from projections.warnings import LedgerWarning
from projections.wording import count_of

routes = signed_in_router()

COLOURS = 8
LISTED_LINES = 5
_RECONCILED = ("unexplained_load", "lse_left_out")


def issued_or_none(view: Ledger, month: date, lse: str | None = None) -> Shares | None:
    with suppress(NotFoundError):
        return view.issued_run(month, lse=lse)
    return None


def _key(row: ShareRow) -> tuple[str, str, str]:
    return row.area, row.district, row.lse


def explained(page: Page, row: ShareRow, value_kw: int | None, *, issued: bool = False) -> Cell:
    where = {"month": row.month, "lse": row.lse, "district": row.district, "area": row.area}
    return Cell(value_kw, None if value_kw is None else page.link("/explanation", **where, issued=issued or None))


def shares_table(page: Page, shares: Shares, run: Shares | None, area: str, district: str | None = None) -> Table:
    """An LSE that has lost all its load still shows, at zero."""
    before, issued = ({_key(r): r for r in rows} for rows in (shares.previous or (), run.rows if run else ()))
    gone = {key: ShareRow(shares.month, *key, 0, None) for key in before | issued}
    by_district = defaultdict(list)
    for row in (gone | {_key(row): row for row in shares.rows}).values():
        if row.area == area and district in (None, row.district):
            by_district[row.district].append(row)
    totals = {total.district: total for total in shares.totals if total.area == area}
    lines: list[Sequence[object]] = []
    for name in sorted(by_district, key=str.casefold):
        total, rows = totals.get(name), sorted(by_district[name], key=lambda row: -row.requirement_kw)
        as_issued = [issued[_key(row)].requirement_kw if _key(row) in issued else None for row in rows]
        for row, issued_kw in zip(rows, as_issued, strict=True):
            was = before[_key(row)].requirement_kw if _key(row) in before else 0
            whole = total.requirement_kw if total else 0
            lines.append(
                (
                    name,
                    page.lse(row.lse, row.month),
                    explained(page, row, row.requirement_kw),
                    change(None if shares.previous is None else row.requirement_kw - was),
                    scaled(round_half_up(Fraction(10_000 * row.requirement_kw, whole)), 2) if whole else None,
                    explained(page, row, issued_kw, issued=True),
                    explained(page, row, row.obligation_kw),
                )
            )
        if total:
            moved = None if total.previous_kw is None else total.requirement_kw - total.previous_kw
            sums = (total.requirement_kw, change(moved), None, sum(filter(None, as_issued)) if run else None)
            lines.append(Total((name, "District total", *sums, total.obligation_kw)))
    columns = ["district", "lse", "requirement_kw", "change_kw", "Of district (%)", "issued_kw", "obligation_kw"]
    kept = [index for index in range(len(columns)) if (index != 4 or totals) and (index != 5 or run)]
    return Table(
        f"Shares in {area}",
        [columns[index] for index in kept],
        [(Total if isinstance(line, Total) else tuple)(line[index] for index in kept) for line in lines],
        f"There are no shares in {area} to show.",
        "The change is from last month's run, or its shares if it has none. Choose a figure to see how it comes about.",
        key="shares",
    )


def _attention(page: Page, status: Status, warnings: Sequence[LedgerWarning]) -> Table:
    def line(row: StatusRow, href: str | None = None) -> Sequence[object]:
        words = without_commands(row.detail) + (f"; waits on {row.on}" if row.on else "")
        return Cell(row.topic, tone="bad" if row.topic == "missing" else "wait"), row.district, Cell(words, href)

    lines = [line(row) for row in status.rows if row.topic == "missing" or (row.topic == "waiting" and not row.lse)]
    waits = [row for row in status.rows if row.topic == "waiting" and row.lse]
    disputes = [row for row in status.rows if row.topic == "dispute"]
    if len(waits) > LISTED_LINES:
        words = f"movements of {count_of(len({row.lse for row in waits}), 'LSE')} wait to be verified or accepted"
        lines.append((Cell("waiting", tone="wait"), None, Cell(words, page.link("/lses", month=status.month))))
    else:
        lines += [line(row, page.link("/lse", name=row.lse, month=status.month) + "#waiting") for row in waits]
    if len(disputes) > LISTED_LINES:
        words = f"{len(disputes):,} disputes are pending"
        lines.append((Cell("dispute", tone="wait"), None, Cell(words, page.link("/disputes"))))
    else:
        lines += [line(row, page.link("/disputes")) for row in disputes]
    for warning in warnings:
        href = page.link("/reconciliation", month=status.month) if warning.kind in _RECONCILED else None
        lines.append((Cell("warning", tone="wait"), warning.district, Cell(without_commands(warning.text), href)))
    return Table(
        "Needs attention", ("state", "district", "what"), lines, "Nothing is missing or waiting.", key="attention"
    )


@routes.get("/")
def month_page(page: Paged) -> Response:
    with page.reading() as view:
        month, months = page.month(view)
        area, districts = parsed("area", Kind.AREA, page.get("area") or NYCA), view.names("district")
        status = view.status(month, unbilled=False)
        run, invoices = issued_or_none(view, month), view.invoices(month).rows
        closed_on = view.months(month).rows[0].closed_on
        try:
            shares, refusal = view.shares(month), None
        except RefusedError as error:
            shares, refusal = None, str(error)
    tables = [_attention(page, status, shares.warnings if shares else ())]
    if shares:
        tables.append(shares_table(page, shares, run, area, page.get("district")))
    return page.render(
        "month.html",
        f"{month:%B %Y}",
        tables,
        month=month,
        months=months,
        area=area,
        areas=[each for each in AREAS if shares and any(row.area == each for row in shares.rows)],
        districts=districts,
        refusal=refusal,
        missing=sum(row.topic == "missing" for row in status.rows),
        is_ready=status.is_ready,
        run=run and run.run,
        is_auctioned=bool(shares and shares.rows and all(row.obligation_kw is not None for row in shares.rows)),
        invoices=invoices,
        closed_on=closed_on,
    )


def _year_chart(district: str, rows: Sequence[ShareRow], months: Sequence[date], everyone: list[str]) -> charts.Chart:
    sizes, by_month = Counter[str](), Counter[tuple[str | None, str]]()
    for row in rows:
        sizes[row.lse] += row.requirement_kw
    named = [lse for lse, _ in sizes.most_common(COLOURS if len(sizes) <= COLOURS else COLOURS - 1)]
    for row in rows:
        by_month[row.lse if row.lse in named else None, row.month] += row.requirement_kw

    def series(lse: str | None, name: str, colour: str) -> charts.Series:
        return charts.Series(name, colour, [scaled(by_month[lse, month_label(month)], 3) for month in months])

    # An LSE keeps its colour from district to district, where there are enough colours.
    order = everyone if len(everyone) <= COLOURS else named
    stack = [series(lse, lse, str(order.index(lse))) for lse in named]
    if len(sizes) > len(named):
        stack.append(series(None, f"{len(sizes) - len(named):,} others", "others"))
    return charts.stacked(district, "MW", [f"{month:%b}" for month in months], stack)


@routes.get("/year")
def year_page(page: Paged) -> Response:
    with page.reading() as view:
        year = capability_year(page.month(view)[0])
        rows = view.ask(ShowYear(year)).rows
        states = view.ask(ListMonthStates(MonthRange(year_start(year), month_of(year_end(year))))).rows
    months, sizes = list(months_between(year_start(year), year_end(year))), Counter[str]()
    by_district, by_party = defaultdict(list), defaultdict[tuple[str, str], dict[str, ShareRow]](dict)
    for row in rows:
        by_district[row.district].append(row)
        by_party[row.district, row.lse][row.month] = row
        sizes[row.lse] += row.requirement_kw
    everyone, labels = [lse for lse, _ in sizes.most_common()], [month_label(month) for month in months]
    lines = [
        (
            district,
            page.lse(lse),
            *(explained(page, own[m], own[m].requirement_kw) if m in own else None for m in labels),
        )
        for (district, lse), own in sorted(by_party.items())
    ]
    table = Table("NYCA requirement by month", ("district", "lse", *(f"{m} (kW)" for m in labels)), lines, key="year")
    drawn = [_year_chart(name, own, months, everyone) for name, own in by_district.items()]
    return page.render(
        "year.html",
        f"Capability Year {year}",
        [table],
        charts=drawn,
        states=list(zip(months, states, strict=True)),
        allocated=rows and f"{rows[0].month}..{rows[-1].month}",
    )


@routes.get("/explanation")
def explanation_page(page: Paged, lse: str) -> Response:
    with page.reading() as view:
        month, issued = page.month(view)[0], page.get("issued") is not None
        found = view.explain(lse, month, district=page.get("district"), area=page.get("area"), issued=issued)
    lines = [
        (s.area, s.district, s.step, s.value_kw, without_commands(s.working), s.mst, [*map(page.event, s.events)])
        for s in found.rows
    ]
    table = Table(
        "From forecast to share",
        ("area", "district", "step", "value_kw", "working", "mst", "events"),
        lines,
        key="steps",
    )
    basis = f"As issued in run version {found.run.version}, with the cut-off {found.run.cut_off}." if found.run else ""
    return page.render(
        "listing.html",
        f"{found.lse}'s share for {month:%B %Y}",
        [table],
        lead=basis or "By the facts now known. Choose an event to see who recorded it, and when.",
        warnings=found.warnings,
        links={
            "All its districts and areas": page.here(district=None, area=None),
            "Its events": page.link("/audit", lse=lse, district=page.get("district")),
            found.lse: page.lse(lse, month).href,
        },
    )

"""An LSE: its daily share against what was issued, its statements, and the movements that wait."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Annotated

from fastapi import Form, Response

from api.access.roles import Role
from api.access.view import View
from api.audit.queries import EventFilter
from api.console import charts
from api.console.cache import remembered
from api.console.page import Page, Paged
from api.console.pages.month import explained, issued_or_none
from api.console.sessions import signed_in_router
from api.console.tables import PAGE_ROWS, Cell, Table, change
from api.http.limits import JSON_ROWS, LARGEST_NUMBER
from api.importing.inputs import Rows
from api.operations.statements import DailyShare
from api.operations.status import WaitingRow
from api.output.billing import daily_spans
from api.output.notes import SIGNS
from ledger.calendar import today
from ledger.errors import BadArgumentError, RefusedError
from ledger.zones import AREAS

routes = signed_in_router()

# By kind of movement: the table that confirms it, that table's day, and the word for having done so.
_CONFIRMING = {
    "shift": ("verifications", "verified_on", "verified"),
    "departure": ("acceptances", "accepted_on", "accepted"),
}


@routes.get("/lses")
def lses_page(page: Paged) -> Response:
    with page.reading() as view:
        month, months = page.month(view)
        if view.holder.lse:
            return page.redirect("/lse", name=view.holder.lse, month=page.get("month"))
        names, required = view.names("lse").rows, Counter[tuple[str, str]]()
        status = remembered(view, view.status, month, unbilled=False)
        with suppress(RefusedError):
            for row in remembered(view, view.shares, month).rows:
                required[row.lse, row.area] += row.requirement_kw
    waits = defaultdict(list)
    for wait in status.rows:
        if wait.topic == "waiting":
            waits[wait.lse].append(f"{wait.district}: {wait.detail}")

    def share(lse: str, area: str) -> Cell:
        found = required.get((lse, area))
        return Cell(found, None if found is None else page.link("/explanation", month=month, lse=lse, area=area))

    lines = [
        (page.lse(lse, month), *(share(lse, area) for area in AREAS), "; ".join(waits[lse]))
        for lse in names
        if (page.get("find") or "").casefold() in lse.casefold()
    ]
    columns = ("lse", "nyca_kw", "g_j_kw", "nyc_kw", "li_kw", "waiting")
    table = Table("lses", f"Requirements for {month:%B %Y}", columns, lines, "No LSE matches.")
    return page.render("lses.html", "LSEs", [table], month=month, months=months)


def _shares(page: Page, view: View, month: date, lse: str) -> Table:
    run, empty = issued_or_none(view, month, lse), "It has no load in this month."
    try:
        rows = remembered(view, view.shares, month, lse=lse).rows
    except RefusedError as refusal:
        rows, empty = [], str(refusal)
    now, issued = ({(row.area, row.district): row for row in each} for each in (rows, run.rows if run else ()))
    lines = []
    for key, row in sorted((issued | now).items(), key=lambda item: AREAS.index(item[1].area)):
        now_kw, issued_kw = (side[key].requirement_kw if key in side else 0 for side in (now, issued))
        lines.append(
            (
                *key,
                explained(page, row, now_kw),
                explained(page, row, issued_kw if run else None, issued=True),
                change(now_kw - issued_kw if run else None),
                explained(page, row, row.obligation_kw if key in now else None),
            )
        )
    columns = ("area", "district", "requirement_kw", "issued_kw", "difference_kw", "obligation_kw")
    return Table("shares", "Share on the first of the month", columns, lines, empty)


def _daily_chart(area: str, daily: Sequence[DailyShare]) -> charts.Chart:
    due, held = defaultdict[date, Decimal](Decimal), defaultdict[date, Decimal](Decimal)
    for share in daily:
        due[share.day] += share.due_kw
        held[share.day] += share.held_kw
    series = [charts.Series("Held, by the run", "issued", [*held.values()]), charts.Series("Due", "0", [*due.values()])]
    return charts.stepped(area, "kW", [str(day.day) for day in due], series)


def _waiting(page: Page, view: View, lse: str, kind: str, rows: Sequence[WaitingRow]) -> Table:
    may_tick, may_dispute = (
        page.offers(_CONFIRMING[kind][0]),
        page.offers("disputes") and view.holder.role is not Role.TO,
    )
    lines = [
        (
            Cell(f"{kind} {row.id}", tick=str(row.event)) if may_tick else None,
            row.district,
            Cell(row.id, page.event(row.event).href),
            told.account,
            told.to_lse,
            row.load_kw,
            row.effective,
            Cell("Dispute", page.link("/disputes/new", district=row.district, ref=row.id, raised_by=lse))
            if may_dispute
            else None,
        )
        for row, told in zip(rows, view.overview.as_told(rows), strict=True)
    ]
    title = "Shifts that wait for its verification" if kind == "shift" else "Departures that wait for the ISO"
    columns = ("", "district", "id", "account", "to_lse", "load_kw", "effective", "")
    return Table(f"{kind}s", title, columns, lines, f"No {kind} is waiting.")


@routes.get("/lse")
def lse_page(page: Paged, name: str) -> Response:
    with page.reading() as view:
        (month, months), lse = page.month(view), view.lse_name(name)
        tables, billed = [_shares(page, view, month, lse)], remembered(view, view.overview.billed, lse)
        try:
            daily, no_daily = remembered(view, view.overview.daily, month, lse), "It has no load."
        except RefusedError as refusal:
            daily, no_daily = [], f"The daily share needs the month's run and auction results: {refusal}"
        limit, more = JSON_ROWS if page.get("download") else PAGE_ROWS, {}
        for kind in _CONFIRMING:
            rows = view.waiting(kind, lse=lse, after=page.number(f"{kind}s_after") or 0, limit=limit + 1).rows
            tables.append(_waiting(page, view, lse, kind, rows[:limit]))
            more[kind] = rows[limit - 1].event if len(rows) > limit else None
    spans = daily_spans(daily)
    statements = [
        (
            Cell(
                each.invoice.number,
                page.link("/statement", lse=lse, month=each.invoice.month, invoice=each.invoice.number),
            ),
            each.invoice.month,
            each.invoice.cut_off,
            change(each.amount_usd),
        )
        for each in reversed(billed)
    ]
    columns = ("invoice", "month", "cut_off", "amount_usd")
    tables += [
        Table(
            "daily",
            "Daily share",
            spans.columns,
            list(spans.rows),
            no_daily,
            "Days with the same figures share a line.",
        ),
        Table("statements", "Statements", columns, statements, "It is in no invoice yet.", SIGNS),
    ]
    by_area = {area: [share for share in daily if share.area == area] for area in AREAS}
    drawn = [_daily_chart(area, own) for area, own in by_area.items() if own]
    return page.render("lse.html", lse, tables, lse=lse, month=month, months=months, charts=drawn, more=more)


@routes.post("/lse/confirm")
def confirm(
    page: Paged,
    name: Annotated[str, Form()],
    month: Annotated[str, Form()],
    kind: Annotated[str, Form(pattern="^(shift|departure)$")],
    seen_at: Annotated[int, Form(ge=0, le=LARGEST_NUMBER)],
    ticked: Annotated[list[int] | None, Form()] = None,
    every: Annotated[bool, Form()] = False,
) -> Response:
    """Confirms movements as the page showed them, at position `seen_at`, and not as a TO has restated them since."""
    table, day_column, done = _CONFIRMING[kind]
    if not (events := set(ticked or ())) and not every:
        raise BadArgumentError(f"tick at least one {kind}")
    with page.ledger.transaction() as held:
        with held.reading(at=seen_at) as then:
            waiting = then.waiting(kind, lse=name, after=0 if every else min(events) - 1, limit=JSON_ROWS).rows
        chosen = {(row.district, row.id) for row in waiting if every or row.event in events}
        with held.reading() as now:
            news = EventFilter(lse=name, type=f"{kind}reported", position_from=seen_at + 1)
            for event in now.audit.log(news, limit=LARGEST_NUMBER).rows:
                if (event.record["district"], event.record["id"]) in chosen:
                    raise RefusedError(
                        f"{kind} {event.record['id']} was restated since this page was loaded; load it again"
                    )
        held.record(
            Rows(table, [{"district": district, "id": id, day_column: today()} for district, id in sorted(chosen)])
        )
    return page.redirect("/lse", name=name, month=month, done=done)

"""An LSE: its daily share against what was issued, its statements, and the movements that wait."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated

from fastapi import Form, Response

from api.access.roles import Role
from api.access.selection import Selection
from api.audit.queries import EventFilter
from api.console import charts
from api.console.page import Page, Paged
from api.console.pages.month import explained, issued_or_none
from api.console.sessions import signed_in_router
from api.facade.ledger import Ledger
from api.http.limits import JSON_ROWS, LARGEST_NUMBER
from api.importing.inputs import Rows
from api.operations.bill.lse_account import ShowLseAccount
from api.operations.bill.statements import DailyShare, daily_spans
from api.operations.record.waiting import ListWaiting, ListWaitingAsTold, WaitingRow
from api.output.document import SIGNS
from api.output.html import PAGE_ROWS, change
from api.output.table import Cell, Table
from ledger.calendar import today
from ledger.errors import BadArgumentError, RefusedError
from ledger.events import MovementReported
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
        if view.session.holder.lse:
            return page.redirect("/lse", name=view.session.holder.lse, month=page.get("month"))
        names, required = view.names("lse"), Counter[tuple[str, str]]()
        status = view.status(month, unbilled=False)
        with suppress(RefusedError):
            for row in view.shares(month).rows:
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
    table = Table(f"Requirements for {month:%B %Y}", columns, lines, "No LSE matches.", key="lses")
    return page.render("lses.html", "LSEs", [table], month=month, months=months)


def _shares(page: Page, view: Ledger, month: date, lse: str) -> Table:
    run, empty = issued_or_none(view, month, lse), "It has no load in this month."
    try:
        rows = view.shares(month, lse=lse).rows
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
    return Table("Share on the first of the month", columns, lines, empty, key="shares")


def _daily_chart(area: str, daily: Sequence[DailyShare]) -> charts.Chart:
    due, held = defaultdict[date, Decimal](Decimal), defaultdict[date, Decimal](Decimal)
    for share in daily:
        due[share.day] += share.due_kw
        held[share.day] += share.held_kw
    series = [charts.Series("Held, by the run", "issued", [*held.values()]), charts.Series("Due", "0", [*due.values()])]
    return charts.stepped(area, "kW", [str(day.day) for day in due], series)


def _waiting(
    page: Page, view: Ledger, lse: str, kind: str, rows: Sequence[tuple[WaitingRow, MovementReported]]
) -> Table:
    may_tick, may_dispute = (
        page.offers(_CONFIRMING[kind][0]),
        page.offers("disputes") and view.session.holder.role is not Role.TO,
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
        for row, told in rows
    ]
    title = "Shifts that wait for its verification" if kind == "shift" else "Departures that wait for the ISO"
    columns = ("", "district", "id", "account", "to_lse", "load_kw", "effective", "")
    return Table(title, columns, lines, f"No {kind} is waiting.", key=f"{kind}s")


@routes.get("/lse")
def lse_page(page: Paged, name: str) -> Response:
    with page.reading() as view:
        month, months = page.month(view)
        account = view.ask(ShowLseAccount(month, Selection(lse=name)))
        lse, daily, tables = account.lse, account.daily, [_shares(page, view, month, account.lse)]
        limit, more = JSON_ROWS if page.get("download") else PAGE_ROWS, {}
        for kind in _CONFIRMING:
            waiting = ListWaiting(kind, page.number(f"{kind}s_after"), limit + 1, only=Selection(lse=lse))
            rows = view.ask(ListWaitingAsTold(waiting))
            tables.append(_waiting(page, view, lse, kind, rows[:limit]))
            more[kind] = rows[limit - 1][0].event if len(rows) > limit else None
    statements = [
        (
            Cell(it.number, page.link("/statement", lse=lse, month=it.month, invoice=it.number)),
            it.month,
            it.cut_off,
            change(amount),
        )
        for it, amount in reversed(account.billed_usd)
    ]
    columns = ("invoice", "month", "cut_off", "amount_usd")
    tables += [
        replace(
            daily_spans(daily), empty=account.no_daily, note="Days with the same figures share a line.", key="daily"
        ),
        Table("Statements", columns, statements, "It is in no invoice yet.", SIGNS, key="statements"),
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
        with held.snapshot(seen_at) as then:
            waiting = then.waiting(kind=kind, lse=name, after=0 if every else min(events) - 1, limit=JSON_ROWS).rows
        chosen = {(row.district, row.id) for row in waiting if every or row.event in events}
        with held.snapshot() as now:
            news = EventFilter(lse=name, type=f"{kind}reported", position_from=seen_at + 1)
            for event in now.audit.log(news, limit=LARGEST_NUMBER).rows:
                if (event.record["district"], event.record["id"]) in chosen:
                    raise RefusedError(
                        f"{kind} {event.record['id']} was restated since this page was loaded; load it again"
                    )
        held.import_tables(
            Rows(table, [{"district": district, "id": id, day_column: today()} for district, id in sorted(chosen)])
        )
    return page.redirect("/lse", name=name, month=month, done=done)

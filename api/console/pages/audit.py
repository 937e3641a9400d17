"""The log, one event with its history, and the last verification."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from fastapi import Response

from api.access.roles import ForbiddenError
from api.audit.history import History
from api.audit.queries import EventRow
from api.console.page import Number, Page, Paged
from api.console.sessions import signed_in_router
from api.facade.ledger import Ledger
from api.http.answers import as_json
from api.operations.audit.events import ListEvents, ShowVersions
from api.output.html import PAGE_ROWS
from api.output.table import Cell, Table
from api.requests.parameters import parameters
from ledger.errors import BadArgumentError, NotFoundError
from ledger.events import EVENT_TYPES
from ledger.quantities import kw, usd
from projections.read_models.search_terms import type_name
from projections.wording import spans_text

routes = signed_in_router()

DOWNLOAD_ROWS = 50_000
_RETRACTABLE = {type_name(kind) for kind in EVENT_TYPES.values() if kind.IS_RETRACTABLE}
# The page has lists to choose the type and the district from.
_FILTERS = [
    each for each in parameters(ListEvents) if each.part_of == "wanted" and each.name not in ("type", "district")
]


def events_table(page: Page, key: str, title: str, rows: Sequence[EventRow], note: str = "") -> Table:
    lines = [
        (
            page.event(row.position),
            row.known_on,
            Cell(row.mark, tone="bad" if row.retracted_by else "wait") if row.mark else None,
            row.sentence,
            row.actor,
            row.file and f"{row.file}:{row.line or ''}".rstrip(":"),
        )
        for row in rows
    ]
    columns = ("position", "known_on", "mark", "what_happened", "actor", "source")
    return Table(title, columns, lines, "No event matches.", note, key=key)


@routes.get("/audit")
def log_page(page: Paged) -> Response:
    with page.reading() as view:
        verification = view.audit.last_verification() if view.session.holder.sees_all else None
        districts, refusal, rows, older = view.names("district"), None, [], None
    try:
        with page.reading() as view:
            limit = DOWNLOAD_ROWS if page.get("download") else PAGE_ROWS
            found = view.ask(page.asked(ListEvents, after=page.number("before"), limit=limit, newest_first=True))
            rows, older = found.rows, found.next_after
    except (NotFoundError, ForbiddenError, BadArgumentError) as error:
        # A misspelled name should leave the form there to be corrected.
        refusal = str(error)
    note = f"A download holds the matches from this page back, up to {DOWNLOAD_ROWS:,}." if older else ""
    return page.render(
        "audit.html",
        "Audit",
        [events_table(page, "events", "Events, newest first", rows, note)],
        types=sorted(map(type_name, EVENT_TYPES.values())),
        districts=districts,
        filters=_FILTERS,
        refusal=refusal,
        older=older,
        verification=verification,
    )


@routes.post("/audit/verification")
def verify(page: Paged) -> Response:
    page.ledger.audit.verify()
    return page.redirect("/audit", done="checked")


def _in_trade_units(record: dict[str, Any]) -> dict[str, object]:
    """Events hold millionths of a kW and cents."""
    found: dict[str, object] = {}
    for name, value in record.items():
        if name.endswith("_micro_kw"):
            found[name.replace("_micro", "")] = kw(value)
        elif name.endswith("_cents"):
            found[name.replace("_cents", "_usd")] = usd(value)
        elif isinstance(value, dict):
            found |= _in_trade_units(value)
        elif value is not None and not _is_lines(value):
            found[name] = value
    return found


def _is_lines(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _line_tables(event: EventRow) -> Iterator[Table]:
    for name, value in event.record.items():
        if _is_lines(value):
            lines = [_in_trade_units(line) for line in value]
            columns = [*dict.fromkeys(column for line in lines for column in line)]
            yield Table(f"Its {name}", columns, [[line.get(column) for column in columns] for line in lines], key=name)


def _history(view: Ledger, event: EventRow) -> History | None:
    with suppress(NotFoundError):
        if event.stream.startswith("movement/"):
            return view.audit.history(movement=event.record["id"], district=event.record["district"])
        if event.stream.startswith("dispute/"):
            return view.audit.history(dispute=event.record["dispute"])
    return None


@routes.get("/audit/events/{position}")
def event_page(page: Paged, position: Number) -> Response:
    with page.reading() as view:
        event, (versions, has_proof) = view.audit.event(position), view.ask(ShowVersions(position))
        history = _history(view, event)
        rows = history.rows if history else versions
    tables = [events_table(page, "history", "History of its subject", rows)]
    if history:
        lines = [(t.kind, t.month, t.number, t.cut_off, page.event(t.position)) for t in history.touched]
        columns = ("kind", "month", "number", "cut_off", "event")
        tables.append(Table("Runs and invoices that it touched", columns, lines, "None so far.", key="touched"))
    tables += _line_tables(event)
    fields = _in_trade_units(event.record)
    if "spans" in fields:
        fields["spans"] = spans_text(event.record["spans"])
    offers: dict[str, Any] = {"has_proof": has_proof, "is_retractable": event.type in _RETRACTABLE}
    return page.render("event.html", f"Event {position}", tables, event=event, fields=fields, **offers)


@routes.get("/audit/events/{position}/proof")
def proof(page: Paged, position: Number) -> Response:
    with page.reading() as view:
        found = view.audit.inclusion_proof(position)
    headers = {"Content-Disposition": f'attachment; filename="proof-{position}.json"'}
    return Response(as_json(found), headers=headers, media_type="application/json")

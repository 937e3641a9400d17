"""One request for a page: who asks, as of when, its links, and its answer as HTML or as a download."""

import hashlib
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from datetime import date
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import fastapi
from fastapi import Depends, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from api.access.roles import Holder, Role
from api.cells.arguments import as_day, as_month
from api.console.fields import choices, form_values, input_type
from api.facade.ledger import Ledger
from api.http.answers import XLSX, attachment
from api.http.limits import LARGEST_NUMBER
from api.http.paging import scoped
from api.http.problems import problem_of, retry_after
from api.operations.allocate.year import ListMonths
from api.output import excel
from api.output.csv_and_json import write_csv
from api.output.document import Document
from api.output.html import HtmlTable, shown, without_commands
from api.output.table import Cell, Column, Table
from api.requests.parameters import Asked, parameters, request_from
from api.tables.catalogue import TABLES
from ledger.calendar import month_label, today
from ledger.errors import BadArgumentError, NotFoundError, RefusedError

# A redirect names its message, so that no address can put words of its own on a page.
_DONE = {
    "run": "The run is issued.",
    "invoice": "The invoice is issued.",
    "verified": "The shifts are verified, and now count.",
    "accepted": "The departures are accepted.",
    "opened": "The dispute is open.",
    "step": "The step is recorded.",
    "resolved": "The dispute is resolved.",
    "checked": "The verification has finished.",
}

_templates = Environment(
    loader=PackageLoader("api.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "shown": shown,
    "prose": without_commands,
    # Words and positions by turns.
    "around_events": re.compile(r"(?:(?<=back event )|(?<=back events ))#(\d{1,18})").split,
    "sentence": lambda text: text[:1].upper() + without_commands(text)[1:].rstrip(".") + ".",
    "label": month_label,
    "heading": lambda name: Column.named(name).heading,
    "html": HtmlTable,
    "choices": choices,
    "input_type": input_type,
}


def digest(seen: object) -> str:
    """A form carries this of its preview, so that what is confirmed is what was shown."""
    return hashlib.sha256(repr(seen).encode()).hexdigest()


def check_as_previewed(found: object, previewed: str) -> None:
    if digest(found) != previewed:
        raise RefusedError("this has changed since the preview, so nothing was recorded; preview it again")


class Page:
    def __init__(self, request: fastapi.Request) -> None:
        self.request, self.query = request, request.query_params
        self.holder: Holder | None = getattr(request.state, "holder", None)
        self.form_key: str = getattr(request.state, "form_key", "")
        self.done = _DONE.get(self.query.get("done", ""))
        self.today = today()
        self.known_on: date | None = None
        self.position: int | None = None

    @property
    def ledger(self) -> Ledger:
        """Never strict: that is for jobs with nobody to read a warning."""
        ledger = copy(scoped(self.request))
        ledger.session = replace(ledger.session, strict=False)
        return ledger

    @contextmanager
    def reading(self) -> Iterator[Ledger]:
        self.known_on = as_day("known on", self.get("known_on"))
        with self.ledger.snapshot(known_on=self.known_on) as view:
            self.position = view.session.at
            yield view

    def get(self, name: str) -> str | None:
        """A form sends its empty fields too."""
        return self.query.get(name, "").strip() or None

    def asked(self, request: type[Asked], **values: object) -> Asked:
        """A request from the address's parameters, read as a command's or a route's are."""
        return request_from(request, form_values(parameters(request), self.query) | values)

    def flag(self, name: str) -> bool | None:
        return {"yes": True, "no": False}.get(self.get(name) or "")

    def number(self, name: str) -> int | None:
        text = self.get(name) or ""
        return int(text) if re.fullmatch("[0-9]{1,15}", text) else None

    def month(self, view: Ledger) -> tuple[date, list[date]]:
        """The month asked for, or the one to be worked on; and the months to choose from."""
        months, current = view.ask(ListMonths())
        month = as_month(self.get("month") or current)
        return month, sorted({*months, month})

    # What to offer. Whether it is allowed is for its operation to say.

    @property
    def is_operator(self) -> bool:
        return self.holder is not None and self.holder.role is Role.OPERATOR

    def offers(self, table: str) -> bool:
        """The past is for looking at."""
        return self.holder is not None and self.holder.role in TABLES[table].writers and self.known_on is None

    # Addresses

    def link(self, path: str, **parameters: object) -> str:
        """Every link keeps the known-on day."""
        if isinstance(month := parameters.get("month"), date):
            parameters["month"] = month_label(month)
        given = {name: value for name, value in {"known_on": self.known_on, **parameters}.items() if value is not None}
        return f"{path}?{urlencode(given)}" if given else path

    def kept(self, *without: str) -> dict[str, str]:
        return {name: value for name, value in self.query.items() if value and name not in ("done", *without)}

    def here(self, **changes: object) -> str:
        return self.link(quote(self.request.url.path), **{**self.kept(), **changes})

    def event(self, position: int | None) -> Cell:
        return Cell(position, None if position is None else self.link(f"/audit/events/{position}"))

    def lse(self, name: str, month: date | str | None = None) -> Cell:
        return Cell(name, self.link("/lse", name=name, month=month))

    def redirect(self, path: str, **parameters: object) -> Response:
        return RedirectResponse(self.link(path, **parameters), 303)

    # Answers

    def render(
        self, template: str, title: str, tables: Sequence[Table] = (), *, status: int = 200, **values: Any
    ) -> Response:
        by_key = {table.key: table for table in tables}
        if status == 200 and (wanted := self.get("download")):
            key, _, ending = wanted.partition(".")
            if key not in by_key or ending not in ("csv", "xlsx"):
                raise NotFoundError("this page has no such table")
            return self._download(title, by_key[key], ending)
        html = _templates.get_template(template).render(page=self, title=title, tables=by_key, **values)
        return HTMLResponse(html, status)

    def _download(self, title: str, table: Table, ending: str) -> Response:
        name = "-".join(re.findall("[a-z0-9]+", f"{title[:80]} {table.key}".lower()))
        headers = attachment(f"{name}.{ending}")
        if ending == "csv":
            text = io.StringIO()
            write_csv(table.bare(), text)
            return Response(text.getvalue(), headers=headers, media_type="text/csv")
        workbook = io.BytesIO()
        known = f"As known on {self.known_on}" if self.known_on else "By everything recorded"
        notes = [table.title, f"{known}, at log position {self.position}.", *filter(None, [table.note])]
        excel.write_xlsx(Document(title, [table.bare()], notes), workbook)
        return Response(workbook.getvalue(), headers=headers, media_type=XLSX)


def error_page(request: fastapi.Request, error: Exception) -> Response:
    problem = problem_of(error)
    page = Page(request)
    with suppress(BadArgumentError):
        page.known_on = as_day("known on", page.get("known_on"))
    response = page.render("error.html", problem.title, status=problem.status, problem=problem)
    response.headers.update(retry_after(error, problem))
    return response


Number = Annotated[int, fastapi.Path(ge=1, le=LARGEST_NUMBER)]
Paged = Annotated[Page, Depends()]

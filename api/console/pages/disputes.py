"""The queue, and one dispute with its timeline, its what-ifs and its resolution."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from operator import attrgetter
from typing import Annotated

from fastapi import Depends, Request, Response

from api.cells.arguments import as_month
from api.console import charts
from api.console.page import Page, Paged
from api.console.pages.month import COLOURS
from api.console.sessions import signed_in_router
from api.facade.ledger import Ledger
from api.operations.bill.barred import barred_note
from api.operations.bill.interest import bears_interest, interest_tables
from api.operations.dispute.queue import DisputeRow
from api.operations.dispute.steps import OpenDispute, ResolveDispute, TakeStep
from api.operations.dispute.whatif import WhatIf, outcomes_side_by_side
from api.output.document import SIGNS
from api.output.html import change
from api.output.table import Cell, Table
from ledger.errors import LedgerError, UnavailableError

routes = signed_in_router()

CHARTED_LSES = 6
_ABOUT = ("dispute", "state", "district", "subject", "raised_by", "opened_on")
_AWARD = ("zone", "from_lse", "to_lse", "load_kw")
_AMENDABLE = {
    "movement": ("effective", *_AWARD),
    "report": _AWARD,
    "submittal": ("effective", *_AWARD),
    "forecast": ("adjusted_load_mw", "growth_pct"),
}


async def _filled_in(request: Request) -> dict[str, str]:
    """A form's fields are a table's columns, so the ledger's own checks are the form's."""
    form = await request.form()
    return {name: value for name, value in form.items() if isinstance(value, str) and value and name != "form_key"}


Filled = Annotated[dict[str, str], Depends(_filled_in)]


def _state(row: DisputeRow) -> Cell:
    if row.overdue:
        return Cell("overdue", tone="bad")
    return Cell(row.status, tone="wait" if row.status == "pending" else "plain")


def _about(page: Page, row: DisputeRow) -> tuple[object, ...]:
    link = Cell(row.dispute, page.link("/dispute", id=row.dispute))
    return link, _state(row), row.district, f"{row.subject} {row.ref}", row.raised_by, row.opened_on


def _pending(page: Page, rows: Sequence[DisputeRow], note: str = "") -> Table:
    columns = ["next_step", "due_on", "stake_kw", "stake_usd", *["barred_usd"] * any(row.barred_usd for row in rows)]
    lines = [(*_about(page, row), *attrgetter(*columns)(row)) for row in rows if not row.decided_on]
    return Table("Pending", (*_ABOUT, *columns), lines, "No dispute is pending.", note, key="pending")


@routes.get("/disputes")
def queue(page: Paged) -> Response:
    with page.reading() as view:
        rows = view.disputes.list(stakes=False).rows
    lines = [(*_about(page, row), row.decided_on, row.stake_kw) for row in reversed(rows) if row.decided_on]
    ended = Table("Ended", (*_ABOUT, "decided_on", "stake_kw"), lines, "No dispute has ended yet.", key="ended")
    return page.render("disputes.html", "Disputes", [_pending(page, rows), ended])


@routes.get("/disputes/stakes")
def stakes(page: Paged) -> Response:
    """The dollars take a what-if for each dispute, so the queue does not wait for them."""
    with page.reading() as view:
        found = view.disputes.list(pending=True)
    money = "of your money" if view.session.holder.lse else "money between LSEs"
    note = f"The stakes are the load in question, and the most {money} that a known outcome would move."
    return page.render("listing.html", "Stakes", [_pending(page, found.rows, note)], warnings=found.warnings)


@routes.get("/disputes/new")
def opening_form(page: Paged) -> Response:
    with page.reading() as view:
        return page.render("new_dispute.html", "Raise a dispute", districts=view.names("district"))


@routes.post("/disputes/new")
def open_dispute(page: Paged, row: Filled) -> Response:
    page.ledger.ask(OpenDispute(row, {}))
    return page.redirect("/dispute", id=row["dispute"], done="opened")


def _outcome_charts(found: WhatIf) -> list[charts.Chart]:
    """Dollars if any month is priced, else kW; for the LSEs that are most moved, on one scale."""
    in_usd = any(row.amount_usd for row in found.rows)
    values, sizes = defaultdict[tuple[str, str, str], Decimal](Decimal), Counter[str]()
    for row in found.rows:
        if value := row.amount_usd if in_usd else Decimal(row.nyca_kw):
            values[row.lse, row.outcome, row.month] += value
            sizes[row.lse] += int(abs(value) * 100)
    months = sorted({month for _, _, month in values})
    # A cent of rounding would make an empty chart.
    lses = [lse for lse, size in sizes.most_common(CHARTED_LSES) if 100 * size >= max(sizes.values())]
    outcomes = [name for name in found.outcomes if any(outcome == name for _, outcome, _ in values)]
    span, labels = list(values.values()), [f"{as_month(month):%b}" for month in months]

    def series(lse: str) -> list[charts.Series]:
        return [
            charts.Series(name, str(index % COLOURS), [values.get((lse, name, month)) for month in months])
            for index, name in enumerate(outcomes)
        ]

    return [charts.grouped(lse, "$" if in_usd else "kW", labels, series(lse), span) for lse in lses]


def _outcome_tables(found: WhatIf) -> list[Table]:
    by_month, by_lse = outcomes_side_by_side(found)
    months = [(*row[:3], *map(change, row[3:])) for row in by_month.rows]
    sums = [(row[0], *map(change, row[1:])) for row in by_lse.rows]
    note = f"Changes from now; kW is the NYCA requirement. {SIGNS} A month with no run or auction has no amount."
    barred = " ".join(barred_note(found.rows))
    return [
        Table("Over all months", by_lse.names, sums, "No outcome moves any money yet.", barred, key="totals"),
        Table("By month and LSE", by_month.names, months, "No outcome changes anything.", note, key="months"),
        *interest_tables(found.interest),
    ]


def _whatif(view: Ledger, dispute: str, given: Mapping[str, str], interest: bool) -> tuple[WhatIf, LedgerError | None]:
    """An outcome that is refused still leaves the others to be shown."""
    try:
        return view.whatif(dispute, outcome=given, interest=interest), None
    except LedgerError as refusal:
        if not given or isinstance(refusal, UnavailableError):
            raise
        return view.whatif(dispute, interest=interest), refusal


@routes.get("/dispute")
def dispute_page(page: Paged, id: str) -> Response:
    with page.reading() as view:
        found = view.disputes.show(id)
        row, fields = found.dispute, _AMENDABLE[found.dispute.subject]
        given = {name: value for name in fields if (value := page.get(name))}
        interest = bears_interest(view.session, page.flag("interest"))
        whatif, refusal = (None, None) if row.decided_on else _whatif(view, row.dispute, given, interest)
        lses = [*dict.fromkeys((*view.names("lse"), *found.parties))]
    lines = [(each.day, each.what, page.event(each.event)) for each in found.rows]
    last_pending = row.decided_on and row.decided_on - timedelta(1)
    return page.render(
        "dispute.html",
        f"Dispute {row.dispute}",
        [
            Table("Timeline", ("day", "what", "event"), lines, key="timeline"),
            *(_outcome_tables(whatif) if whatif else ()),
        ],
        row=row,
        state=_state(row),
        parties=found.parties,
        lses=lses,
        fields=fields,
        given=given,
        interest=interest,
        refusal=refusal and _in_words(refusal),
        unchanged=[name for name in whatif.outcomes if all(r.outcome != name for r in whatif.rows)] if whatif else [],
        charts=_outcome_charts(whatif) if whatif else [],
        warnings=list(dict.fromkeys((*found.warnings, *(whatif.warnings if whatif else ())))),
        last_pending=last_pending if last_pending and last_pending >= row.opened_on else None,
    )


def _in_words(refusal: LedgerError) -> str:
    problems = getattr(refusal, "problems", ())
    return "; ".join(f"{problem.column}: {problem.cause}" for problem in problems) or str(refusal)


@routes.post("/dispute/steps")
def take_step(page: Paged, row: Filled) -> Response:
    page.ledger.ask(TakeStep(row, {}))
    return page.redirect("/dispute", id=row["dispute"], done="step")


@routes.post("/dispute/resolution")
def resolve(page: Paged, row: Filled) -> Response:
    page.ledger.ask(ResolveDispute(row, {}))
    return page.redirect("/dispute", id=row["dispute"], done="resolved")

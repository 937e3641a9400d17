"""Previewing and issuing a month's run."""

from typing import Annotated

from fastapi import Form, Response

from api.console.page import Paged, check_as_previewed, digest
from api.console.pages.month import issued_or_none, shares_table
from api.console.sessions import signed_in_router
from api.output.table import Table
from ledger.errors import RefusedError
from ledger.zones import AREAS

routes = signed_in_router()


@routes.get("/run")
def preview_run(page: Paged) -> Response:
    with page.reading() as view:
        month = page.month(view)[0]
        shares, run = view.shares(month), issued_or_none(view, month)
        required, is_invoiced = view.requirements(month).rows, bool(view.invoices(month).rows)
    totals = [(row.area, row.icap_kw, row.ucap_kw) for row in required]
    tables = [
        Table("Area requirements", ("area", "icap_kw", "ucap_kw"), totals, key="requirements"),
        shares_table(page, shares, run, page.get("area") or AREAS[0]),
    ]
    left_out = {warning.text.split()[0] for warning in shares.warnings if warning.kind == "locality_left_out"}
    return page.render(
        "run.html",
        f"Run for {month:%B %Y}",
        tables,
        month=month,
        area=page.get("area") or AREAS[0],
        areas=[row.area for row in required],
        run=run and run.run,
        is_invoiced=is_invoiced,
        left_out=[area for area in AREAS if area in left_out],
        warnings=shares.warnings,
        previewed=digest(shares.rows),
    )


@routes.post("/run")
def issue_run(
    page: Paged,
    month: Annotated[str, Form()],
    previewed: Annotated[str, Form()],
    cut_off: Annotated[str | None, Form()] = None,
    reissue: Annotated[str | None, Form()] = None,
    without: Annotated[list[str] | None, Form()] = None,
) -> Response:
    with page.ledger.transaction() as held:
        issued = held.run(month, known_on=cut_off, without=without or (), reissue=reissue)
        if not issued.issued_now:
            raise RefusedError(f"{issued.month} already has a run")
        check_as_previewed(issued.rows, previewed)
    return page.redirect("/", month=issued.month, done="run")

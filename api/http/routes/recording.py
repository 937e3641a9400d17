"""Files, rows and single acts."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Body, Request, Response, UploadFile

from api.access.roles import Role
from api.http.answers import model_of, read_as
from api.http.bodies import Cancellation, row_of, table_body
from api.http.parameters import Amend, DryRun, Verified
from api.http.reading import Read, json_response
from api.http.routing import router
from api.http.writing import Write, sources_of
from api.importing.guard import writers_of
from api.importing.inputs import Rows
from api.importing.outcome import Imported
from api.output.results import Result
from api.tables.catalogue import TABLES
from ledger.calendar import today

routes = router("Record")


@dataclass(frozen=True)
class Me:
    name: str
    role: Role
    districts: list[str]
    lse: str | None
    writes: list[str]


@routes.get("/me", response_model=Me)
def me(request: Request) -> Response:
    """Whom this token speaks for, and the tables that it may write."""
    holder = request.state.holder
    writes = [table for table in TABLES if holder.role in writers_of(table)]
    return json_response(Me(holder.name, holder.role, holder.districts, holder.lse, writes))


@routes.get("/districts", **read_as(Result[str]))
def districts(read: Read) -> Response:
    """The districts, as first spelled."""
    return read.answer(Result[str], lambda view: view.names("district"))


@routes.get("/lses", **read_as(Result[str]))
def lses(read: Read) -> Response:
    """The LSEs, as first spelled."""
    return read.answer(Result[str], lambda view: view.names("lse"))


@routes.post("/files", response_model=model_of(Imported))
def upload_files(
    files: list[UploadFile], write: Write, dry_run: DryRun = False, amend: Amend = False, verified: Verified = False
) -> Response:
    """Records CSV and Excel files, given in any order: all of them or nothing."""
    sources = sources_of(files)
    return write.answer(
        [(source.name, source.sha256) for source in sources],
        lambda ledger: ledger.record(*sources, dry_run=dry_run, amend=amend, verified=verified),
    )


def _add_table(table: str) -> None:
    def record_rows(body: Any, write: Write, dry_run: DryRun = False, amend: Amend = False) -> Response:
        rows = Rows(table, body.rows)
        return write.answer(body.rows, lambda ledger: ledger.record(rows, dry_run=dry_run, amend=amend))

    record_rows.__annotations__["body"] = table_body(table)
    about = f"{TABLES[table].about}. Written by {' or '.join(role.noun for role in writers_of(table))}."
    add = routes.post(f"/tables/{table}", name=f"record_{table}", description=about, response_model=model_of(Imported))
    add(record_rows)


def _add_act(path: str, name: str, table: str, day_column: str) -> None:
    """One row, whose day is today unless it says otherwise."""

    def act(row: dict[str, Any], write: Write) -> Response:
        dated = {**row, day_column: row.get(day_column) or today()}
        return write.answer(row, lambda ledger: ledger.record(Rows(table, [dated])))

    act.__annotations__["row"] = Annotated[row_of(table, optional=[day_column]), Body()]
    about = f"{TABLES[table].about}. `{day_column}` is today if left out."
    routes.post(path, name=name, description=about, response_model=model_of(Imported))(act)


for _table in TABLES:
    _add_table(_table)
_add_act("/verifications", "verify_shift", "verifications", "verified_on")
_add_act("/acceptances", "accept_departure", "acceptances", "accepted_on")
_add_act("/dispute-steps", "take_step", "dispute_steps", "reported_on")
_add_act("/resolutions", "resolve_dispute", "resolutions", "decided_on")


@routes.post("/cancellations", response_model=model_of(Imported))
def cancel_shift(body: Cancellation, write: Write) -> Response:
    """Records a new version of a shift, with 0 kW."""
    return write.answer(body.model_dump(), lambda ledger: ledger.cancel_shift(body.district, body.id, body.reported_on))

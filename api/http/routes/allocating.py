"""Requirements, shares and runs."""

from operator import attrgetter
from typing import Annotated, Literal

from fastapi import Query, Response, UploadFile

from api.facade import Ledger
from api.http.answers import model_of, read_as
from api.http.bodies import RunRequest
from api.http.parameters import AnyDay, AnyMonth, AnyPosition, Area, District, Lse, Month, OneLse, Version
from api.http.reading import Read, json_response
from api.http.routing import router
from api.http.writing import Write, sources_of
from api.operations.capacity import Position, TranslationRow
from api.operations.corrections import Diff
from api.operations.explaining import Explanation
from api.operations.reconciling import Reconciled
from api.operations.shares import RequirementRow, Shares
from api.operations.status import Status, WaitingRow
from api.output.results import Result
from projections.tariff.peak_hour import PeakHour

routes = router("Allocate")


@routes.get("/status", **read_as(Status))
def status(
    read: Read,
    month: AnyMonth = None,
    district: District = None,
    lse: Lse = None,
    unbilled: Annotated[bool, Query(description="Also look for money still to bill, which takes longer")] = False,
) -> Response:
    """What is loaded, what the next run lacks, and what waits on whom."""
    return read.answer(Status, lambda view: view.status(month, district, lse, unbilled=unbilled))


@routes.get("/waiting", **read_as(Result[WaitingRow]))
def waiting(
    read: Read, kind: Literal["shift", "departure"] | None = None, district: District = None, lse: Lse = None
) -> Response:
    """Shifts that wait for their losing LSE, and departures that wait for the ISO."""
    return read.answer_in_order(
        Result[WaitingRow],
        lambda view, after, limit: view.waiting(kind, district, lse, after=after, limit=limit),
        attrgetter("event"),
    )


@routes.get("/requirements/{month}", **read_as(Result[RequirementRow]))
def requirements(month: Month, read: Read, area: Area = None) -> Response:
    """Each area's ICAP and UCAP requirement."""
    return read.answer(Result[RequirementRow], lambda view: view.requirements(month, area))


@routes.get("/shares/{month}", **read_as(Shares))
def shares(month: Month, read: Read, district: District = None, lse: Lse = None, area: Area = None) -> Response:
    """Each LSE's share, by present knowledge."""
    return read.answer(Shares, lambda view: view.shares(month, district, lse, area))


@routes.get("/runs/{month}", **read_as(Shares))
def issued_run(
    month: Month, read: Read, district: District = None, lse: Lse = None, area: Area = None, version: Version = None
) -> Response:
    """The month's shares as they were issued."""
    return read.answer(Shares, lambda view: view.issued_run(month, district, lse, area, version=version))


@routes.post("/runs/{month}", response_model=model_of(Shares))
def issue_run(month: Month, write: Write, body: RunRequest | None = None) -> Response:
    """Issues the month's shares. If they were issued before, returns them with `issued_now` false."""
    asked = (body or RunRequest.model_validate({})).model_dump()
    return write.answer(asked, lambda ledger: ledger.run(month, **asked))


@routes.get("/explanations/{month}", **read_as(Explanation))
def explain(
    month: Month,
    lse: OneLse,
    read: Read,
    district: District = None,
    area: Area = None,
    issued: Annotated[bool, Query(description="Explain the month's run, not present knowledge")] = False,
    version: Version = None,
) -> Response:
    """An LSE's share step by step, each with its tariff section and its events."""
    return read.answer(
        Explanation, lambda view: view.explain(month, lse, district, area, issued=issued, version=version)
    )


@routes.get("/differences/{month}", **read_as(Diff))
def differences(
    month: Month,
    read: Read,
    from_known_on: AnyDay = None,
    from_at: AnyPosition = None,
    district: District = None,
    lse: Lse = None,
) -> Response:
    """Two states of knowledge compared. The first is the month's run, unless `from_known_on` or `from_at` is given."""
    return read.answer(Diff, lambda view: view.diff(month, district, lse, from_known_on=from_known_on, from_at=from_at))


@routes.get("/reconciliations/{month}", **read_as(Reconciled))
def reconcile(month: Month, read: Read, district: District = None, lse: Lse = None) -> Response:
    """Load in the month's TO reports that no movement explains."""
    return read.answer(Reconciled, lambda view: view.reconcile(month, district, lse))


@routes.get("/translations/{month}", **read_as(Result[TranslationRow]))
def translation(month: Month, read: Read) -> Response:
    """Each area's ratio of UCAP to ICAP by its resources, and its Locality Exchange MW."""
    return read.answer(Result[TranslationRow], lambda view: view.translation(month))


@routes.get("/positions/{month}", **read_as(Position))
def position(month: Month, read: Read, lse: Lse = None, area: Area = None, day: AnyDay = None) -> Response:
    """What each LSE has certified against what it owes on `day`: by default the month's latest so far."""
    return read.answer(Position, lambda view: view.cover(month, lse, area, day=day))


@routes.post("/peak-hour", response_model=PeakHour)
def peak_hour(
    files: list[UploadFile],
    any_hour: Annotated[bool, Query(description="The older rule: any hour of the year")] = False,
) -> Response:
    """The hour that sets the forecast, from NYISO's zonal load files. It neither reads nor changes the ledger."""
    return json_response(Ledger.peak_hour(*sources_of(files), any_hour=any_hour))

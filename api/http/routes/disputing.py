"""Disputes and what-ifs."""

from typing import Annotated

from fastapi import Path, Query, Response

from api.http.answers import model_of, read_as
from api.http.bodies import Assuming, DisputeRequest, WhatIfRequest
from api.http.parameters import AnyDay, Area, District, Lse, Month
from api.http.reading import Read
from api.http.routing import router
from api.http.writing import Write
from api.importing.outcome import Imported
from api.operations.capacity import Position
from api.operations.disputes import DisputeDetail, DisputeRow
from api.operations.settling import Settled
from api.operations.shares import RequirementRow, Shares
from api.operations.whatifs import Exposure, WhatIf
from api.output.results import Result

routes = router("Dispute")


@routes.get("/disputes", **read_as(Result[DisputeRow]))
def disputes(
    read: Read,
    district: District = None,
    lse: Lse = None,
    pending: bool = False,
    stakes: Annotated[bool, Query(description="Work out the dollars at stake, which takes longer")] = True,
) -> Response:
    """The queue: pending disputes first, the most urgent at the top."""
    return read.answer(Result[DisputeRow], lambda view: view.disputes(district, lse, pending=pending, stakes=stakes))


@routes.post("/disputes", response_model=model_of(Imported))
def open_dispute(body: DisputeRequest, write: Write) -> Response:
    """Raises a dispute, with a proposed outcome if you have one."""
    opening = body.model_dump(exclude={"proposal"})
    return write.answer(body.model_dump(), lambda ledger: ledger.open_dispute(opening, body.proposal))


@routes.get("/disputes/{dispute:path}", **read_as(DisputeDetail))
def dispute(dispute: Annotated[str, Path(examples=["D1"])], read: Read) -> Response:
    """One dispute's parties, stakes and timeline."""
    return read.answer(DisputeDetail, lambda view: view.dispute(dispute))


@routes.get("/exposure", **read_as(Result[Exposure]))
def exposure(read: Read, district: District = None, lse: Lse = None) -> Response:
    """Each LSE's best and worst case in each pending dispute."""
    return read.answer(Result[Exposure], lambda view: view.exposure(district, lse))


@routes.post("/whatifs", **read_as(WhatIf))
def whatif(body: WhatIfRequest, read: Read, district: District = None, lse: Lse = None) -> Response:
    """A dispute's outcomes side by side, or the effect of assumed rows, by month and LSE. Records nothing."""
    assume = body.inputs()
    return read.answer(
        WhatIf, lambda view: view.whatif(body.dispute, district, lse, outcome=body.outcome, assume=assume)
    )


@routes.post("/whatifs/requirements/{month}", **read_as(Result[RequirementRow]))
def whatif_requirements(month: Month, body: Assuming, read: Read, area: Area = None) -> Response:
    """The areas' requirements, had these rows been imported."""
    return read.answer(Result[RequirementRow], lambda view: view.requirements(month, area, assume=body.inputs()))


@routes.post("/whatifs/shares/{month}", **read_as(Shares))
def whatif_shares(
    month: Month, body: Assuming, read: Read, district: District = None, lse: Lse = None, area: Area = None
) -> Response:
    """The month's shares, had these rows been imported."""
    return read.answer(Shares, lambda view: view.shares(month, district, lse, area, assume=body.inputs()))


@routes.post("/whatifs/settlement/{month}", **read_as(Settled))
def whatif_settlement(month: Month, body: Assuming, read: Read, district: District = None, lse: Lse = None) -> Response:
    """What settling the month would bill, had these rows been imported."""
    return read.answer(Settled, lambda view: view.settlement(month, district, lse, assume=body.inputs()))


@routes.post("/whatifs/positions/{month}", **read_as(Position))
def whatif_position(
    month: Month, body: Assuming, read: Read, lse: Lse = None, area: Area = None, day: AnyDay = None
) -> Response:
    """What each LSE would have to buy or be free to sell, had these rows been imported."""
    return read.answer(Position, lambda view: view.cover(month, lse, area, day=day, assume=body.inputs()))

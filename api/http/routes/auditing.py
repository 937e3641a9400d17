"""The log, its proofs and its verification."""

from collections.abc import Iterator
from contextlib import ExitStack
from operator import attrgetter
from tempfile import TemporaryFile
from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.responses import StreamingResponse

from api.audit.exports import LogHead
from api.audit.history import History
from api.audit.queries import EventFilter, EventPage, EventRow
from api.audit.verifying import Verification
from api.http.answers import as_json, model_of, read_as
from api.http.limits import LARGEST_NUMBER
from api.http.parameters import AnyDay, AnyPosition, District, Lse, Number
from api.http.reading import Read, json_response, scoped
from api.http.routing import router
from ledger.errors import NotFoundError
from ledger.proofs.documents import ConsistencyProof, InclusionProof

routes = router("Audit")

Size = Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER, description="The log's size; by default its present one")]
Movement = Annotated[str | None, Query(description="A shift's, departure's or arrival's id")]
Dispute = Annotated[str | None, Query(description="A dispute's id")]
Account = Annotated[str | None, Query(description="A customer's account number")]


@routes.get("/audit/events", **read_as(EventPage))
def events(
    read: Read,
    lse: Lse = None,
    district: District = None,
    account: Account = None,
    movement: Movement = None,
    dispute: Dispute = None,
    type: Annotated[str | None, Query(description="An event type, or its start, such as `shift`")] = None,
    actor: Annotated[str | None, Query(description="Who recorded it")] = None,
    file: Annotated[str | None, Query(description="A file's name or SHA-256")] = None,
    effective_from: AnyDay = None,
    effective_to: AnyDay = None,
    known_from: AnyDay = None,
    known_to: AnyDay = None,
    position_from: AnyPosition = None,
    position_to: AnyPosition = None,
    backdated: Annotated[bool, Query(description="Only facts dated before a run that was already issued")] = False,
    newest_first: bool = False,
) -> Response:
    """The events that match every filter."""
    subjects = {"lse": lse, "district": district, "account": account, "movement": movement, "dispute": dispute}
    wanted = EventFilter(
        **subjects,
        type=type,
        actor=actor,
        file=file,
        effective_from=effective_from,
        effective_to=effective_to,
        known_from=known_from,
        known_to=known_to,
        position_from=position_from,
        position_to=position_to,
        backdated=backdated,
    )
    return read.answer_in_order(
        EventPage,
        lambda view, after, limit: view.audit.log(wanted, after=after or None, limit=limit, newest_first=newest_first),
        attrgetter("position"),
    )


@routes.get("/audit/events/{position}", response_model=EventRow)
def event(position: Number, request: Request) -> Response:
    """One event."""
    with scoped(request).reading() as view:
        return json_response(view.audit.event(position), view.position)


@routes.get("/audit/events/{position}/proof", response_model=InclusionProof)
def inclusion_proof(position: Number, request: Request, size: Size = None) -> Response:
    """That this event is in the log. It can be checked with no database."""
    with scoped(request).reading() as view:
        proof = view.audit.inclusion_proof(position, size)
    return json_response(proof, proof.size)


@routes.get("/audit/history", **read_as(History))
def history(
    read: Read, movement: Movement = None, dispute: Dispute = None, account: Account = None, district: District = None
) -> Response:
    """One movement, dispute or account through all its versions, with the runs and invoices that it touched."""
    return read.answer(
        History, lambda view: view.audit.history(movement=movement, dispute=dispute, account=account, district=district)
    )


@routes.get("/audit/head", response_model=LogHead)
def head(request: Request) -> Response:
    """The log's size and Merkle root."""
    with scoped(request).reading() as view:
        return json_response(LogHead(view.position, view.root.hex()), view.position)


@routes.get("/audit/consistency", response_model=ConsistencyProof)
def consistency_proof(
    request: Request, old_size: Annotated[int, Query(ge=0, le=LARGEST_NUMBER, examples=[10])], size: Size = None
) -> Response:
    """That the log only adds to what it was at `old_size`."""
    with scoped(request).reading() as view:
        proof = view.audit.consistency_proof(old_size, size)
    return json_response(proof, proof.size)


def _verification(result: Verification) -> Response:
    headers = {"Ledger-Position": str(result.position)}
    return Response(as_json(result, next_cursor=None), headers=headers, media_type="application/json")


@routes.post("/audit/verification", response_model=model_of(Verification))
def verify(request: Request) -> Response:
    """Checks the log, and every run and invoice by replay. The rows are the mismatches."""
    return _verification(scoped(request).verify())


@routes.get("/audit/verification", response_model=model_of(Verification))
def last_verification(request: Request) -> Response:
    """The result of the last verification."""
    with scoped(request).reading() as view:
        if (result := view.audit.last_verification()) is None:
            raise NotFoundError("the log has not been verified yet")
    return _verification(result)


class _JsonLines(StreamingResponse):
    media_type = "application/x-ndjson"


@routes.get("/audit/export", response_class=_JsonLines)
def export(request: Request) -> Response:
    """The whole log as JSON Lines, which `ucap restore` reads."""
    # Through a file, so that a slow reader holds no snapshot open and an unsound log is refused before it is sent.
    with ExitStack() as cleanup, scoped(request).reading() as view:
        file = cleanup.enter_context(TemporaryFile())
        size = view.audit.export(file).size
        closing = cleanup.pop_all()

    def blocks() -> Iterator[bytes]:
        with closing:
            file.seek(0)
            yield from iter(lambda: file.read(1 << 20), b"")

    return _JsonLines(blocks(), headers={"Ledger-Position": str(size)})

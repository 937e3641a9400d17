"""Invoices and statements."""

from typing import Annotated

from fastapi import Query, Response

from api.http.answers import model_of, read_as
from api.http.bodies import InvoiceRequest
from api.http.limits import LARGEST_NUMBER
from api.http.parameters import AnyMonth, District, Lse, Month, Number, OneLse
from api.http.reading import Read
from api.http.routing import router
from api.http.writing import Write
from api.operations.corrections import Change
from api.operations.settling import InvoiceStamp, Settled
from api.operations.statements import Statement
from api.output.results import Result

routes = router("Bill")


@routes.get("/settlement", **read_as(Settled))
def settlement(read: Read, month: AnyMonth = None, district: District = None, lse: Lse = None) -> Response:
    """What settling now would bill. A positive amount is paid by the LSE."""
    return read.answer(Settled, lambda view: view.settlement(month, district, lse))


@routes.post("/invoices", response_model=model_of(Settled))
def issue_invoice(body: InvoiceRequest, write: Write) -> Response:
    """Issues an invoice if anything is owed; otherwise `invoices` comes back empty."""
    return write.answer(body.model_dump(), lambda ledger: ledger.settle(body.month, known_on=body.known_on))


@routes.get("/invoices", **read_as(Result[InvoiceStamp]))
def invoices(read: Read, month: AnyMonth = None, district: District = None, lse: Lse = None) -> Response:
    """The invoices that have been issued."""
    return read.answer(Result[InvoiceStamp], lambda view: view.invoices(month, district, lse))


@routes.get("/invoices/{number}", **read_as(Settled))
def invoice(number: Number, read: Read, district: District = None, lse: Lse = None) -> Response:
    """One invoice's lines."""
    return read.answer(Settled, lambda view: view.invoice(number, district, lse))


@routes.get("/statements/{month}", **read_as(Statement))
def statement(
    month: Month,
    lse: OneLse,
    read: Read,
    district: District = None,
    invoice: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description="By default the month's last")] = None,
    unbilled: Annotated[bool, Query(description="What the next invoice would bill")] = False,
) -> Response:
    """An LSE's part of an invoice by cause, with its daily share."""
    return read.answer(Statement, lambda view: view.statement(month, lse, district, invoice=invoice, unbilled=unbilled))


@routes.get("/corrections", **read_as(Result[Change]))
def corrections(read: Read, month: AnyMonth = None, district: District = None, lse: Lse = None) -> Response:
    """Each issued run against present knowledge, with the amount not yet billed."""
    return read.answer(Result[Change], lambda view: view.corrections(month, district, lse))

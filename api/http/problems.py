"""Refusals as RFC 9457 problem details."""

import json
import re
from dataclasses import asdict, dataclass, field
from http import HTTPStatus

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from api.access.roles import ForbiddenError, NotSignedInError
from api.http import limits
from api.http.attempts import TooManyAttemptsError
from api.http.logs import logger
from api.tokens.idempotency import KeyReusedError
from ledger import errors
from projections.wording import count_of

MEDIA_TYPE = "application/problem+json"


class NoTokenError(NotSignedInError):
    """None was sent."""


@dataclass(frozen=True)
class Fault:
    """`row` is a file's line, or counts JSON rows from 1."""

    detail: str
    field: str | None = None
    row: int | None = None
    file: str | None = None


@dataclass(frozen=True)
class Problem:
    """`errors` lists the first faults of `error_count`."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault] = field(default_factory=list)
    error_count: int = 0


# The first that fits is used. A kind's page is a heading of /docs.
KINDS: tuple[tuple[type[Exception], int, str, str], ...] = (
    (NotSignedInError, 401, "no-token", "A live token is needed"),
    (TooManyAttemptsError, 429, "too-many-attempts", "Too many attempts have failed"),
    (ForbiddenError, 403, "forbidden", "This token may not do that"),
    (errors.NotFoundError, 404, "not-found", "There is no such thing"),
    (errors.TooLargeError, 413, "too-large", "The request is past a limit"),
    (errors.BadRowsError, 422, "bad-rows", "Rows were refused"),
    (errors.BadArgumentError, 422, "bad-request", "The request is wrong"),
    (KeyReusedError, 422, "key-reused", "The Idempotency-Key belongs to another request"),
    (errors.MissingInputError, 409, "missing-input", "The ledger lacks a fact that this needs"),
    (errors.RefusedError, 409, "refused", "The rules do not allow it"),
    (errors.LedgerError, 503, "unavailable", "The ledger is not available"),
)


def _of_kind(error: Exception, detail: str, faults: list[Fault], count: int) -> Problem:
    _, status, name, title = next(kind for kind in KINDS if isinstance(error, kind[0]))
    if status == 503:
        # The error's own text names the database, which is for the server's log and not for its callers.
        # The driver's words, in brackets, may quote a row.
        logger.warning(re.sub(r" \(.*\)", "", detail), extra={"fields": {"error": type(error).__name__}})
        detail = "the database is busy or out of reach; try again shortly"
        if isinstance(error, errors.NoLedgerError | errors.UnusableLedgerError):
            detail = "the server's database holds no usable ledger; its log says why"
    return Problem(f"/docs#{name}", title, status, detail, faults, count)


def problem_of(error: Exception) -> Problem:
    match error:
        case errors.BadRowsError():
            faults = [Fault(p.cause, p.column, p.line, p.file or None) for p in error.problems]
            return _of_kind(error, f"{count_of(error.count, 'problem')}; nothing was recorded", faults, error.count)
        case errors.LedgerError():
            return _of_kind(error, str(error), [], 0)
        case RequestValidationError():
            found = error.errors()
            faults = [_fault(each["loc"][1:], each["msg"]) for each in found[: errors.Problems.KEPT]]
            detail = f"{faults[0].field or 'the body'}: {faults[0].detail}"
            return _of_kind(errors.BadArgumentError(), detail, faults, len(found))
        case HTTPException(status_code=413):
            return problem_of(errors.TooLargeError(error.detail))
        case HTTPException():
            return Problem("about:blank", HTTPStatus(error.status_code).phrase, error.status_code, error.detail)
    logger.error("a request failed", exc_info=error)
    return Problem("about:blank", "Internal Server Error", 500, "the server failed; its log has this Request-Id")


def retry_after(error: Exception, problem: Problem) -> dict[str, str]:
    if isinstance(error, TooManyAttemptsError):
        return {"Retry-After": str(error.wait_seconds)}
    return {"Retry-After": str(limits.RETRY_SECONDS)} if problem.status == 503 else {}


def _challenge(error: Exception) -> dict[str, str]:
    """RFC 6750, section 3: a request that came with no token is told of no error."""
    codes = {
        NoTokenError: "",
        NotSignedInError: ', error="invalid_token"',
        ForbiddenError: ', error="insufficient_scope"',
    }
    code = next((code for kind, code in codes.items() if isinstance(error, kind)), None)
    return {} if code is None else {"WWW-Authenticate": f'Bearer realm="ucap"{code}'}


def problem_response(error: Exception) -> Response:
    problem = problem_of(error)
    headers = retry_after(error, problem) | _challenge(error)
    return Response(json.dumps(asdict(problem)), problem.status, headers, MEDIA_TYPE)


def _fault(place: tuple[str | int, ...], message: str) -> Fault:
    row = next((part + 1 for part in place if isinstance(part, int)), None)
    return Fault(message, ".".join(part for part in place if isinstance(part, str)) or None, row)

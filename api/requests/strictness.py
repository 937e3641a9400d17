"""`--strict`: for any operation that records, a warning is a refusal."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any, TypeVar

import msgspec

from api.cells.arguments import About
from api.requests.request import EVERYONE, Request
from api.wiring.session import Session
from ledger.errors import RefusedError
from projections.warnings import LedgerWarning
from projections.wording import count_of

R = TypeVar("R")
_STRICT = About("Refuse at any warning, and record nothing. Default: $UCAP_STRICT", flags=("--strict/--no-strict",))


class WarnedError(RefusedError):
    """A strict operation drew these warnings."""

    def __init__(self, warnings: Sequence[LedgerWarning]) -> None:
        self.warnings = tuple(warnings)
        heading = (
            f"{count_of(len(warnings), 'warning')}, which --strict refuses; nothing was recorded. "
            "Mend the cause, or give --no-strict (strict=false) to go ahead"
        )
        super().__init__("\n".join([heading, *(f"  warning: {warning}" for warning in warnings)]))


class Recording(Request[R], kw_only=True):
    """A write whose result has `warnings`. If it is strict, any of them undoes it."""

    strict: Annotated[bool | None, _STRICT] = None

    # Whether it makes the ledger where there is none.
    makes_ledger = False


def held_to_warnings(session: Session, request: Recording[R], handle: Callable[[Session, Request[R]], R]) -> R:
    """`handle` gives the result as the asker sees it, so that a refusal tells no more than a warning would."""
    session = replace(session, strict=session.strict if request.strict is None else request.strict)
    if not session.strict:
        return handle(session, request)

    def checked(held: Session, asked: Request[R]) -> R:
        result = handle(held, asked)
        warned: Any = result
        if warnings := [warning for warning in warned.warnings if not warning.is_note]:
            raise WarnedError(warnings)
        return result

    if getattr(request, "dry_run", False):
        return checked(session, request)
    with session.transaction(create=request.makes_ledger) as held:
        if getattr(request, "only", EVERYONE) != EVERYONE:
            # A filter chooses what is shown. The whole is recorded, so the whole's warnings count.
            with held.transaction(commit=False) as rehearsal:
                checked(rehearsal, msgspec.structs.replace(request, only=EVERYONE))
        return checked(held, request)

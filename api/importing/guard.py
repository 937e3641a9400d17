"""Which facts a TO or an LSE may state. Every fact passes here: from a file, from JSON, or only assumed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from api.access.roles import ForbiddenError, ForbiddenRowsError, Holder
from api.tables.catalogue import TABLES
from api.tables.permits import History, NotYoursError, Permit, Sender
from ledger.admission import Admit, admit
from ledger.calendar import today
from ledger.errors import BadRowsError
from ledger.events import Event
from ledger.names import fold
from projections.knowledge import Knowledge


class FactGuard:
    """Holds one import by a TO or an LSE to its tables' permits."""

    def __init__(self, holder: Holder, *, assuming: bool = False) -> None:
        self._holder, self._assuming, self._today = holder, assuming, today()
        self._has_forbidden = False

    @contextmanager
    def forbidding(self) -> Iterator[None]:
        """Tells rows that are not the holder's to send from rows that are merely wrong."""
        try:
            yield
        except BadRowsError as error:
            if self._has_forbidden:
                raise ForbiddenRowsError(error.problems, error.count) from None
            raise

    def __call__(self, known: Knowledge, table: str) -> Admit:
        permit, sender = self._permit(table), Sender(self._holder, known, self._today)

        def admit_own(history: History, event: Event, *, amend: bool) -> Event | None:
            try:
                permit.check_subject(sender, history, event)
                if (new := admit(history, event, amend=amend)) is not None:
                    if permit.check_new:
                        permit.check_new(sender, history, new)
                    sender.require_known_today(new)
            except NotYoursError:
                self._has_forbidden = True
                raise
            return new

        return admit_own

    def _permit(self, table: str) -> Permit[Any]:
        role = self._holder.role
        permits = {name: permit for name, each in TABLES.items() for permit in each.permits if permit.role is role}
        if not self._assuming:
            self._holder.require(f"record {table}", *TABLES[table].writers)
        elif table not in (assumable := [name for name, permit in permits.items() if permit.may_assume]):
            raise ForbiddenError(f"{role.noun} may assume only {', '.join(assumable)}")
        return permits[table]


def check_outcome(holder: Holder, parties: set[str], outcome: Mapping[str, object]) -> None:
    """An LSE's what-if may move load only among a dispute's parties: moving a stranger's would measure it."""
    named = {party.casefold() for party in parties}
    for column in ("from_lse", "to_lse"):
        if holder.lse and (name := outcome.get(column)) and fold(str(name)) not in named:
            raise ForbiddenError(f"{column}: an LSE's what-if may name only the dispute's parties")

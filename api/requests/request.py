"""The kinds of request. A subclass's fields are its parameters, and its docstring is its help."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any, Generic, Self, TypeVar

import msgspec

from api.access.selection import Selection
from api.cells.arguments import About, Day, as_day
from api.cells.columns import Kind
from api.importing import imports
from api.importing.guard import FactGuard
from api.importing.inputs import Input
from api.output.document import Report
from api.requests.recent_answers import remembered
from api.wiring.session import Session
from projections.knowledge import Knowledge

R = TypeVar("R")
ASSUME = About("As if this table had been imported", "FILE")


@dataclass(frozen=True)
class AsKnown:
    """A state of knowledge: now, on a day, at a position, or assuming tables that were never imported."""

    known_on: Annotated[Day | None, About("Use only the facts known by this day", "DATE", Kind.DATE)] = None
    at: Annotated[int | None, About("Use only the first so many events", "POSITION", least=0)] = None
    assume: Annotated[Sequence[Input], ASSUME] = ()

    @property
    def day(self) -> date | None:
        return as_day("known_on", self.known_on)


NOW, EVERYONE = AsKnown(), Selection()


class Request(msgspec.Struct, Generic[R]):
    """Anything that can be asked of a ledger, with a result of type R."""

    def handle(self, session: Session) -> R:
        raise NotImplementedError

    def check_command(self) -> None:
        """Refuses a command line that leaves too much unsaid, where a program may rely on the defaults."""

    def report(self, result: R) -> Report:
        """The result as a command or a page tells it."""
        raise NotImplementedError


class Standalone(Request[R]):
    """It needs no ledger."""

    def answer(self) -> R:
        raise NotImplementedError

    def handle(self, session: Session) -> R:
        return self.answer()


class Read(Request[R]):
    """Its result follows from a state of knowledge alone. Fields called `known` and `only` take the place of these."""

    known = NOW
    only = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> R:
        raise NotImplementedError

    def resolved(self, knowledge: Knowledge) -> Self:
        """With its selection's names as first spelled."""
        return self._selecting(self.only.resolved(knowledge))

    def handle(self, session: Session) -> R:
        with session.reading(self.known.day, self.known.at) as recorded:
            request = self._selecting(self.only.within(session.holder, recorded))
            if self.known.assume:
                return request._assuming(recorded, session)
            return remembered(session, recorded, self, lambda known: request.resolved(known).answer(known, session))

    def _selecting(self, only: Selection) -> Self:
        return msgspec.structs.replace(self, only=only) if "only" in self.__struct_fields__ else self

    def _assuming(self, recorded: Knowledge, session: Session) -> R:
        guard = FactGuard(session.holder, assuming=True)
        with guard.forbidding():
            own_rows_only = None if session.holder.sees_all else guard
            knowledge, warnings = imports.as_if_imported(recorded, self.known.assume, own_rows_only)
        result: Any = self.resolved(knowledge).answer(knowledge, session)
        warned: R = replace(result, warnings=[*warnings, *result.warnings])
        return warned

"""The console's view over months. Each does in one pass what many of the facade's reads would."""

from contextlib import suppress
from datetime import date

from api.access.selection import Selection
from api.operations.allocate.shares import ShareRow, share_rows
from api.operations.allocate.status import next_month
from api.operations.effects import months_with_a_requirement
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, operation
from api.requests.request import Read
from api.wiring.session import Session
from ledger.calendar import months_between, year_end, year_start
from ledger.errors import RefusedError
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.months.allocation import allocate


@operation(access=EVERY_ROLE)
class ListMonths(Read[tuple[list[date], date]]):
    """Every month of the Capability Periods that have a requirement, and the one to be worked on."""

    def answer(self, knowledge: Knowledge, session: Session) -> tuple[list[date], date]:
        months, upcoming = months_with_a_requirement(knowledge), next_month(knowledge)
        return months, min(upcoming, months[-1]) if months else upcoming


@operation(access=EVERY_ROLE)
class ShowYear(Read[Result[ShareRow]]):
    """The NYCA shares of each month of a Capability Year that can be worked out."""

    year: int

    def answer(self, knowledge: Knowledge, session: Session) -> Result[ShareRow]:
        rows = []
        for month in months_between(year_start(self.year), year_end(self.year)):
            with suppress(RefusedError):
                rows += share_rows(month, allocate(knowledge, month).shares, Selection(area=NYCA))
        return Result(rows=rows, **stamp(knowledge))

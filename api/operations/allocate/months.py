"""How far each month has come, from waiting for data to closed."""

from dataclasses import dataclass
from datetime import date

from api.access.rows import Public
from api.operations.effects import months_with_a_requirement
from api.output.document import Document, listing
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import AnyMonths, Recorded
from api.requests.request import NOW, Read
from api.wiring.session import Session
from ledger.calendar import each_month, month_label
from projections.knowledge import Knowledge
from projections.months.allocation import lacking_for_run
from projections.months.closing import closed_on


@dataclass(frozen=True)
class MonthState(Public):
    """The state is: waiting for data, ready to run, issued, invoiced, corrected (by a further invoice) or closed."""

    month: str
    state: str
    invoices: int
    closed_on: date | None


@operation(Command("months [MONTH]"), Route("GET /months", "months"), Form("/months", "Months"), access=EVERY_ROLE)
class ListMonthStates(Read[Result[MonthState]]):
    """Show how far each month has come: waiting for data, ready to run, issued, invoiced, corrected or closed."""

    month: AnyMonths = None
    known: Recorded = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> Result[MonthState]:
        months = (
            each_month(self.month) if self.month else {*months_with_a_requirement(knowledge), *knowledge.latest_runs}
        )
        return Result(rows=[_state(knowledge, month) for month in sorted(months)], **stamp(knowledge))

    def report(self, result: Result[MonthState]) -> Document:
        return listing("Months", MonthState, result, "No month has a requirement yet.")


def _state(knowledge: Knowledge, month: date) -> MonthState:
    invoices, closed = len(knowledge.invoices(month)), closed_on(knowledge, month)
    if month in knowledge.latest_runs:
        state = "closed" if closed else ("issued", "invoiced", "corrected")[min(invoices, 2)]
    else:
        state = "waiting for data" if lacking_for_run(knowledge, month) else "ready to run"
    return MonthState(month_label(month), state, invoices, closed)

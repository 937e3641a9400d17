"""Faults in accounts' chains."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

from api.access.rows import AskersOwn
from api.cells.arguments import About
from api.output.document import Document, listing
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.names import fold
from projections.knowledge import Knowledge
from projections.warnings.account_faults import account_faults

_REMEDY = (
    "These change no figure. The TO mends one with a new version of the movement, of 0 kW to cancel it; "
    "the ISO takes back one that was recorded by mistake with `ucap retract --event EVENT --reason TEXT`."
)


@dataclass(frozen=True)
class AccountRow(AskersOwn):
    district: str
    account: str
    id: str
    problem: str
    effective: date
    detail: str
    event: int


@operation(Command("accounts"), Route("GET /accounts", "accounts"), Form("/accounts", "Accounts"), access=EVERY_ROLE)
class ListAccountFaults(Read[Result[AccountRow]]):
    """List the movements that repeat another of their account, or take it from an LSE that did not have it."""

    account: Annotated[str | None, About("Only this account", "ACCOUNT")] = None
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Result[AccountRow]:
        rows = [
            AccountRow(
                fault.district,
                fault.record.event.account or "",
                fault.switch.id,
                fault.problem,
                fault.switch.day,
                fault.detail(session.holder.lse),
                fault.record.position,
            )
            for only in self.only.by_district(session.holder, knowledge)
            for fault in account_faults(knowledge, only.district, only.lse)
        ]
        rows = [row for row in rows if self.account is None or fold(self.account) == row.account.casefold()]
        rows.sort(key=lambda row: (row.district.casefold(), row.account.casefold(), row.effective, row.id.casefold()))
        return Result(rows=rows, **stamp(knowledge))

    def report(self, result: Result[AccountRow]) -> Document:
        listed = listing("Faults in accounts", AccountRow, result, "No account's chain has a fault.")
        return replace(listed, closing=[_REMEDY] if result.rows else [])

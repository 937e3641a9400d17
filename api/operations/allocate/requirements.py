"""Each area's requirement."""

from dataclasses import dataclass
from typing import Annotated

from api.access.rows import Public
from api.access.selection import ONLY_AREA, Selection
from api.output.document import Document, knowledge_note
from api.output.results import Result, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Assumable, Month
from api.requests.request import NOW, Read
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.quantities import scaled
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.warnings.requirements import requirement_warnings


@dataclass(frozen=True)
class RequirementRow(Public):
    area: str
    icap_kw: int
    ucap_kw: int


@operation(
    Command("requirements MONTH"),
    Route("GET /requirements/{month}", "requirements"),
    Route("POST /whatifs/requirements/{month}", "whatif_requirements", ("assume",)),
    Form("/requirements", "Requirements"),
    access=EVERY_ROLE,
)
class ShowRequirements(Read[Result[RequirementRow]]):
    """Show each area's ICAP and UCAP requirement."""

    month: Month
    known: Assumable = NOW
    area: Annotated[str | None, ONLY_AREA] = None

    def answer(self, knowledge: Knowledge, session: Session) -> Result[RequirementRow]:
        only, found = Selection(area=self.area).resolved(knowledge), allocation.requirements(knowledge, self.month)
        rows = [RequirementRow(area, required.icap_kw, required.ucap_kw) for area, required in found.items()]
        rows = list(filter(only.admits, rows))
        warnings = requirement_warnings(knowledge, self.month, [row.area for row in rows])
        return Result(rows=rows, warnings=warnings, **stamp(knowledge))

    def report(self, result: Result[RequirementRow]) -> Document:
        in_mw = [(row.area, scaled(row.icap_kw, 3), scaled(row.ucap_kw, 3)) for row in result.rows]
        return Document(
            f"Requirements for {month_label(self.month)}",
            [Table.of("Requirements", RequirementRow, result.rows)],
            [knowledge_note(result)],
            [Table("Requirements", ("area", "icap_mw", "ucap_mw"), in_mw)],
        )

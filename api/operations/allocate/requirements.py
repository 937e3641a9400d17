"""Each area's requirement."""

from dataclasses import dataclass, field
from typing import Annotated

from api.access.rows import Public
from api.access.selection import ONLY_AREA, Selection
from api.operations.month_ranges import DayBefore, check_cutoff_day, folded, known_for_run, naming
from api.output.document import Document, knowledge_note
from api.output.results import ON_DEMAND, Result, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Assumable, Months
from api.requests.request import NOW, Read
from api.wiring.session import Session
from ledger.calendar import MonthRange, each_month, month_label, months_label
from ledger.quantities import scaled
from ledger.zones import AREAS
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.warnings.requirements import requirement_warnings


@dataclass(frozen=True)
class RequirementRow(Public):
    month: str | None = field(default=None, kw_only=True, metadata=ON_DEMAND)  # in a range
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
    """Show each area's ICAP and UCAP requirement, for a month or for each in a range."""

    month: Months
    known: Assumable = NOW
    area: Annotated[str | None, ONLY_AREA] = None
    cutoff_day: DayBefore = None

    def answer(self, knowledge: Knowledge, session: Session) -> Result[RequirementRow]:
        check_cutoff_day(self.cutoff_day, self.known.known_on)
        only, rows, warnings = Selection(area=self.area).resolved(knowledge), [], {}
        others = [area for area in AREAS if only.area not in (None, area)]
        for month in each_month(self.month):
            known = known_for_run(knowledge, month, self.cutoff_day)
            with naming(month, self.month):
                found = allocation.requirements(known, month, others)
            label = month_label(month) if isinstance(self.month, MonthRange) else None
            rows += [RequirementRow(area, kw.icap_kw, kw.ucap_kw, month=label) for area, kw in found.items()]
            warnings[month] = requirement_warnings(known, month, list(found))
        return Result(rows=rows, warnings=folded(warnings), **stamp(knowledge))

    def report(self, result: Result[RequirementRow]) -> Document:
        in_mw = [(row.month, row.area, scaled(row.icap_kw, 3), scaled(row.ucap_kw, 3)) for row in result.rows]
        skipped = 0 if isinstance(self.month, MonthRange) else 1
        return Document(
            f"Requirements for {months_label(self.month)}",
            [Table.of("Requirements", RequirementRow, result.rows)],
            [knowledge_note(result)],
            [
                Table(
                    "Requirements", ("month", "area", "icap_mw", "ucap_mw")[skipped:], [row[skipped:] for row in in_mw]
                )
            ],
        )

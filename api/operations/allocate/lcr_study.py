"""The LCR study: its floors, its cases, and the one that is chosen."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from api.access.rows import Public
from api.cells.arguments import About
from api.cells.columns import Kind
from api.output.document import Document, Plot, Point, Verdict, assumed_note, knowledge_note
from api.output.results import Result, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Assumable
from api.requests.request import NOW, Read
from api.wiring.session import Session
from ledger.zones import LOCALITIES
from projections.knowledge import Knowledge
from projections.months.derived_inputs import study
from projections.tariff.lcr_study import HIGHEST_LOLE_DAYS, Study, floor_pct
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import floor_working


@dataclass(frozen=True)
class LcrRow(Public):
    area: str
    case: str
    lcr_pct: Decimal
    floor_pct: Decimal | None


@dataclass(frozen=True)
class FloorRow(Public):
    area: str
    floor_pct: Decimal
    working: str
    event: int


@dataclass(frozen=True)
class CaseRow(Public):
    case: str
    cost_usd: Decimal
    lole_days: Decimal
    g_j_pct: Decimal | None
    nyc_pct: Decimal | None
    li_pct: Decimal | None
    verdict: Verdict
    breaks: str | None
    event: int


@dataclass(frozen=True, kw_only=True)
class LcrStudy(Result[LcrRow]):
    """The rows are the chosen case's."""

    year: int
    floors: list[FloorRow]
    cases: list[CaseRow]  # cheapest first


@operation(
    Command("lcr YEAR"),
    Route("GET /lcr-studies/{year}", "lcr_study"),
    Route("POST /whatifs/lcr-studies/{year}", "whatif_lcr_study", ("assume",)),
    Form("/lcr-study", "LCR study"),
    access=EVERY_ROLE,
)
class ShowLcrStudy(Read[LcrStudy]):
    """Show the LCR study's chosen case, each Locality's floor, and the limits that other cases break."""

    year: Annotated[int, About("The Capability Year, such as 2025", "YEAR", Kind.YEAR, example="2025")]
    known: Assumable = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> LcrStudy:
        found = study(knowledge, self.year)
        chosen = found.chosen.event
        floors = {
            area: FloorRow(area, floor_pct(limit.event), floor_working(limit.event), limit.position)
            for area in LOCALITIES
            if (limit := found.limits.get(area))
        }
        rows = [
            LcrRow(area, chosen.case, chosen.lcrs_pct[area], floors[area].floor_pct if area in floors else None)
            for area in LOCALITIES
            if area in chosen.lcrs_pct
        ]
        warnings: list[LedgerWarning] = [
            PublicWarning("no_floor", f"{row.area} has no floor for {self.year}; import it in security_limits")
            for row in rows
            if row.floor_pct is None
        ]
        return LcrStudy(
            rows=rows,
            year=self.year,
            floors=list(floors.values()),
            cases=list(_cases(found)),
            warnings=warnings,
            **stamp(knowledge),
        )

    def report(self, result: LcrStudy) -> Document:
        points = [
            Point(case.case, case.lole_days, case.cost_usd.scaleb(-6).normalize(), case.verdict, case.breaks)
            for case in result.cases
        ]
        return Document(
            f"LCRs for Capability Year {result.year}",
            [
                Table.of("Chosen case", LcrRow, result.rows),
                Table.of("Floors", FloorRow, result.floors),
                Table.of("Cases", CaseRow, result.cases),
            ],
            [
                knowledge_note(result),
                *assumed_note(result, self.known.assume),
                "The cheapest case that breaks no limit is chosen (MST 5.11.4).",
            ],
            plots=[
                Plot(
                    "Cost of capacity",
                    "$ million",
                    "Loss of load expectation",
                    "days a year",
                    HIGHEST_LOLE_DAYS,
                    points,
                )
            ],
        )


def _cases(found: Study) -> Iterator[CaseRow]:
    chosen = found.chosen
    for case in found.cases:
        event, breaks = case.record.event, "; ".join(case.broken_limits) or None
        verdict: Verdict = "fails" if breaks else "chosen" if case.record is chosen else "passes"
        g_j, nyc, li = map(event.lcrs_pct.get, ("G-J", "NYC", "LI"))
        yield CaseRow(event.case, event.cost_usd, event.lole_days, g_j, nyc, li, verdict, breaks, case.record.position)

"""The LCR study: each Locality's transmission security limit, and the cases that the ISO simulated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from api.cells.columns import Column, Kind
from api.tables.columns import AREA, DERATE, LCR, REPORTED_ON, YEAR, optional, percent
from api.tables.declaration import EventKind, Grouping, InputTable, RowFault
from api.tables.visibility import everyone
from ledger.admission import RowRefusedError
from ledger.events import CaseLine, Event, LcrCaseStudied, SecurityLimitSet
from ledger.zones import NYCA
from projections.tariff.lcr_study import floor_pct
from projections.warnings.new_inputs import input_warnings
from projections.wording import floor_working

_LOCALITY = replace(AREA, about="G-J, NYC or LI")
_FLOOR_INPUTS = ("peak_mw", "import_limit_mw", "derate_pct")


def _require_locality(area: str) -> None:
    if area == NYCA:
        raise RowRefusedError("area", "only a Locality has an LCR; the NYCA's margin is irm_pct in requirements")


def _limit(**given: Any) -> Event:
    event = SecurityLimitSet(**given)
    _require_locality(event.area)
    either = "give either floor_pct, or peak_mw, import_limit_mw and derate_pct"
    if event.floor_pct is not None and any(given[name] is not None for name in (*_FLOOR_INPUTS, "scr_mw")):
        raise RowRefusedError("floor_pct", f"{either}, and not both")
    if event.floor_pct is None and (lacking := [name for name in _FLOOR_INPUTS if given[name] is None]):
        raise RowRefusedError(lacking[0], either)
    if event.peak_mw == 0:
        raise RowRefusedError("peak_mw", "a floor is a part of the peak, which cannot be 0")
    if event.derate_pct == 100:
        raise RowRefusedError("derate_pct", "a derate of 100% leaves no capacity")
    return event


def _limit_sentence(event: SecurityLimitSet) -> str:
    name = f"{event.area}'s transmission security floor for {event.year}"
    return f"{name} is {floor_pct(event):f}%: {floor_working(event)}"


def _case_row(
    year: int, case: str, area: str, lcr_pct: Decimal, lole_days: Decimal, cost_usd: Decimal, reported_on: date
) -> Event:
    _require_locality(area)
    return LcrCaseStudied(year, case, lole_days, cost_usd, reported_on, (CaseLine(area, lcr_pct),))


def _line_name(row: LcrCaseStudied) -> str:
    return row.lines[0].area


def _rows_that_disagree(rows: Sequence[LcrCaseStudied]) -> Iterator[RowFault]:
    first = rows[0]
    for index, row in enumerate(rows):
        for column in ("lole_days", "cost_usd"):
            if getattr(row, column) != (stated := getattr(first, column)):
                cause = f"case {first.case} has {stated:,f} on its row for {_line_name(first)}; give it on every row"
                yield index, column, f"{cause}, as it is the whole case's"


def _case_sentence(event: LcrCaseStudied) -> str:
    lcrs = ", ".join(f"{line.area} {line.lcr_pct:f}%" for line in event.lines)
    result = f"costs ${event.cost_usd:,f}, with a loss of load expectation of {event.lole_days:f} days a year"
    return f"Case {event.case} of the LCR study for {event.year} ({lcrs}) {result}"


TABLES = (
    InputTable(
        "security_limits",
        "A Locality's transmission security floor on its LCR, given or worked from its inputs",
        (
            YEAR,
            _LOCALITY,
            percent("floor_pct", "The floor, where it is given as a figure", 200, fraction_below=2),
            optional("peak_mw", Kind.MW, "The Locality's peak forecast"),
            optional("import_limit_mw", Kind.MW, "What transmission can bring in, after two contingencies (N-1-1)"),
            replace(DERATE, about="The part of its generation that is unavailable"),
            optional("scr_mw", Kind.MW, "Its special case resources", headings=("special case resources",)),
            REPORTED_ON,
        ),
        one_of=("floor_pct", "import_limit_mw"),
        key="year, area",
        build=_limit,
        # MST 5.11.4 has the ISO post its determination.
        records=EventKind(SecurityLimitSet, _limit_sentence, everyone, noun="{0.area} security limit"),
        warnings=input_warnings,
        starter_rows=("2025,G-J,85,,,,,2025-01-10", "2025,NYC,,1000,300,5,40,2025-01-10"),
    ),
    InputTable(
        "lcr_cases",
        "A case of the LCR study, a row for each Locality; rows that share year, case and reported_on are one case",
        (
            YEAR,
            Column("case", Kind.ID, "The case's name", headings=("case name", "case id")),
            _LOCALITY,
            LCR,
            Column(
                "lole_days",
                Kind.NUMBER,
                "The whole case's loss of load expectation, in days a year",
                lowest=0,
                highest=366,
                headings=("lole", "loss of load expectation"),
            ),
            Column(
                "cost_usd",
                Kind.NUMBER,
                "The whole case's total cost of capacity",
                lowest=0,
                highest=10**13,
                headings=("total cost usd",),
            ),
            REPORTED_ON,
        ),
        key="year, case",
        build=_case_row,
        grouping=Grouping(_line_name, "area", "a case has one LCR for each Locality", _rows_that_disagree),
        records=EventKind(LcrCaseStudied, _case_sentence, everyone, noun="LCR case {0.case}"),
        warnings=input_warnings,
        starter_rows=(
            "2025,Lean,G-J,86,0.12,150000000,2025-01-20",
            "2025,Lean,NYC,78,0.12,150000000,2025-01-20",
            "2025,Upstate,G-J,93,0.1,156000000,2025-01-20",
            "2025,Upstate,NYC,76,0.1,156000000,2025-01-20",
            "2025,Balanced,G-J,90,0.099,160000000,2025-01-20",
            "2025,Balanced,NYC,80,0.099,160000000,2025-01-20",
            "2025,Ample,G-J,92,0.08,171000000,2025-01-20",
            "2025,Ample,NYC,84,0.08,171000000,2025-01-20",
        ),
    ),
)

"""A TO's report of every LSE's load."""

from datetime import date

from api.access.roles import Role
from api.cells.columns import Column, Kind
from api.tables.columns import DISTRICT, LSE, NOTICE, REPORTED_ON, ZONE
from api.tables.declaration import EventKind, Grouping, InputTable
from api.tables.permits import Permit, own_district
from api.tables.visibility import its_district_or_own_lines
from ledger.events import Event, LoadsReported, ReportLine
from projections.wording import count_of, kw_text


def _row(district: str, as_of: date, zone: str, lse: str, load_kw: int, notice: str, reported_on: date) -> Event:
    return LoadsReported(district, as_of, reported_on, (ReportLine(zone, lse, load_kw, notice),))


def _line_name(row: LoadsReported) -> str:
    return f"{row.lines[0].lse} in zone {row.lines[0].zone} for {row.as_of}"


def _sentence(event: LoadsReported) -> str:
    total, lses = sum(line.load_micro_kw for line in event.lines), {line.lse for line in event.lines}
    return f"{event.district} reported {kw_text(total)} for {count_of(len(lses), 'LSE')} as of {event.as_of}"


TABLES = (
    InputTable(
        "reports",
        "Every LSE's load in a district on one day; rows that share district, as_of and reported_on are one report",
        (
            DISTRICT,
            Column("as_of", Kind.DATE, "The day that the loads are stated for", headings=("as of date",)),
            ZONE,
            LSE,
            Column("load_kw", Kind.LOAD, "The LSE's load at the NYCA peak hour"),
            NOTICE,
            REPORTED_ON,
        ),
        key="district, as_of",
        build=_row,
        grouping=Grouping(_line_name, "lse", "add them up"),
        records=EventKind(LoadsReported, _sentence, its_district_or_own_lines),
        permits=(Permit(Role.TO, own_district),),
        starter_rows=(
            "Invented City,2025-05-01,J,Alder Energy,620000,N-0407,2025-04-07",
            "Invented City,2025-05-01,J,Birch Power,400000,N-0407,2025-04-07",
            "Invented Valley,2025-05-01,A,Alder Energy,200000,V-0407,2025-04-07",
            "Invented Valley,2025-05-01,A,Cedar Electric,295000,V-0407,2025-04-07",
        ),
    ),
)

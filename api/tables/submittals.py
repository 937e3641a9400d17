"""A TO's month of shifts, netted by day, zone and LSE."""

from collections.abc import Iterator, Sequence
from datetime import date

from api.access.roles import Role
from api.cells.columns import Column, Kind
from api.tables.columns import DISTRICT, LSE, NOTICE, REPORTED_ON, ZONE
from api.tables.declaration import EventKind, Grouping, InputTable, RowFault
from api.tables.permits import Permit, own_district
from api.tables.visibility import its_district_or_own_lines
from ledger.calendar import month_label, month_of
from ledger.events import Event, SubmittalLine, SubmittalReported
from ledger.quantities import MICRO_PER_KW
from projections.wording import count_of, kw_text

OFF_ZERO_KW = 100


def _row(district: str, day: date, zone: str, lse: str, change_kw: int, notice: str, reported_on: date) -> Event:
    return SubmittalReported(district, month_of(day), reported_on, (SubmittalLine(day, zone, lse, change_kw, notice),))


def _line_name(row: SubmittalReported) -> str:
    line = row.lines[0]
    return f"{line.lse} in zone {line.zone} for {line.day}"


def _days_off_zero(rows: Sequence[SubmittalReported]) -> Iterator[RowFault]:
    sums: dict[tuple[date, str], tuple[int, int]] = {}
    for index, line in enumerate(row.lines[0] for row in rows):
        first, total = sums.get((line.day, line.zone), (index, 0))
        sums[line.day, line.zone] = (first, total + line.change_micro_kw)
    for (day, zone), (first, total) in sums.items():
        if abs(total) > OFF_ZERO_KW * MICRO_PER_KW:
            cause = (
                f"zone {zone}'s changes on {day} add up to {kw_text(total, '+')}, over {OFF_ZERO_KW} kW off "
                "zero; a submittal holds shifts only, so report departures and arrivals in their own tables"
            )
            yield first, "change_kw", cause


def _sentence(event: SubmittalReported) -> str:
    changes = count_of(len(event.lines), "net daily change")
    return f"{event.district} submitted {changes} for {month_label(event.month)}"


TABLES = (
    InputTable(
        "submittals",
        "Each LSE's net shifts per day; rows that share district, month and reported_on are one submittal",
        (
            DISTRICT,
            Column("day", Kind.DATE, "The day the change takes effect"),
            ZONE,
            LSE,
            Column("change_kw", Kind.CHANGE, "Load gained, or lost if negative", headings=("net change",)),
            NOTICE,
            REPORTED_ON,
        ),
        key="district, the month of day",
        build=_row,
        grouping=Grouping(_line_name, "lse", "add them up", _days_off_zero),
        records=EventKind(SubmittalReported, _sentence, its_district_or_own_lines),
        permits=(Permit(Role.TO, own_district),),
        starter_rows=(
            "Invented Valley,2025-05-12,A,Alder Energy,-300,V-0607,2025-06-07",
            "Invented Valley,2025-05-12,A,Cedar Electric,300,V-0607,2025-06-07",
        ),
    ),
)

"""One LSE's change of load, movement by movement, for statements, explanations and warnings."""

from collections.abc import Collection
from datetime import date
from itertools import islice

from ledger.aggregates import Movement
from ledger.calendar import FOREVER, ONE_DAY
from projections.knowledge import Knowledge
from projections.loads.district import District, horizon
from projections.loads.waiting import earliest, waiting
from projections.read_models.search import Clause, days, term
from projections.tariff.loads import Report

MOVEMENT_TYPES = (
    "ShiftReported",
    "DepartureReported",
    "ArrivalReported",
    "ShiftVerified",
    "DepartureAccepted",
)
RECENT = 40

# (source's stream, zone) -> day -> the LSE's change in millionths of a kW
Changes = dict[tuple[str, str], dict[date, int]]


def naming(lse: str, through: date) -> tuple[Clause, ...]:
    return [term("lse", lse)], [days("effective", None, through)]


def changes_for(
    district: District, lse: str, report: Report, first: date, last: date, also: Collection[str]
) -> Changes:
    """What each source adds to the LSE's load in a report. Changes before `first` fall on that day."""
    found: Changes = {}
    for stream, transfer in district.sources(report, last, also, horizon(report)).net(report):
        if transfer.effective <= last and (change := transfer.change_for(lse)):
            by_day = found.setdefault((stream, transfer.zone), {})
            day = max(first, transfer.effective)
            by_day[day] = by_day.get(day, 0) + change
    return found


def recent_changes(district: District, lse: str, day: date) -> dict[tuple[str, str], int]:
    """By source and zone, what sets an LSE's load apart from its report: all, unless it has very many."""
    knowledge, report = district.knowledge, district.report_on(day)
    assert report is not None
    news = [days("known", report.sent_on + ONE_DAY, knowledge.known_on), days("effective", report.as_of + ONE_DAY, day)]
    positions = knowledge.positions(*naming(lse, day), news, [term("district", district.name)], newest_first=True)
    # A waiting movement changes nothing, unless the report contains it.
    recent = [*islice(positions, RECENT), *_held_back(district, lse, day, report.sent_on)]
    changes = changes_for(district, lse, report, day, day, knowledge.movement_streams(recent))
    return {source: by_day[day] for source, by_day in changes.items() if by_day[day]}


def _held_back(district: District, lse: str, day: date, since_by: date = FOREVER) -> list[int]:
    """The first positions of some movements to or from the LSE that still wait to be counted."""
    waits = waiting(district, last_day=day, since_by=since_by)
    naming_it = (wait for group in waits for wait in group.moves if lse in (wait.from_lse, wait.to_lse))
    return [wait.first_position for wait in earliest(naming_it, RECENT)]


def waiting_gains(district: District, lse: str, zone: str, day: date) -> list[str]:
    held_back = district.knowledge.movement_streams(_held_back(district, lse, day))
    told = (movement.latest for movement in district.knowledge.movements(held_back).values())
    return sorted(f"{gain.NOUN} {gain.id}" for gain in told if (gain.to_lse, gain.zone) == (lse, zone))


def source_name(knowledge: Knowledge, stream: str, movement: Movement | None = None) -> tuple[str, str]:
    """A source's kind and reference, such as ("shift", "S1")."""
    kind, _, ref = stream.partition("/")
    if kind == "submittal":
        return kind, ref[-7:]
    if kind == "dispute":
        return "award", knowledge.disputes[stream].id
    told = (movement or knowledge.movements([stream])[stream]).latest
    return told.NOUN, told.id

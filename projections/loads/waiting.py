"""Shifts that wait for their losing LSE, and departures that wait for the ISO."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from heapq import nsmallest
from operator import attrgetter

from ledger.calendar import BEGINNING, FOREVER
from ledger.events import ShiftReported
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.read_models.waiting_movements import Move, Waits, waiting_on
from projections.tariff.movements import is_waiting

_FIRST = attrgetter("first_position")


def waiting(
    district: District,
    lse: str | None = None,
    first_day: date = BEGINNING,
    last_day: date = FOREVER,
    since_by: date = FOREVER,
) -> list[Waits]:
    """Those that take effect between two days, in no order. Any that began after `since_by` may be left out."""
    days = first_day, last_day, since_by
    if lse is None:
        return _waiting(district, *days)
    # A server is asked for LSE after LSE, so all are sorted out at once.
    by_loser = district.knowledge.remembered(
        ("waiting", district, days), lambda _: _by_loser(_waiting(district, *days))
    )
    return [Waits.of(*alike, sorted(moves, key=_FIRST)) for alike, moves in by_loser.get(lse, {}).items()]


def _by_loser(groups: Iterable[Waits]) -> dict[str | None, dict[tuple[str, date], list[Move]]]:
    found: dict[str | None, dict[tuple[str, date], list[Move]]] = defaultdict(lambda: defaultdict(list))
    for group in groups:
        for move in group.moves:
            found[move.from_lse][group.kind, group.effective].append(move)
    return found


def _waiting(district: District, first_day: date, last_day: date, since_by: date) -> list[Waits]:
    knowledge = district.knowledge
    posted = waiting_on(knowledge.snapshot.sql, district.name, knowledge.known_on, since_by, knowledge.batch)
    singled = district.singled_out(first_day, last_day)
    # No dispute makes a verified shift wait, so most need not be read.
    movements = {
        stream: movement
        for stream, movement in knowledge.movements(singled.subjects | singled.newer).items()
        if stream in singled.newer or is_waiting(movement) or not isinstance(movement.latest, ShiftReported)
    }
    histories, disputes = knowledge.histories({*movements, *singled.newer}), knowledge.disputes.on(movements)
    singled_out = {history[0].position for history in histories.values()}
    their_days = {getattr(record.event, "effective", None) for history in histories.values() for record in history}
    read_in_full = [
        Waits.of_one(histories[stream][0].position, movement.latest)
        for stream, movement in movements.items()
        if is_waiting(movement, disputes.get(stream, ()))
    ]
    found = []
    for groups, skipped in ((posted, singled_out), (read_in_full, set())):
        for group in (group for group in groups if first_day <= group.effective <= last_day):
            if group.effective not in their_days and not knowledge.aliases.rename_facts:
                found.append(group)
            elif moves := list(_moves(knowledge, group, skipped)):
                found.append(Waits.of(group.kind, group.effective, moves))
    return found


def _moves(knowledge: Knowledge, group: Waits, skipped: set[int]) -> Iterator[Move]:
    """A shift between two names of one LSE moves nothing, and so waits for nothing."""
    moves = (knowledge.aliases.renamed(move) for move in group.moves if move.first_position not in skipped)
    return (move for move in moves if move.from_lse != move.to_lse)


def earliest_of(groups: Iterable[Waits], count: int) -> list[Move]:
    first_groups = nsmallest(count, groups, key=_FIRST)
    return earliest((move for group in first_groups for move in group.moves), count)


def earliest(waits: Iterable[Move], count: int) -> list[Move]:
    """In the order in which they were first recorded."""
    return nsmallest(count, waits, key=_FIRST)


def movement_ids(knowledge: Knowledge, waits: Iterable[Move]) -> list[str]:
    positions = [wait.first_position for wait in waits]
    records = [*knowledge.snapshot.log.at(positions), *knowledge.assumed]
    ids = {record.position: getattr(record.event, "id", "") for record in records}
    return [ids[position] for position in positions]

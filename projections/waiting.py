"""Shifts that wait for their losing LSE, and departures that wait for the ISO."""

from dataclasses import dataclass

from projections.district import District
from projections.knowledge import Knowledge
from projections.models import waits
from projections.models.waits import Wait, WaitFilter
from projections.tariff.movements import is_waiting


@dataclass
class WaitTotal:
    district: str
    kind: str
    lse: str
    count: int = 0
    load_micro_kw: int = 0


def _singled_out(knowledge: Knowledge, wanted: WaitFilter) -> tuple[list[Wait], list[Wait]]:
    """The waits of singled-out movements: as the read model has them, and as they really are."""
    posted, real = [], []
    for name in [wanted.district] if wanted.district else knowledge.names("district"):
        district = District.of(knowledge, name)
        histories = knowledge.histories(district.singled_out)
        for stream, movement in district.journaled.movements.items():
            if is_waiting(movement):
                posted.append(Wait.of(histories[stream][0].position, movement.latest))
        for stream, movement in district.singled_movements.items():
            if is_waiting(movement, district.disputes.get(stream, ())):
                real.append(Wait.of(histories[stream][0].position, movement.latest))
    return list(filter(wanted.admits, posted)), list(filter(wanted.admits, real))


def waiting_totals(knowledge: Knowledge, wanted: WaitFilter) -> list[WaitTotal]:
    summed = waits.totals(knowledge.snapshot.connection, knowledge.known_on, knowledge.journal.batch, wanted)
    totals = {row[:3]: WaitTotal(*row) for row in summed}
    for sign, singled in zip((-1, 1), _singled_out(knowledge, wanted), strict=True):
        for wait in singled:
            key = (wait.district, wait.kind, wait.lse)
            total = totals.setdefault(key, WaitTotal(*key))
            total.count += sign
            total.load_micro_kw += sign * wait.load_micro_kw
    return [totals[key] for key in sorted(totals) if totals[key].count]


def waiting(knowledge: Knowledge, wanted: WaitFilter, limit: int, after: int = 0) -> list[Wait]:
    """In the order in which they were first recorded."""
    posted, real = _singled_out(knowledge, wanted)
    connection, batch = knowledge.snapshot.connection, knowledge.journal.batch
    listed = waits.listed(connection, knowledge.known_on, batch, wanted, after, limit + len(posted))
    found = set(listed).difference(posted).union(wait for wait in real if wait.first_position > after)
    return sorted(found, key=lambda wait: wait.first_position)[:limit]

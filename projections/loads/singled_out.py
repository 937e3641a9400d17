"""The movements of a district that the journal does not have as they count, and that are read one by one."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from ledger.aggregates import Movement
from ledger.events import stream_prefix
from projections.knowledge import Knowledge
from projections.tariff.loads import Item, Sources
from projections.tariff.transfers import Transfer


class SingledOut:
    """Those that are newer than the journal, and those with a dispute or an inclusion that bears on some days."""

    def __init__(self, knowledge: Knowledge, district: str, first: date, last: date, *, disputed: bool) -> None:
        self._knowledge = knowledge
        prefixes = tuple(stream_prefix(kind, district) for kind in ("movement", "report", "submittal"))
        subjects = {each for each in knowledge.disputes.subjects_between(first, last) if each.startswith(prefixes)}
        newer = knowledge.unjournaled.get(district, set())
        self.disputes = knowledge.disputes.on(subjects | newer) if disputed else {}
        named = (*self.disputes, *subjects.intersection(knowledge.in_reports_from(district)))
        self.streams = newer.union(stream for stream in named if stream.startswith(prefixes[0]))

    @cached_property
    def movements(self) -> dict[str, Movement]:
        return self._knowledge.movements(self.streams)

    @cached_property
    def journaled(self) -> Sources:
        """As the journal has them: under the names that they were recorded with."""
        knowledge = self._knowledge
        movements = {}
        for stream, history in knowledge.snapshot.streams(self.streams).items():
            posted = knowledge.retracted.standing(record for record in history if record.position <= knowledge.batch)
            if movement := Movement.replay(posted, knowledge.known_on):
                movements[stream] = movement
        return Sources(movements)

    def corrections(self, *, told: bool) -> list[Transfer]:
        """What they count for, less what the journal has of them."""
        in_full = Sources(self.movements, disputes=self.disputes)
        return self.net(in_full.counted_movements(told=told), self.journaled.counted_movements(told=told))

    def net(self, items: Iterable[Item], journaled: Iterable[Item]) -> list[Transfer]:
        aliases = self._knowledge.aliases
        net = Counter(transfer for _, transfer in items)
        net.subtract(transfer.under(aliases) if aliases.rename_facts else transfer for _, transfer in journaled)
        return [*net.elements(), *map(Transfer.undone, (-net).elements())]

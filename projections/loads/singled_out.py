"""The movements of a district that the journal does not have as they count, and that are read one by one."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from ledger.aggregates import Dispute, Movement
from ledger.events import stream_prefix
from projections.knowledge import Knowledge
from projections.tariff.loads import Item, Sources
from projections.tariff.transfers import Transfer


class SingledOut:
    """Those that are newer than the journal, and those with a dispute or an inclusion that bears on some days."""

    def __init__(self, knowledge: Knowledge, district: str, first: date, last: date, *, disputed: bool) -> None:
        self._knowledge, self._district, self._disputed = knowledge, district, disputed
        self._prefixes = tuple(stream_prefix(kind, district) for kind in ("movement", "report", "submittal"))
        self._days, self.newer = (first, last), knowledge.unjournaled.get(district, set())

    @cached_property
    def subjects(self) -> set[str]:
        """All that may have a dispute or an inclusion, of any kind."""
        return {
            each for each in self._knowledge.disputes.subjects_between(*self._days) if each.startswith(self._prefixes)
        }

    @cached_property
    def disputes(self) -> dict[str, list[Dispute]]:
        return self._knowledge.disputes.on(self.subjects | self.newer) if self._disputed else {}

    @cached_property
    def streams(self) -> set[str]:
        named = (*self.disputes, *self.subjects.intersection(self._knowledge.in_reports_from(self._district)))
        return self.newer.union(stream for stream in named if stream.startswith(self._prefixes[0]))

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

"""What is known: now, on a date, at a position, or assuming events that were never recorded.

Every calculation takes one of these, so corrections, audits and what-ifs need no code of their own.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from ledger.aggregates import Dispute, Movement
from ledger.calendar import FOREVER, month_label
from ledger.errors import NotFoundError
from ledger.events import (
    DisputeEvent,
    Event,
    InclusionRecorded,
    InvoiceIssued,
    Issued,
    MovementEvent,
    RunIssued,
    stream_id,
    stream_prefix,
)
from ledger.records import E, Record, versions
from projections.read_models import search
from projections.read_models.freshness import projected
from projections.read_models.search_terms import subject_terms
from projections.read_models.snapshot import Snapshot
from projections.tariff import RULES_VERSION

T = TypeVar("T")
History = list[Record[Event]]


class Knowledge:
    def __init__(
        self,
        snapshot: Snapshot,
        known_on: date | None = None,
        at: int | None = None,
        assumed: Sequence[Record[Event]] = (),
        rules_version: int = RULES_VERSION,
    ) -> None:
        if at is not None and not 0 <= at <= snapshot.size:
            raise NotFoundError(f"there is no position {at}: the log holds {snapshot.size} events")
        self.snapshot, self.rules_version = snapshot, rules_version
        self.known_on = known_on or FOREVER
        self.position = snapshot.size if at is None else at
        self.assumed = tuple(assumed)
        self._assumed: dict[str, History] = defaultdict(list)
        for record in assumed:
            self._assumed[record.originator_id].append(record)
        self._unassuming: Knowledge | None = None
        self._remembered: dict[Hashable, Any] = {}

    @property
    def is_complete(self) -> bool:
        """Whether every recorded event counts."""
        return self.known_on == FOREVER and self.position == self.snapshot.size

    def on(self, day: date | None) -> "Knowledge":
        return Knowledge(self.snapshot, day, self.position, self.assumed, self.rules_version)

    def before(self, issued: Record[Issued]) -> "Knowledge":
        """What a run or an invoice was worked from, with the rules that it was issued by."""
        return Knowledge(
            self.snapshot, issued.event.cut_off, issued.position - 1, rules_version=issued.event.rules_version
        )

    def assuming(self, records: Sequence[Record[Event]]) -> "Knowledge":
        knowledge = Knowledge(
            self.snapshot, self.known_on, self.position, (*self.assumed, *records), self.rules_version
        )
        knowledge._unassuming = self._unassuming or (None if self.assumed else self)
        return knowledge

    def remembered(self, key: Hashable, work: Callable[["Knowledge"], T], district: str | None = None) -> T:
        """Works something out once. What concerns one district outlives assumptions about the others."""
        if district and self._unassuming and not self.assumes_about(district):
            return self._unassuming.remembered(key, work, district)
        if (key, district) not in self._remembered:
            self._remembered[key, district] = work(self)
        result: T = self._remembered[key, district]
        return result

    def assumes_about(self, district: str) -> bool:
        return district in self._assumed_districts

    @cached_property
    def _assumed_districts(self) -> set[str | None]:
        events = [record.event for record in self.assumed]
        disputed = {event.stream for event in events if isinstance(event, DisputeEvent)}
        events += [record.event for history in self.histories(disputed).values() for record in history]
        return {getattr(event, "district", None) for event in events}

    @cached_property
    def assumed_movements(self) -> set[str] | None:
        """The movements that the assumptions are about, or None if any is about something else."""
        streams = {record.originator_id for record in self.assumed}
        subjects = {found.opened.subject_stream if (found := self.disputes.get(each)) else each for each in streams}
        return subjects if all(stream.startswith(stream_prefix("movement")) for stream in subjects) else None

    def histories(self, streams: Collection[str]) -> dict[str, History]:
        """Each stream's events up to this position, assumed ones included, whatever their dates."""
        found = {}
        for stream, recorded in self.snapshot.streams(streams).items():
            history = [record for record in recorded if record.position <= self.position]
            if history := history + self._assumed.get(stream, []):
                found[stream] = history
        return found

    def history(self, stream: str) -> History:
        return self.histories([stream]).get(stream, [])

    def stream_ids(self, *key: str) -> list[str]:
        """The streams under a key such as ("report", "Metro"). Some may have nothing known yet."""
        prefix = stream_prefix(*key)
        assumed = {stream for stream in self._assumed if stream.startswith(prefix)}
        return sorted(self.snapshot.stream_ids(prefix) | assumed)

    def versions(self, kind: type[E], streams: Collection[str]) -> dict[str, list[Record[E]]]:
        """The known versions of each of these facts that has any, oldest first."""
        found = {stream: versions(history, kind, self.known_on) for stream, history in self.histories(streams).items()}
        return {stream: known for stream, known in found.items() if known}

    def in_force(self, kind: type[E], streams: Collection[str]) -> list[Record[E]]:
        return [known[-1] for known in self.versions(kind, streams).values()]

    def movements(self, streams: Collection[str]) -> dict[str, Movement]:
        found = {stream: Movement.replay(history, self.known_on) for stream, history in self.histories(streams).items()}
        return {stream: movement for stream, movement in found.items() if movement}

    @cached_property
    def disputes(self) -> dict[str, Dispute]:
        """By stream, in the order in which determinations apply."""
        inherited = self._unassuming.disputes if self._unassuming else {}
        streams = [
            stream for stream in self.stream_ids("dispute") if stream not in inherited or stream in self._assumed
        ]
        replayed = {
            stream: Dispute.replay(history, self.known_on) for stream, history in self.histories(streams).items()
        }
        known = inherited | {stream: dispute for stream, dispute in replayed.items() if dispute}
        return dict(sorted(known.items(), key=lambda item: item[1].order))

    def disputes_by_subject(self, district: str) -> dict[str, list[Dispute]]:
        found: dict[str, list[Dispute]] = {}
        for dispute in self.disputes.values():
            if dispute.opened.district == district:
                found.setdefault(dispute.opened.subject_stream, []).append(dispute)
        return found

    def in_reports_from(self, district: str) -> dict[str, date]:
        inclusions = self.in_force(InclusionRecorded, self.stream_ids("inclusion", district))
        return {record.event.subject_stream: record.event.in_reports_from for record in inclusions}

    def runs(self, month: date) -> list[Record[RunIssued]]:
        return self._issued(RunIssued, stream_id("run", month_label(month)))

    def invoices(self, month: date) -> list[Record[InvoiceIssued]]:
        return self._issued(InvoiceIssued, stream_id("invoice", month_label(month)))

    def all_invoices(self) -> list[Record[InvoiceIssued]]:
        found = [invoice for month in self.issued_months() for invoice in self.invoices(month)]
        return sorted(found, key=lambda invoice: invoice.position)

    def _issued(self, kind: type[E], stream: str) -> list[Record[E]]:
        history: list[Any] = self.history(stream)
        return [r for r in history if isinstance(r.event, kind) and r.event.known_on <= self.known_on]

    def issued_months(self) -> list[date]:
        return sorted(self.latest_runs)

    @cached_property
    def latest_runs(self) -> dict[date, int]:
        """The position of each issued month's run, in its latest version."""
        known = (run for run in self.snapshot.runs if run.position <= self.position and run.cut_off <= self.known_on)
        return {run.month: run.position for run in sorted(known)}

    def names(self, kind: str) -> list[str]:
        """The districts or the LSEs, as first spelled."""
        assumed = {
            value
            for record in self.assumed
            for field, value in subject_terms(record.event, self.history)
            if field == kind and isinstance(value, str)
        }
        return sorted(assumed.union(self.snapshot.names(kind, self.position)), key=str.casefold)

    @cached_property
    def batch(self) -> int:
        """How much of the log the journal and the waits give: up to the last batch that has ended."""
        return projected(self.snapshot.sql, self.position)

    @cached_property
    def unjournaled(self) -> dict[str, set[str]]:
        """By district, the movements with events that the journal lacks: mid-batch or assumed."""
        found: dict[str, set[str]] = defaultdict(set)
        for records in (*self.snapshot.log.between(self.batch, self.position), self.assumed):
            for record in records:
                if isinstance(record.event, MovementEvent):
                    found[record.event.district].add(record.originator_id)
        return found

    def positions(self, *clauses: search.Clause, after: int = 0, newest_first: bool = False) -> Iterator[int]:
        """Recorded events that have these terms, whatever their dates."""
        return self.snapshot.index.search(clauses, after, self.position, newest_first=newest_first)

    def search(self, *clauses: search.Clause, after: int = 0, newest_first: bool = False) -> Iterator[Record[Event]]:
        return self.records(self.positions(*clauses, after=after, newest_first=newest_first))

    def records(self, positions: Iterator[int]) -> Iterator[Record[Event]]:
        # Pages start small, since most callers want only the first few.
        size = 64
        while page := list(islice(positions, size)):
            found = {record.position: record for record in self.snapshot.log.at(page)}
            yield from (found[position] for position in page if position in found)
            size = min(size * 4, 8192)

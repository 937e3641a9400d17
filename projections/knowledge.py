"""What is known: now, on a date, at a position, or assuming events that were never recorded.

Every calculation takes one of these, so corrections, audits and what-ifs need no code of their own.
Retractions and aliases are applied here too: what is retracted is not seen, and an LSE is seen under its one name.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from msgspec.structs import replace

from ledger.aggregates import Dispute, Movement
from ledger.aliases import Aliases
from ledger.calendar import FOREVER, month_label
from ledger.errors import NotFoundError
from ledger.events import (
    DisputeEvent,
    DisputeResolved,
    Erratum,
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
from ledger.retractions import History, Retracted
from projections.disputes import Disputes
from projections.read_models.freshness import projected
from projections.read_models.runs import MonthMark, RunOutline
from projections.read_models.search import Clause, Match, at_position, days, term
from projections.read_models.search_terms import LOSER_CHANGED, own_terms, type_name
from projections.read_models.snapshot import Snapshot
from projections.read_models.touches import Touches
from projections.tariff import RULES_VERSION

T = TypeVar("T")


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
        # It holds the same facts on every district but `_own_districts`, so its workings for the others serve here.
        self._alike: Knowledge | None = None
        self._remembered: dict[Hashable, Any] = {}
        self._movements: dict[str, Movement | None] = {}
        self._renamed: dict[int, Record[Event]] = {}

    def _stored_under(self, kind: str) -> History:
        streams = self.snapshot.streams(self.snapshot.stream_ids(stream_prefix(kind)))
        return [record for history in streams.values() for record in history if record.position <= self.position]

    @cached_property
    def retracted(self) -> Retracted:
        return Retracted(self._stored_under("retraction"))

    @cached_property
    def aliases(self) -> Aliases:
        return Aliases(r.event for r in (*self.retracted.standing(self._stored_under("alias")), *self.assumed))

    def errata_since(self, position: int) -> History:
        """The retractions and aliases recorded after a position."""
        return [r for r in (*self.retracted.retractions, *self._stored_under("alias")) if r.position > position]

    def _as_read(self, record: Record[Event]) -> Record[Event]:
        if record.position not in self._renamed:
            self._renamed[record.position] = replace(record, event=self.aliases.renamed(record.event))
        return self._renamed[record.position]

    def _all_as_read(self, records: Iterable[Record[Event]]) -> History:
        standing = self.retracted.standing(records)
        return list(map(self._as_read, standing)) if self.aliases.rename_facts else standing

    @cached_property
    def recorded(self) -> "Knowledge":
        """The same without its assumptions."""
        if not self.assumed:
            return self
        return self._alike or Knowledge(self.snapshot, self.known_on, self.position, rules_version=self.rules_version)

    @cached_property
    def with_retracted(self) -> "Knowledge":
        """For an audit, which must find retracted events and the names in them. No figure is worked from it."""
        whole = Knowledge(self.snapshot, self.known_on, self.position)
        whole.retracted, whole.aliases = Retracted(), self.aliases
        return whole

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
        if not any(isinstance(record.event, Erratum) for record in records):
            knowledge._alike = self._alike if self.assumed else self
        return knowledge

    def agrees_with(self, other: "Knowledge", except_on: Iterable[str]) -> None:
        """For two with no assumptions, of which the caller knows that they differ only on these districts."""
        self._alike, self._own_districts = other, set(except_on)

    def remembered(self, key: Hashable, work: Callable[["Knowledge"], T], district: str | None = None) -> T:
        """Works something out once. What concerns one district outlives news and assumptions about the others."""
        if district and self._alike and district not in self._own_districts:
            return self._alike.remembered(key, work, district)
        if (key, district) not in self._remembered:
            self._remembered[key, district] = work(self)
        result: T = self._remembered[key, district]
        return result

    @cached_property
    def _own_districts(self) -> set[str | None]:
        events = [record.event for record in self.assumed]
        disputed = {event.stream for event in events if isinstance(event, DisputeEvent)}
        events += [record.event for history in self.histories(disputed).values() for record in history]
        return {getattr(event, "district", None) for event in events}

    @cached_property
    def assumed_movements(self) -> set[str] | None:
        """The movements that the assumptions are about, or None if there are none, or any is on something else."""
        streams = {record.originator_id for record in self.assumed}
        subjects = {found.opened.subject_stream if (found := self.disputes.get(each)) else each for each in streams}
        are_movements = all(stream.startswith(stream_prefix("movement")) for stream in subjects)
        return subjects if subjects and are_movements else None

    def histories(self, streams: Collection[str]) -> dict[str, History]:
        """Each stream's events up to this position, assumed ones included, whatever their dates. Do not change them."""
        found, position = self.snapshot.streams(streams), self.position
        if position < self.snapshot.size:
            found = {stream: [r for r in history if r.position <= position] for stream, history in found.items()}
        found |= {stream: found[stream] + self._assumed[stream] for stream in self._assumed.keys() & found.keys()}
        if self.retracted or self.aliases.rename_facts:
            found = {stream: self._all_as_read(history) for stream, history in found.items()}
        return {stream: history for stream, history in found.items() if history}

    def history(self, stream: str) -> History:
        return self.histories([stream]).get(stream, [])

    def stream_ids(self, *key: str) -> list[str]:
        """The streams under a key such as ("report", "Metro"). Some may have nothing known yet."""
        prefix = stream_prefix(*key)
        assumed = {stream for stream in self._assumed if stream.startswith(prefix)}
        recorded = self.snapshot.stream_ids(prefix).items()
        return sorted(assumed.union(stream for stream, positions in recorded if any(map(self._stands, positions))))

    def _stands(self, position: int) -> bool:
        return position <= self.position and not self.retracted.by(position)

    def versions(self, kind: type[E], streams: Collection[str]) -> dict[str, list[Record[E]]]:
        """The known versions of each of these facts that has any, oldest first."""
        found = {stream: versions(history, kind, self.known_on) for stream, history in self.histories(streams).items()}
        found = {stream: known for stream, known in found.items() if known}
        return _joined_by_key(found) if self.aliases.rename_facts else found

    def in_force(self, kind: type[E], streams: Collection[str]) -> list[Record[E]]:
        return [known[-1] for known in self.versions(kind, streams).values()]

    def movements(self, streams: Collection[str]) -> dict[str, Movement]:
        if unread := [stream for stream in streams if stream not in self._movements]:
            histories = self.histories(unread)
            self._movements |= {stream: Movement.replay(histories.get(stream, ()), self.known_on) for stream in unread}
        return {stream: movement for stream in streams if (movement := self._movements[stream])}

    @cached_property
    def disputes(self) -> Disputes:
        return Disputes(self.snapshot, self.histories, self.known_on, self.assumed)

    def pending_disputes(self) -> list[Dispute]:
        """The index tells which have ended, so those are not read."""
        ended = set(self.positions([term("type", type_name(DisputeResolved))], [days("known", None, self.known_on)]))
        recorded = self.snapshot.stream_ids(stream_prefix("dispute"))
        streams = [stream for stream in self.stream_ids("dispute") if ended.isdisjoint(recorded.get(stream, ()))]
        return [dispute for dispute in self.disputes.among(streams).values() if dispute.is_pending]

    def in_reports_from(self, district: str) -> dict[str, date]:
        def work(known: Knowledge) -> dict[str, date]:
            inclusions = known.in_force(InclusionRecorded, known.stream_ids("inclusion", district))
            return {record.event.subject_stream: record.event.in_reports_from for record in inclusions}

        return self.remembered("inclusions", work, district)

    def runs(self, month: date) -> list[Record[RunIssued]]:
        return self._issued(RunIssued, stream_id("run", month_label(month)))

    def invoices(self, month: date) -> list[Record[InvoiceIssued]]:
        return self._issued(InvoiceIssued, stream_id("invoice", month_label(month)))

    def all_invoices(self) -> list[Record[InvoiceIssued]]:
        found = [invoice for month in self.issued_months() for invoice in self.invoices(month)]
        return sorted(found, key=lambda invoice: invoice.position)

    def _known(self, marks: Iterable[MonthMark]) -> list[MonthMark]:
        return [mark for mark in marks if mark.position <= self.position and mark.cut_off <= self.known_on]

    @cached_property
    def invoice_marks(self) -> list[MonthMark]:
        """Of `all_invoices`, which are slow to read."""
        return self._known(self.snapshot.invoices)

    @cached_property
    def last_settled(self) -> dict[date, MonthMark]:
        """When each month was last known to have nothing unbilled."""
        return {mark.month: mark for mark in sorted(self.invoice_marks + self._known(self.snapshot.nothing_owed))}

    @cached_property
    def touches(self) -> Touches:
        return Touches(self.snapshot.sql, self.position)

    def _issued(self, kind: type[E], stream: str) -> list[Record[E]]:
        history: list[Any] = self.history(stream)
        return [r for r in history if isinstance(r.event, kind) and r.event.known_on <= self.known_on]

    def issued_months(self) -> list[date]:
        return sorted(self.latest_runs)

    @cached_property
    def latest_runs(self) -> dict[date, int]:
        """The position of each issued month's run, in its latest version."""
        return {month: run.position for month, run in self.run_marks.items()}

    @cached_property
    def run_marks(self) -> dict[date, MonthMark]:
        return {run.month: run for run in self._known(self.snapshot.runs)}

    def run_outline(self, month: date) -> RunOutline:
        """What a settlement needs of the month's run, with its LSEs under the names that they go by."""
        return self.snapshot.run_outline(self.latest_runs[month]).renamed(self.aliases)

    def names(self, kind: str) -> list[str]:
        """The districts or the LSEs, each by the name that it goes by, as first spelled."""
        return sorted({self.aliases.name(kind, name) for name in self.spellings(kind)}, key=str.casefold)

    def spellings(self, kind: str) -> set[str]:
        """All their names, aliases included."""
        found = set(self._named_in(kind, self.assumed))
        for name, position in self.snapshot.names(kind, self.position):
            if not self.retracted.by(position):
                found.add(name)
                continue
            # It lives on if anything else names it, and may since have come back in another spelling.
            named = self._named_in(kind, self.records(self.positions([term(kind, name)], after=position)))
            found.update(islice((other for other in named if other.casefold() == name.casefold()), 1))
        return found

    def _named_in(self, kind: str, records: Iterable[Record[Event]]) -> Iterator[str]:
        terms = (each for record in records for each in own_terms(record.event))
        return (value for field, value in terms if field == kind and isinstance(value, str))

    @cached_property
    def batch(self) -> int:
        """How much of the log the journal and the waits give: up to the last batch that has ended."""
        return projected(self.snapshot.sql, self.position)

    @cached_property
    def unjournaled(self) -> dict[str, set[str]]:
        """By district, the movements that the journal has otherwise: with events that are mid-batch or assumed,
        or with a new losing LSE that may be the old one under another name.
        """
        aliased = [term("lse", event.alias) for event in self.aliases.in_force if event.kind == "lse"]
        renamed = self.search([term(*LOSER_CHANGED)], aliased) if aliased else ()
        found: dict[str, set[str]] = defaultdict(set)
        for records in (*self.snapshot.log.between(self.batch, self.position), self.assumed, renamed):
            for record in records:
                if isinstance(record.event, MovementEvent):
                    found[record.event.district].add(record.originator_id)
        return found

    def _as_indexed(self, clauses: Iterable[Clause]) -> list[Clause]:
        """The index holds every event, under the names that it was recorded with."""

        def by_any_name(match: Match) -> list[Match]:
            if match.field not in ("lse", "party"):
                return [match]
            return [term(match.field, name) for name in self.aliases.names_of("lse", match.low)]

        named: list[Clause] = [[each for match in clause for each in by_any_name(match)] for clause in clauses]
        return [*named, [at_position(*gap) for gap in self.retracted.gaps(self.position)]] if self.retracted else named

    def positions(
        self, *clauses: Clause, after: int = 0, upto: int | None = None, newest_first: bool = False
    ) -> Iterator[int]:
        """Recorded events that stand and have these terms, whatever their dates."""
        last = self.position if upto is None else min(upto, self.position)
        return self.snapshot.index.search(self._as_indexed(clauses), after, last, newest_first=newest_first)

    def bits(self, *clauses: Clause) -> int:
        """The same as a set of bits, from the log's start."""
        return self.snapshot.index.bits(self._as_indexed(clauses), self.position)

    def count(self, *clauses: Clause) -> int:
        return self.bits(*clauses).bit_count()

    def search(self, *clauses: Clause, after: int = 0, newest_first: bool = False) -> Iterator[Record[Event]]:
        records = self.records(self.positions(*clauses, after=after, newest_first=newest_first))
        return (replace(record, event=self.aliases.renamed(record.event)) for record in records)

    def movement_streams(self, positions: Iterable[int]) -> set[str]:
        """Of those of these events that are a movement's."""
        prefix = stream_prefix("movement")
        return {stream for stream in self.snapshot.log.streams_at([*positions]) if stream.startswith(prefix)}

    def records(self, positions: Iterator[int]) -> Iterator[Record[Event]]:
        """As they were recorded."""
        # Pages start small, since most callers want only the first few.
        size = 64
        while page := list(islice(positions, size)):
            found = {record.position: record for record in self.snapshot.log.at(page)}
            yield from (found[position] for position in page if position in found)
            size = min(size * 4, 8192)


def _joined_by_key(by_stream: dict[str, list[Record[E]]]) -> dict[str, list[Record[E]]]:
    """Where a key holds an LSE's name, an alias can make two facts one. The later is a new version of the earlier,
    and those of one day both count.
    """
    rivals: dict[str, list[list[Record[E]]]] = defaultdict(list)
    for known in by_stream.values():
        rivals[known[-1].event.stream].append(known)
    found = {}
    for alike in rivals.values():
        last_day = max(known[-1].event.known_on for known in alike)
        first, *others = (known for known in alike if known[-1].event.known_on == last_day)
        outdated = [record for known in alike if known[-1].event.known_on < last_day for record in known]
        for known in (sorted(outdated + first, key=lambda record: record.event.known_on), *others):
            found[known[-1].originator_id] = known
    return found

"""The one way to a district's loads, on any day and by any state of knowledge. The fast ways lie behind it."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import pairwise

from msgspec import Struct

from ledger.aggregates import Dispute, Movement
from ledger.calendar import FOREVER, ONE_DAY, capability_year, month_end, month_label, month_of, year_end, year_start
from ledger.errors import MissingInputError
from ledger.events import LoadsReported, SubmittalReported, stream_prefix
from projections.knowledge import Knowledge
from projections.loads.daily import DailyLoads
from projections.read_models.daily_changes import Daily, daily_under, joined, opened, post_on
from projections.read_models.journal import SHIFTS, Book, Journal
from projections.tariff.loads import Item, Report, Sources
from projections.tariff.transfers import Loads, Transfer, add, post, under, without_zeros


class LoadWorking(Struct, frozen=True):
    """The terms of the load formula on one day."""

    report: Report
    reported: Loads
    counted: Loads
    contained: Loads

    @property
    def loads(self) -> Loads:
        """Below zero or not."""
        return add(add(add({}, self.reported), self.counted), self.contained, -1)


class District:
    """Most movements come summed from the journal. One that is disputed, named by an inclusion or newer than
    the journal is singled out: its journal entries are taken back, and it is read in full.

    `told` reads every movement as if it were verified or accepted at once.
    """

    def __init__(self, knowledge: Knowledge, name: str, *, told: bool = False, disputed: bool = True) -> None:
        self.knowledge, self.name, self._told = knowledge, name, told
        self._book = Book.TOLD if told else Book.COUNTED
        self.disputes: dict[str, list[Dispute]] = knowledge.disputes_by_subject(name) if disputed else {}
        self._inclusions = knowledge.in_reports_from(name)
        self._report_days: dict[int, dict[date, str]] = {}
        self._days: dict[date, DailyLoads] = {}
        self._daily: dict[date, Daily] = {}
        self._loads: dict[date, Loads] = {}

    @classmethod
    def of(cls, knowledge: Knowledge, name: str) -> "District":
        return knowledge.remembered("district", lambda known: cls(known, name), name)

    def _report_streams(self, year: int) -> dict[date, str]:
        """By `as_of`, in order. Some may not be known yet."""
        if year not in self._report_days:
            by_day = {date.fromisoformat(s[-10:]): s for s in self.knowledge.stream_ids("report", self.name)}
            self._report_days[year] = {day: stream for day, stream in by_day.items() if capability_year(day) == year}
        return self._report_days[year]

    def _known_reports(self, days: Iterable[date]) -> Iterator[Report]:
        for day in days:
            streams = self._report_streams(capability_year(day))
            self.knowledge.snapshot.fetch(streams.values())
            for sent in self.knowledge.versions(LoadsReported, [streams[day]]).values():
                yield Report(sent[-1], sent[0].event.reported_on)

    def reports(self, first: date, last: date) -> Iterator[Report]:
        """Those as of these days of one Capability Year, in order and in their latest versions."""
        return self._known_reports(day for day in self._report_streams(capability_year(last)) if first <= day <= last)

    def report_on(self, day: date) -> Report | None:
        earlier = (as_of for as_of in reversed(self._report_streams(capability_year(day))) if as_of <= day)
        return next(self._known_reports(earlier), None)

    def has_report_on(self, day: date) -> bool:
        """Where nothing is unknown, that can be told without reading the reports."""
        if self.knowledge.known_on == FOREVER:
            return any(as_of <= day for as_of in self._report_streams(capability_year(day)))
        return self.report_on(day) is not None

    @cached_property
    def singled_out(self) -> set[str]:
        prefix = stream_prefix("movement")
        named = {stream for stream in (*self.disputes, *self._inclusions) if stream.startswith(prefix)}
        return named | self.knowledge.unjournaled.get(self.name, set())

    @cached_property
    def journaled(self) -> Sources:
        """The singled-out movements as the journal has them: under the names that they were recorded with."""
        knowledge = self.knowledge
        movements = {}
        for stream, history in knowledge.snapshot.streams(self.singled_out).items():
            posted = knowledge.retracted.standing(record for record in history if record.position <= knowledge.batch)
            if movement := Movement.replay(posted, knowledge.known_on):
                movements[stream] = movement
        return Sources(movements)

    @cached_property
    def singled_movements(self) -> dict[str, Movement]:
        return self.knowledge.movements(self.singled_out)

    def sources(self, report: Report, last: date, also: Collection[str] = ()) -> Sources:
        """What is read one by one, to get from a report to any day up to `last`."""
        # A submittal for an earlier month is both counted and contained, so it cancels out unread.
        first_month, last_month = month_label(min(report.as_of, report.sent_on)), month_label(last)
        streams = [
            stream
            for stream in self.knowledge.stream_ids("submittal", self.name)
            if first_month <= stream[-7:] <= last_month or stream in self.disputes
        ]
        submittals = {
            stream: [record.event for record in known]
            for stream, known in self.knowledge.versions(SubmittalReported, streams).items()
        }
        movements = self.singled_movements | self.knowledge.movements(also)
        return Sources(movements, submittals, self.disputes, self._inclusions)

    @cached_property
    def _movement_corrections(self) -> list[Transfer]:
        """What the singled-out movements count for, less what the journal has of them."""
        in_full = Sources(self.singled_movements, disputes=self.disputes)
        return self._net(in_full.counted_movements(told=self._told), self.journaled.counted_movements(told=self._told))

    def _singly_counted(self, sources: Sources) -> list[Transfer]:
        return self._movement_corrections + [transfer for _, transfer in sources.counted_otherwise()]

    def _journal(self, book: Book) -> Journal:
        return self.knowledge.snapshot.journal(self.name, book, self.knowledge.batch)

    def journaled_shifts(self, month: date) -> dict[str, int]:
        """How many itemised shifts take effect in the month, with notice and without."""
        return self._journal(Book.TALLY).net(self.knowledge.known_on, month, month - ONE_DAY).get(SHIFTS, {})

    def _counted(self, day: date, sources: Sources) -> Loads:
        """Earlier Capability Years count as told."""
        known_on, last_year = self.knowledge.known_on, year_end(capability_year(day) - 1)
        counted = add({}, self._journal(self._book).net(known_on, day, last_year))
        add(counted, self._journal(Book.TOLD).net(known_on, last_year))
        singly = (transfer for transfer in self._singly_counted(sources) if transfer.effective <= day)
        return without_zeros(post(under(self.knowledge.aliases, counted), singly))

    def contained(self, report: Report, sources: Sources) -> Loads:
        journaled = self._journal(Book.TOLD).net(report.sent_on, report.as_of)
        contained = add({}, under(self.knowledge.aliases, journaled))
        return post(contained, self._net(sources.contained(report), self.journaled.contained(report)))

    def working(self, day: date, report: Report | None = None) -> LoadWorking:
        """By the report in force, unless another is given."""
        report = report or self._report_needed(day)
        sources = self.sources(report, day)
        return LoadWorking(report, report.loads(), self._counted(day, sources), self.contained(report, sources))

    def loads(self, day: date) -> Loads:
        """Below zero or not. The result is shared: do not change it."""
        if day not in self._loads:
            self._loads[day] = self.working(day).loads
        return self._loads[day]

    def _report_needed(self, day: date) -> Report:
        if report := self.report_on(day):
            return report
        raise MissingInputError(
            f"{self.name} has a forecast but no TO report in force on {day}; "
            f"import one with as_of from {year_start(capability_year(day))} to that day"
        )

    def days(self, month: date) -> DailyLoads:
        if month not in self._days:
            self._days[month] = DailyLoads(self.daily(month), month_end(month).day)
        return self._days[month]

    def daily(self, first: date, report: Report | None = None) -> Daily:
        """The loads, below zero or not, on each day from one to its month's end.

        With `report`, that one stays in force throughout.
        """
        if report is None and first in self._daily:
            return self._daily[first]
        last, spans = month_end(first), []
        later = [] if report else [r.as_of for r in self.reports(first + ONE_DAY, last)]
        changes = self._journal(self._book).changes(self.knowledge.known_on, month_of(first))
        changes = daily_under(self.knowledge.aliases, changes)
        for start, next_start in pairwise([first, *later, last + ONE_DAY]):
            end, opening = next_start - ONE_DAY, self.working(start, report)
            singly = [t for t in self._singly_counted(self.sources(opening.report, end)) if start < t.effective <= end]
            days = (next_start - start).days
            spans.append((days, opened(opening.loads, changes, slice(start.day, end.day))))
            for transfer in singly:
                post_on(spans[-1][1], days, (transfer.effective - start).days, post({}, [transfer]))
        daily = joined(spans)
        if report is None:
            self._daily[first] = daily
        return daily

    def _net(self, items: Iterable[Item], journaled: Iterable[Item]) -> list[Transfer]:
        aliases = self.knowledge.aliases
        net = Counter(transfer for _, transfer in items)
        net.subtract(transfer.under(aliases) if aliases.rename_facts else transfer for _, transfer in journaled)
        return [*net.elements(), *map(Transfer.undone, (-net).elements())]

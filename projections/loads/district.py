"""The one way to a district's loads, on any day and by any state of knowledge. The fast ways lie behind it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import cache, lru_cache
from itertools import pairwise

from msgspec import Struct

from ledger.aggregates import Dispute
from ledger.calendar import (
    BEGINNING,
    FOREVER,
    ONE_DAY,
    capability_year,
    month_end,
    month_label,
    month_of,
    year_end,
    year_start,
)
from ledger.errors import MissingInputError
from ledger.events import LoadsReported, SubmittalReported
from projections.knowledge import Knowledge
from projections.loads.daily import DailyLoads
from projections.loads.singled_out import SingledOut
from projections.read_models.daily_changes import MONTHS_KEPT, Daily, daily_under, joined, opened, post_on
from projections.read_models.journal import SHIFTS, Book, Journal
from projections.tariff.loads import Report, Sources
from projections.tariff.transfers import Loads, Transfer, add, copied, post, under, without_zeros


class LoadWorking(Struct, frozen=True):
    """The terms of the load formula on one day."""

    report: Report
    reported: Loads
    counted: Loads
    contained: Loads

    @property
    def loads(self) -> Loads:
        """Below zero or not."""
        return add(add(copied(self.reported), self.counted), self.contained, -1)


def horizon(*reports: Report) -> date:
    """Whatever was known and had taken effect before this day is in these reports as it now counts."""
    return min(min(report.first_sent_on, year_start(capability_year(report.as_of))) for report in reports)


class District:
    """Most movements come summed from the journal. One that is disputed, named by an inclusion or newer than
    the journal is singled out: its journal entries are taken back, and it is read in full.

    What had run its course by a report's `horizon` is both counted and contained. Given that day as `since`, a
    method leaves it out of both, so that a load takes no longer to work out in the tenth year than in the first.

    `told` reads every movement as if it were verified or accepted at once.
    """

    def __init__(self, knowledge: Knowledge, name: str, *, told: bool = False, disputed: bool = True) -> None:
        self.knowledge, self.name, self._told, self._disputed = knowledge, name, told, disputed
        self._book = Book.TOLD if told else Book.COUNTED
        self.disputes: Mapping[str, list[Dispute]] = knowledge.disputes.by_subject if disputed else {}
        self._singled_out: dict[tuple[date, int], SingledOut] = {}
        self._corrections: dict[SingledOut, list[Transfer]] = {}
        self._report_days: dict[int, dict[date, str]] = {}
        self.days, self.daily = lru_cache(MONTHS_KEPT)(self._days), lru_cache(MONTHS_KEPT)(self.daily_by)
        # These are small, and all that a what-if needs of a district that it leaves alone.
        self.totals_by_day = cache(lambda month: self.days(month).totals)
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

    def singled_out(self, since: date, last: date) -> SingledOut:
        """All that may bear on these days, and some that do not."""
        if (key := (since, capability_year(last))) not in self._singled_out:
            days = since, year_end(capability_year(last))
            self._singled_out[key] = SingledOut(self.knowledge, self.name, *days, disputed=self._disputed)
        return self._singled_out[key]

    def sources(self, report: Report, last: date, also: Collection[str] = (), since: date = BEGINNING) -> Sources:
        """What is read one by one, to get from a report to any day up to `last`."""
        knowledge, singled = self.knowledge, self.singled_out(since, last)
        disputes = singled.disputes | knowledge.disputes.on(also) if also and self._disputed else singled.disputes
        # A submittal for an earlier month is both counted and contained, so it cancels out unread.
        first_month, last_month = month_label(min(report.as_of, report.sent_on)), month_label(last)
        streams = [
            stream
            for stream in knowledge.stream_ids("submittal", self.name)
            if first_month <= stream[-7:] <= last_month or stream in disputes
        ]
        submittals = {
            stream: [record.event for record in known]
            for stream, known in knowledge.versions(SubmittalReported, streams).items()
        }
        movements = singled.movements | knowledge.movements(also)
        return Sources(movements, submittals, disputes, knowledge.in_reports_from(self.name))

    def _singly_counted(self, sources: Sources, singled: SingledOut) -> list[Transfer]:
        if singled not in self._corrections:
            self._corrections[singled] = singled.corrections(told=self._told)
        return self._corrections[singled] + [transfer for _, transfer in sources.counted_otherwise()]

    def _journal(self, book: Book) -> Journal:
        return self.knowledge.snapshot.journal(self.name, book, self.knowledge.batch)

    def journaled_shifts(self, month: date) -> dict[str, int]:
        """How many itemised shifts take effect in the month, with notice and without."""
        return self._journal(Book.TALLY).net(self.knowledge.known_on, month, month - ONE_DAY).get(SHIFTS, {})

    def _as_told(self, known_on: date, through: date, since: date) -> Loads:
        """Less the journal's whole months before `since`, whenever they became known."""
        told, eve = self._journal(Book.TOLD), month_of(since) - ONE_DAY
        return add(copied(told.net(known_on, through, eve)), told.late(known_on, eve), -1)

    def _counted(self, day: date, sources: Sources, since: date) -> Loads:
        """Earlier Capability Years count as told."""
        known_on, last_year = self.knowledge.known_on, year_end(capability_year(day) - 1)
        counted = self._as_told(known_on, last_year, since)
        add(counted, self._journal(self._book).net(known_on, day, last_year))
        singly = (each for each in self._singly_counted(sources, self.singled_out(since, day)) if each.effective <= day)
        return without_zeros(post(under(self.knowledge.aliases, counted), singly))

    def contained(self, report: Report, sources: Sources, since: date = BEGINNING) -> Loads:
        singled = self.singled_out(since, report.as_of)
        contained = under(self.knowledge.aliases, self._as_told(report.sent_on, report.as_of, since))
        return post(contained, singled.net(sources.contained(report), singled.journaled.contained(report)))

    def working(self, day: date, report: Report | None = None, since: date = BEGINNING) -> LoadWorking:
        """By the report in force, unless another is given."""
        report = report or self._report_needed(day)
        sources = self.sources(report, day, since=since)
        counted, contained = self._counted(day, sources, since), self.contained(report, sources, since)
        return LoadWorking(report, report.loads(), counted, contained)

    def loads(self, day: date) -> Loads:
        """Below zero or not. The result is shared: do not change it."""
        if day not in self._loads:
            self._loads[day] = self._loads_by(self._report_needed(day), day)
        return self._loads[day]

    def _loads_by(self, report: Report, day: date) -> Loads:
        return self.working(day, report, horizon(report)).loads

    def _report_needed(self, day: date) -> Report:
        if report := self.report_on(day):
            return report
        raise MissingInputError(
            f"{self.name} has a forecast but no TO report in force on {day}; "
            f"import one with as_of from {year_start(capability_year(day))} to that day"
        )

    def _days(self, month: date) -> DailyLoads:
        return DailyLoads(self.daily(month), month_end(month).day)

    def daily_by(self, first: date, report: Report | None = None) -> Daily:
        """The loads, below zero or not, on each day from one to its month's end. `daily` keeps the latest results.

        With `report`, that one stays in force throughout.
        """
        last, spans = month_end(first), []
        later = [] if report else [r.as_of for r in self.reports(first + ONE_DAY, last)]
        changes = self._journal(self._book).changes(self.knowledge.known_on, month_of(first))
        changes = daily_under(self.knowledge.aliases, changes)
        for start, next_start in pairwise([first, *later, last + ONE_DAY]):
            end, opening = next_start - ONE_DAY, report or self._report_needed(start)
            since, days = horizon(opening), (next_start - start).days
            counted = self._singly_counted(self.sources(opening, end, since=since), self.singled_out(since, end))
            singly = [transfer for transfer in counted if start < transfer.effective <= end]
            loads = self._loads_by(report, start) if report else self.loads(start)
            spans.append((days, opened(loads, changes, slice(start.day, end.day))))
            for transfer in singly:
                post_on(spans[-1][1], days, (transfer.effective - start).days, post({}, [transfer]))
        return joined(spans)

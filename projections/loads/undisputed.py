"""A district's loads by a report and the journal alone, before any movement is read singly."""

from datetime import date
from functools import cached_property

from ledger.calendar import capability_year, month_of, year_end
from projections.knowledge import Knowledge
from projections.read_models.daily_changes import Daily, opened
from projections.read_models.journal import Book
from projections.tariff.loads import Report
from projections.tariff.transfers import Loads, add


class Undisputed:
    """The terms of the load formula on one day. Results are shared: do not change them."""

    def __init__(self, knowledge: Knowledge, report: Report, day: date, book: Book) -> None:
        self._journal, self._known_on = knowledge.journal, knowledge.known_on
        self._report, self._district, self._day, self._book = report, report.record.event.district, day, book
        self._through: dict[date, Daily] = {}

    @classmethod
    def of(cls, knowledge: Knowledge, report: Report, day: date, book: Book) -> "Undisputed":
        """No assumption is in the journal, so all what-ifs on a recorded report share this work."""
        position = report.record.position
        shared = knowledge.recorded if position <= knowledge.position else knowledge
        return shared.remembered(("undisputed", position, day, book), lambda known: cls(known, report, day, book))

    @cached_property
    def counted(self) -> Loads:
        """Earlier Capability Years count as told."""
        last_year = year_end(capability_year(self._day) - 1)
        counted = add({}, self._journal.net(self._district, self._book, self._known_on, self._day, last_year))
        return add(counted, self._journal.net(self._district, Book.TOLD, self._known_on, last_year))

    @cached_property
    def loads(self) -> Loads:
        contained = self._journal.contained(self._district, self._report.sent_on, self._report.as_of)
        return add(add(self._report.loads(), self.counted), contained, -1)

    def through(self, last: date) -> Daily:
        """From its day to another of that month."""
        if last not in self._through:
            changes = self._journal.changes(self._district, self._book, self._known_on, month_of(last))
            self._through[last] = opened(self.loads, changes, slice(self._day.day, last.day))
        return self._through[last]

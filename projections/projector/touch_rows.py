"""Noting the months that a batch may have changed. A movement's follow from its entries in the journal."""

from datetime import date

from ledger.calendar import FOREVER, capability_year, month_of, year_end
from projections.projector.journal_rows import JournalRows
from projections.read_models.journal import Book
from projections.read_models.touches import Reach, Way

# With the last day on which any of it became known, as an ordinal.
Touched = dict[Reach, int]


def touch(touched: Touched, first: date, last: date, known: int, way: Way = Way.LOADS) -> None:
    # A run goes by its month's first day, and a settlement by all: the second day stands for the rest.
    reach = int(way), first.replace(day=min(first.day, 2)).toordinal(), month_of(last).toordinal()
    touched[reach] = max(known, touched.get(reach, 0))


def touch_by_entries(touched: Touched, journal: JournalRows) -> None:
    entries = {(book, row.first_effective, known) for (_, book, _, known), row in journal.entries.items()}
    for book, effective, known in entries:
        if book != Book.TALLY:
            first = date.fromordinal(effective)
            touch(touched, first, FOREVER if book == Book.TOLD else year_end(capability_year(first)), known)

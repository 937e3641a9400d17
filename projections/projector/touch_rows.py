"""Noting the months that a batch may have changed. A movement's follow from its entries in the journal."""

from collections.abc import Iterable
from datetime import date

from ledger.calendar import FOREVER, capability_year, month_of, year_end
from projections.read_models.journal import Book
from projections.read_models.touches import Reach, Way

# With the last day on which any of it became known, as an ordinal.
Touched = dict[Reach, int]


def touch(touched: Touched, first: date, last: date, known: int, way: Way = Way.LOADS) -> None:
    reach = int(way), month_of(first).toordinal(), month_of(last).toordinal()
    touched[reach] = max(known, touched.get(reach, 0))


def touch_by_entries(touched: Touched, entries: Iterable[tuple[str, int, int, int]]) -> None:
    for book, month, known in {entry[1:] for entry in entries if entry[1] != Book.TALLY}:
        first = date.fromordinal(month)
        touch(touched, first, FOREVER if book == Book.TOLD else year_end(capability_year(first)), known)

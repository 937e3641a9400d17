"""Which events have been taken back. A file's events lie side by side, so they are named by spans of positions."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from ledger.events import Event, FactsRetracted, stream_prefix
from ledger.records import Record
from ledger.storage.log import PAGE_SIZE, Log

Span = tuple[int, int]  # its first and last positions
History = list[Record[Event]]


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """In order, with those that touch or overlap made one."""
    found: list[Span] = []
    for first, last in sorted(spans):
        if found and first <= found[-1][1] + 1:
            found[-1] = found[-1][0], max(last, found[-1][1])
        else:
            found.append((first, last))
    return tuple(found)


def overlap(spans: Iterable[Span], others: Sequence[Span]) -> list[Span]:
    both = ((max(first, start), min(last, end)) for first, last in spans for start, end in others)
    return [(first, last) for first, last in both if first <= last]


def count_in(spans: Iterable[Span]) -> int:
    return sum(last - first + 1 for first, last in spans)


def positions_in(spans: Iterable[Span]) -> Iterator[int]:
    return chain.from_iterable(range(first, last + 1) for first, last in spans)


class Retracted:
    """The positions that the retractions among some events take back. No two name the same one."""

    def __init__(self, records: Iterable[Record[Event]] = ()) -> None:
        self.retractions: list[Record[Event]] = []
        self.reasons: dict[int, str] = {}  # by the retraction's position
        by_span: dict[Span, int] = {}
        for record in records:
            if isinstance(record.event, FactsRetracted):
                self.retractions.append(record)
                self.reasons[record.position] = record.event.reason
                by_span |= dict.fromkeys(record.event.spans, record.position)
        self.spans = sorted(by_span)
        self._firsts, self._by_span = [first for first, _ in self.spans], by_span

    @classmethod
    def in_log(cls, log: Log, upto: int) -> "Retracted":
        return cls(chain.from_iterable(log.streams(log.stream_ids(stream_prefix("retraction"), upto), upto).values()))

    def __bool__(self) -> bool:
        return bool(self.spans)

    def by(self, position: int) -> int | None:
        """The position of the retraction that took this one back."""
        index = bisect_right(self._firsts, position) - 1
        return self._by_span[self.spans[index]] if index >= 0 and position <= self.spans[index][1] else None

    def standing(self, records: Iterable[Record[Event]]) -> History:
        return [record for record in records if not self.by(record.position)] if self.spans else list(records)

    def gaps(self, upto: int) -> list[Span]:
        """The spans that still stand."""
        starts, ends = [1, *(last + 1 for _, last in self.spans)], [*(first - 1 for first in self._firsts), upto]
        return [(first, last) for first, last in zip(starts, ends, strict=True) if first <= last]


def changed_streams(log: Log, retraction: Record[Event], earlier: Retracted) -> Iterator[list[tuple[History, History]]]:
    """Each stream that loses events, as it stood before and after, a page at a time."""
    taken = Retracted([retraction])
    positions = positions_in(taken.spans)
    while page := list(islice(positions, PAGE_SIZE)):
        histories = log.streams({row[1] for row in log.stored_at(page)}, retraction.position)
        yield [
            (before := earlier.standing(history), taken.standing(before))
            for history in histories.values()
            # A stream may lose events on several pages.
            if next(record.position for record in history if taken.by(record.position)) >= page[0]
        ]


def is_there(history: Sequence[Record[Event]]) -> bool:
    """Whether a stream holds a fact that another can refer to, and not only what was said about one."""
    return any(record.event.refers_to != record.originator_id for record in history)

"""An import that is not yet committed, as its sender may see it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from api.access.roles import Holder
from api.importing.preview.watching import WatchedWriter
from ledger.records import E, Record
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning
from projections.wording import take_back, take_back_with

MOST_OF_A_KIND = 10
_MOST_EVENTS_NAMED = 3


@dataclass(frozen=True)
class Look:
    before: Knowledge
    after: Knowledge
    written: WatchedWriter
    holder: Holder
    # False if a warning leaves nothing recorded, and so nothing to take back.
    is_kept: bool

    def new(self, kind: type[E]) -> list[Record[E]]:
        """The import's facts of one kind that are in force. Not for movements."""
        streams = {record.originator_id for record in self.written.others if isinstance(record.event, kind)}
        in_force = sorted(self.after.in_force(kind, streams), key=lambda record: record.position)
        return [record for record in in_force if self.is_new(record)]

    def is_new(self, record: Record[Any]) -> bool:
        return record.position > self.before.position

    def warning(self, kind: str, text: str, cause: Record[Any], lse: str | None = None) -> LedgerWarning:
        """With the row that it comes from, and the way back."""
        if self.is_new(cause) and cause.origin.file:
            # An event of many rows knows only its first line.
            text += f" ({cause.origin.file}{'' if hasattr(cause.event, 'lines') else f', line {cause.line}'})"
        if self.is_kept or not self.is_new(cause):
            text += f"; {take_back(cause.position)}"
        return LedgerWarning(kind, text, getattr(cause.event, "district", None), lse)

    def way_back(self) -> str:
        """For the whole import, to end a sentence."""
        if not self.is_kept:
            return ""
        first, last = self.before.position + 1, self.after.position
        if last - first < _MOST_EVENTS_NAMED:
            return f"; {take_back(*range(first, last + 1))}"
        # A file's name would not do, since last month's had it too. A single row is no import of its own.
        spans = dict.fromkeys(self.written.imports.values())
        options = " ".join(f"--{'event' if start == end else 'import'} {start}" for start, end in spans)
        return f"; {take_back_with(f'events #{first} to #{last}', options)}"

    def first_few(self, warnings: Iterable[LedgerWarning], more: str) -> Iterator[LedgerWarning]:
        """A wall of warnings is not read. The rest are not even looked for."""
        own = (warning for warning in warnings if self.holder.sees(warning.district, warning.lse))
        yield from islice(own, MOST_OF_A_KIND)
        if further := next(own, None):
            yield replace(further, text=more, district=None if self.holder.sees_all else further.district)

"""Whether a file was imported before, and read the same way. Through a corrected layout it is a new import."""

from collections.abc import Iterator
from functools import cached_property

from api.files.sheets import Sheet
from ledger.events import Event, FactsRetracted
from ledger.records import Origin, Record
from ledger.retractions import overlap
from projections.knowledge import Knowledge
from projections.read_models.past_imports import PastImport, past_imports
from projections.read_models.search import term
from projections.warnings import LedgerWarning, PublicWarning


class Repeats:
    def __init__(self, known: Knowledge) -> None:
        self._known = known

    def was_imported(self, sheet: Sheet) -> bool:
        return any(self._stands(each) for each, origin in self._of(sheet) if _is_read_alike(origin, sheet))

    def retraction_of(self, sheet: Sheet) -> Record[Event] | None:
        """If the last that happened to the file is that it was taken back."""
        if not any(_is_read_alike(origin, sheet) for _, origin in self._of(sheet)):
            return None
        latest = next(self._known.search([term("file", sheet.sha256 or "")], newest_first=True), None)
        return latest if latest and isinstance(latest.event, FactsRetracted) else None

    def read_otherwise(self, sheet: Sheet) -> Iterator[LedgerWarning]:
        """A corrected layout may give other ids or days, and the old facts would then count as well."""
        earlier = self._of(sheet) if sheet.columns.layout else []
        if all(origin.layout != sheet.columns.layout for _, origin in earlier):
            for each, origin in earlier:
                if origin.layout and self._stands(each) and set(each.counts) != {"fileseen"}:
                    text = (
                        f"{sheet.label} was imported before, through the layout {origin.layout}, and its facts "
                        f"stand unless replaced; if it was misread, `ucap retract --import {each.number}`"
                    )
                    yield PublicWarning("read_otherwise", text)

    def _of(self, sheet: Sheet) -> list[tuple[PastImport, Origin]]:
        # Most files are new, and the index says so without the list of all imports.
        if not sheet.sha256 or not any(self._known.positions([term("file", sheet.sha256)])):
            return []
        imports = [each for each in self._all if each.sha256 == sheet.sha256]
        origins = {record.position: record.origin for record in self._known.records(each.number for each in imports)}
        return [(each, origins[each.number]) for each in imports]

    @cached_property
    def _all(self) -> list[PastImport]:
        return past_imports(self._known.snapshot.sql, self._known.position)

    def _stands(self, past: PastImport) -> bool:
        return bool(overlap(past.spans, self._known.retracted.gaps(self._known.position)))


def _is_read_alike(origin: Origin, sheet: Sheet) -> bool:
    """Of a report that had rows in several files, only the first file's reading is on record."""
    reading = sheet.columns.layout or None, sheet.columns.set_values
    return origin.sha256 != sheet.sha256 or (origin.layout, origin.set_values) == reading

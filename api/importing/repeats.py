"""Whether a file was imported before, and read the same way. Through a corrected layout it is a new import."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from api.files.sheets import Sheet
from api.importing.past_imports import PastImport, past_imports
from ledger.events import Event, FactsRetracted
from ledger.records import Origin, Record
from projections.knowledge import Knowledge
from projections.read_models.search import term
from projections.warnings import LedgerWarning, PublicWarning


class Repeats:
    def __init__(self, known: Knowledge) -> None:
        self._known = known

    def was_imported(self, sheet: Sheet) -> bool:
        return any(each.standing for each in self._of(sheet) if _is_read_alike(each.origin, sheet))

    def retraction_of(self, sheet: Sheet) -> Record[Event] | None:
        """If the last that happened to the file is that it was taken back."""
        if not any(_is_read_alike(each.origin, sheet) for each in self._of(sheet)):
            return None
        latest = next(self._known.search([term("file", sheet.sha256 or "")], newest_first=True), None)
        return latest if latest and isinstance(latest.event, FactsRetracted) else None

    def read_otherwise(self, sheet: Sheet) -> Iterator[LedgerWarning]:
        """A corrected layout may give other ids or days, and the old facts would then count as well."""
        earlier = self._of(sheet) if sheet.columns.layout else []
        if all(each.origin.layout != sheet.columns.layout for each in earlier):
            for each in earlier:
                if (layout := each.origin.layout) and each.standing and set(each.counts) != {"fileseen"}:
                    text = (
                        f"{sheet.label} was imported before, through the layout {layout}, and its facts "
                        f"stand unless replaced; if it was misread, `ucap retract --import {each.number}`"
                    )
                    yield PublicWarning("read_otherwise", text)

    def _of(self, sheet: Sheet) -> list[PastImport]:
        # Most files are new, and the index says so without the list of all imports.
        is_known = sheet.sha256 and any(self._known.positions([term("file", sheet.sha256)]))
        return self._by_file[sheet.sha256] if is_known else []

    @cached_property
    def _by_file(self) -> dict[str | None, list[PastImport]]:
        found = defaultdict(list)
        for each in past_imports(self._known):
            found[each.sha256].append(each)
        return found


def _is_read_alike(origin: Origin, sheet: Sheet) -> bool:
    """Of a report that had rows in several files, only the first file's reading is on record."""
    reading = sheet.columns.layout or None, sheet.columns.set_values
    return origin.sha256 != sheet.sha256 or (origin.layout, origin.set_values) == reading

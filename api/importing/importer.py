"""Admits sheets' facts to a ledger, or to an assumption about one, and checks the whole."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import chain
from typing import Protocol

from msgspec.structs import replace

from api.files.sheets import Sheet
from api.importing.facts import Fact, SheetFacts, dated_first
from api.importing.grouping import grouped
from api.importing.inputs import ImportOptions
from api.importing.outcome import SheetCount
from api.importing.repeats import Repeats
from api.importing.spellings import Spellings
from api.tables.catalogue import TABLES
from api.tables.declaration import FaultFinder, InputTable, WarningFinder
from api.wiring.session import Guard
from ledger.admission import RowRefusedError, admit, date_undated
from ledger.aliases import Aliases, with_names_of
from ledger.calendar import BEGINNING, FOREVER, today
from ledger.errors import Problems
from ledger.events import (
    AliasRecorded,
    Event,
    FileSeen,
    InclusionRecorded,
    LoadsReported,
    MovementReported,
    ShiftReported,
    SubmittalReported,
)
from ledger.records import Origin, Record
from ledger.retractions import History
from projections.knowledge import Knowledge
from projections.refusals import Fault
from projections.refusals.loads import itemised_and_submitted, loads_below_zero
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import for_a_party, take_back


class Sink(Protocol):
    size: int

    def histories(self, streams: Collection[str]) -> dict[str, list[Record[Event]]]: ...
    def append(self, records: Sequence[Record[Event]], histories: Mapping[str, History] | None = None) -> None: ...
    def knowledge(self) -> Knowledge: ...


class Assumption:
    """A sink that keeps events in memory, on top of what is known."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._known = self._so_far = knowledge
        self.records: list[Record[Event]] = []
        self.size = knowledge.position

    def histories(self, streams: Collection[str]) -> dict[str, list[Record[Event]]]:
        return {stream: [*history] for stream, history in self._so_far.histories(streams).items()}

    def append(self, records: Sequence[Record[Event]], histories: Mapping[str, History] | None = None) -> None:
        self.records += records
        self.size += len(records)
        self._so_far = self._known.assuming(self.records)

    def knowledge(self) -> Knowledge:
        return self._so_far


@dataclass
class Importer:
    sink: Sink
    origin_of: Callable[[str | None, str | None], Origin]
    options: ImportOptions
    problems: Problems
    guard: Guard | None = None
    counts: list[SheetCount] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.before = self.sink.knowledge()
        self._today, self._spellings = today(), Spellings(self.before)
        self._repeats = Repeats(self.before)
        self._passed_over: dict[str, LedgerWarning] = {}
        self._read_otherwise: list[LedgerWarning] = []
        self._loads_change_from: dict[str, date] = {}
        self._sheets: dict[tuple[str | None, str | None], SheetFacts] = {}
        # Events that refer to other aggregates: few, and checked together at the end.
        self._to_check: dict[FaultFinder, list[Record[Event]]] = defaultdict(list)
        self._to_doubt: dict[WarningFinder, list[Event]] = defaultdict(list)

    def run(self, sheets: Sequence[Sheet]) -> Knowledge:
        """What is known with the sheets in. Raises BadRowsError with every fault that can be told."""
        sheets = [sheet for sheet in sheets if not self._is_passed_over(sheet)]
        for table in TABLES.values():
            alike = sorted((s for s in sheets if s.table.name == table.name), key=lambda s: not s.has("reported_on"))
            self._take_table(table, [SheetFacts(sheet, self._spellings, self._today, self.problems) for sheet in alike])
        after = self.sink.knowledge()
        # The first snapshot is stale now that this transaction has written.
        self.before = Knowledge(after.snapshot, at=self.before.position)
        self._refuse([fault for find, records in self._to_check.items() for fault in find(after, records)])
        self.problems.refuse_if_any()
        for name, since in sorted(self._loads_change_from.items()):
            self._refuse(list(itemised_and_submitted(self.before, after, name)))
            self._refuse(list(loads_below_zero(self.before, after, name, since)))
        self.problems.refuse_if_any()
        return after

    def warnings(self, after: Knowledge) -> Iterator[LedgerWarning]:
        yield from self._passed_over.values()
        yield from dict.fromkeys(self._read_otherwise)
        yield from (warning for find, events in self._to_doubt.items() for warning in find(after, events))

    def _is_passed_over(self, sheet: Sheet) -> bool:
        """So that a nightly import of a whole folder does not bring a mistake back."""
        if sheet.sha256 is None or self.options.amend or isinstance(self.sink, Assumption):
            return False
        if (latest := self._repeats.retraction_of(sheet)) is None:
            return False
        text = (
            f"{sheet.name} was passed over: what it recorded was retracted, in whole or in part, on "
            f"{latest.event.known_on} (#{latest.position}); --amend records it again"
        )
        self._passed_over[sheet.sha256] = PublicWarning("retracted_file", text)
        self.counts.append(SheetCount(sheet.label, sheet.table.name))
        return True

    def _refuse(self, faults: Sequence[Fault]) -> None:
        for fault in faults:
            cause = self._with_way_out(fault.cause, fault.rival)
            if fault.record is None:
                self.problems.add("", None, None, cause)
            else:
                origin = fault.record.origin
                self._sheets[origin.file, origin.sha256].refuse(fault.record.line, fault.column, cause)

    def _with_way_out(self, cause: str, rival: Record[Event] | None) -> str:
        if rival is None or rival.position > self.before.position:
            return cause
        way_out = take_back(rival.position)
        return f"{cause}; {for_a_party(way_out) if self.guard else way_out}"

    def _take_table(self, table: InputTable, sources: Sequence[SheetFacts]) -> None:
        counts = {source: SheetCount(source.sheet.label, table.name) for source in sources}
        origins = {source: self._origin(source.sheet) for source in sources}
        seen = {source: self._repeats.was_imported(source.sheet) for source in sources}
        self.counts += counts.values()
        self._sheets |= {(origin.file, origin.sha256): source for source, origin in origins.items()}
        with_undated: set[SheetFacts] = set()
        by_row = chain.from_iterable(source.batches() for source in sources)
        batches = grouped(table.grouping, sources, self.problems) if table.grouping else by_row
        for source, facts, others in dated_first(batches):
            also = tuple((other.sheet.name, other.sheet.sha256) for other in others if other.sheet.sha256)
            records, histories = self._admitted(facts, source, replace(origins[source], also=also), seen[source])
            self.sink.append(records, histories)
            if table.records.event_type is AliasRecorded:
                self._spellings.aliases = Aliases([*self._spellings.aliases.in_force, *(r.event for r in records)])
            if table.faults:
                self._to_check[table.faults] += records
            if table.warnings:
                self._to_doubt[table.warnings] += (record.event for record in records)
            count = counts[source]
            count.recorded += len(records)
            count.skipped += len(facts) - len(records)
            if facts and not facts[0][2]:
                with_undated |= {source, *others}
            if self.options.progress:
                self.options.progress(source.sheet.label, count.recorded + count.skipped)
        for source in sources:
            if counts[source].recorded:
                self._read_otherwise += self._repeats.read_otherwise(source.sheet)
            if source in with_undated and source.sheet.sha256 and not counts[source].recorded and not seen[source]:
                marker = FileSeen(source.sheet.sha256, self._today)
                stored = self.sink.histories([marker.stream]).get(marker.stream, [])
                if not self._as_read(stored):
                    record = Record(self.sink.size + 1, marker.stream, len(stored) + 1, marker, origins[source])
                    self.sink.append([record])

    def _origin(self, sheet: Sheet) -> Origin:
        origin = self.origin_of(sheet.name or None, sheet.sha256)
        return replace(origin, layout=sheet.columns.layout or None, set_values=sheet.columns.set_values)

    def _as_read(self, stored: Sequence[Record[Event]]) -> list[Record[Event]]:
        """A row is judged by what stands, and with each LSE under the name that it goes by."""
        standing, aliases = self.before.retracted.standing(stored), self._spellings.aliases
        return [replace(r, event=aliases.renamed(r.event)) for r in standing] if aliases.rename_facts else standing

    def _admitted(
        self, batch: Sequence[Fact], facts: SheetFacts, origin: Origin, seen: bool
    ) -> tuple[list[Record[Event]], dict[str, History]]:
        """The new records, and their streams' histories with them."""
        streams = [event.stream for event, _, _ in batch]
        histories = self.sink.histories(streams)
        records: list[Record[Event]] = []
        position, amend, verified = self.sink.size, self.options.amend, self.options.verified
        amend_undated = (amend or self.options.amend_undated) and not seen
        changes_from, aliases = self._loads_change_from, self._spellings.aliases
        admit_fact = self.guard(self.before, facts.sheet.table.name) if self.guard else admit
        for stream, (told, line, dated) in zip(streams, batch, strict=True):
            stored = histories.get(stream) or histories.setdefault(stream, [])
            history = stored and self._as_read(stored)
            if history and not dated:
                told = with_names_of(told, date_undated(history, aliases.renamed(told), file_seen=seen))
            if verified and type(told) is ShiftReported and told.verified_on is None:
                told = replace(told, verified_on=told.reported_on)
            if type(told) is ShiftReported and not history and admit_fact is admit:
                # Nearly every row of a large import is a new shift, to which nothing can object yet.
                event: Event | None = told
                if told.effective < changes_from.get(told.district, FOREVER):
                    changes_from[told.district] = told.effective
            else:
                read = aliases.renamed(told)
                try:
                    event = admit_fact(history, read, amend=amend if dated else amend_undated)
                except RowRefusedError as refusal:
                    facts.refuse(line, refusal.column, self._with_way_out(refusal.cause, refusal.rival))
                    continue
                if read is not told and isinstance(event, type(told)):
                    event = with_names_of(told, event)
                self._note_load_change(event, history)
            if event is not None:
                position += 1
                record = Record(position, stream, len(stored) + 1, event, origin, line)
                stored.append(record)
                records.append(record)
        return records, histories

    def _note_load_change(self, event: Event | None, history: Sequence[Record[Event]]) -> None:
        """Notes the first day on which the district's loads, as told, may have changed."""
        if isinstance(event, AliasRecorded) and history:
            # Pointed at another name, it takes its movements away from the LSE whose load they moved.
            self._loads_change_from |= dict.fromkeys(self.sink.knowledge().names("district"), BEGINNING)
        if isinstance(event, MovementReported):
            day = min([event.effective, *[r.event.effective for r in history if isinstance(r.event, MovementReported)]])
        elif isinstance(event, LoadsReported):
            day = event.as_of
        elif isinstance(event, SubmittalReported):
            day = event.month
        elif isinstance(event, InclusionRecorded):
            day = BEGINNING
        else:
            return
        self._loads_change_from[event.district] = min(day, self._loads_change_from.get(event.district, day))

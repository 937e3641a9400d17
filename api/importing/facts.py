"""A sheet's rows as events, each with its line."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from inspect import signature
from typing import Any, NamedTuple

from api.files.sheets import Chunk, Sheet
from api.importing.spellings import Spellings
from api.tables.catalogue import TABLES
from ledger.admission import RowRefusedError
from ledger.errors import Problems
from ledger.events import EVENT_TYPES, Event

# Memory is bounded; past this many undated rows, their place in the import decides.
MOST_HELD_BACK = 100_000
_KNOWN_ON_COLUMNS = {event_type.KNOWN_ON for event_type in EVENT_TYPES.values()}

# The event, its first line, and whether it gave its own reported_on.
Fact = tuple[Event, int, bool]


class SheetFacts:
    def __init__(self, sheet: Sheet, spellings: Spellings, today: date, problems: Problems) -> None:
        self.sheet, self._spellings, self._today, self._problems = sheet, spellings, today, problems

    def refuse(self, line: int | None, column: str | None, cause: str) -> None:
        self._problems.add(self.sheet.label, line, column and self.sheet.heading(column), cause)

    def batches(self) -> Iterator["Batch"]:
        """An event for each row."""
        return (Batch(self, self._row_by_row(*chunk)) for chunk in self._chunks())

    def _chunks(self) -> Iterator[tuple[Chunk, list[bool]]]:
        """Typed rows with their names as first spelled, and whether each gave its own `reported_on`."""
        for chunk in self.sheet.chunks():
            columns = chunk.columns
            self._spellings.respell(columns)
            for column in columns.keys() & _KNOWN_ON_COLUMNS:
                if future := {day for day in set(columns[column]) if day and day > self._today}:
                    for line, day in zip(chunk.lines, columns[column], strict=True):
                        if day in future:
                            self.refuse(line, column, f"{day} is in the future; today is {self._today} in New York")
            dated = [True] * len(chunk.lines)
            if None in columns.get("reported_on", ()):
                dated = [day is not None for day in columns["reported_on"]]
                columns["reported_on"] = [day or self._today for day in columns["reported_on"]]
            yield chunk, dated

    def _row_by_row(self, chunk: Chunk, dated: list[bool]) -> list[Fact]:
        build, names = _positional(TABLES[self.sheet.table.name].build, list(chunk.columns))
        columns = [chunk.columns[name] for name in names]
        try:
            return list(zip(map(build, *columns), chunk.lines, dated, strict=True))
        except RowRefusedError:
            facts = []
            for line, is_dated, *row in zip(chunk.lines, dated, *columns, strict=True):
                try:
                    facts.append((build(*row), line, is_dated))
                except RowRefusedError as refusal:
                    self.refuse(line, refusal.column, refusal.cause)
            return facts


class Batch(NamedTuple):
    source: SheetFacts
    facts: list[Fact]
    # The other sheets that these facts have rows in.
    others: Sequence[SheetFacts] = ()


def dated_first(batches: Iterable[Batch]) -> Iterator[Batch]:
    """An undated row is judged by the version in force, so the import's dated rows go in before it."""
    held: list[Batch] = []
    for batch in batches:
        if undated := [fact for fact in batch.facts if not fact[2]]:
            held.append(batch._replace(facts=undated))
            batch = batch._replace(facts=[fact for fact in batch.facts if fact[2]])
        yield batch
        if sum(len(waiting.facts) for waiting in held) > MOST_HELD_BACK:
            yield from held
            held = []
    yield from held


def _positional(build: Callable[..., Event], columns: list[str]) -> tuple[Callable[..., Event], list[str]]:
    """A builder that takes a row's values in order, and that order. Passing them by name is the slow way."""
    parameters = list(signature(build).parameters)
    if sorted(parameters) == sorted(columns):
        return build, parameters

    def by_name(*row: Any) -> Event:
        return build(**dict(zip(columns, row, strict=True)))

    return by_name, columns

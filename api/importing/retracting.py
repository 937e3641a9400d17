"""Taking facts back: finding the events that a caller names, and refusing what would not hold together."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from api.audit.sentences import label
from api.files import archives
from api.files.sources import Source
from ledger.errors import NotFoundError, Problems, RefusedError
from ledger.events import Event, FactsRetracted, InvoiceIssued, RunIssued
from ledger.records import Origin, Record
from ledger.retractions import Span, overlap
from projections.knowledge import Knowledge
from projections.read_models.past_imports import PastImport, past_imports
from projections.refusals.retractions import left_dangling, retraction_faults
from projections.wording import count_of, some_of

SHORTEST_SHA256 = 8
MOST_NAMED = 20

_INSTEAD: dict[type[Event], str] = {
    RunIssued: "retract the mistaken facts; then reissue the run, or let the next invoice bill the difference",
    InvoiceIssued: "retract the mistaken facts, and the next invoice bills the difference",
    FactsRetracted: "to have its facts back, import them again with --amend",
}


def event_spans(knowledge: Knowledge, positions: Sequence[int]) -> Iterator[Span]:
    found = {r.position: r.event for r in knowledge.records(p for p in positions if 1 <= p <= knowledge.position)}
    for position in positions:
        if (event := found.get(position)) is None:
            raise NotFoundError(f"there is no event at position {position}; `ucap audit log` lists them")
        if not event.IS_RETRACTABLE:
            instead = _INSTEAD.get(type(event), "only facts can")
            raise RefusedError(f"#{position} ({label(event)}) cannot be retracted; {instead}")
        if by := knowledge.retracted.by(position):
            raise RefusedError(f"#{position} ({label(event)}) was already retracted, by #{by}")
        yield position, position


def imports_with_origins(knowledge: Knowledge) -> list[tuple[PastImport, Origin]]:
    """All but single rows that came from no file. Each origin names the import's own file."""
    found = [
        each
        for each in past_imports(knowledge.snapshot.sql, knowledge.position)
        if each.sha256 or each.counts.total() > 1
    ]
    origins = {record.position: record.origin for record in knowledge.records(each.number for each in found)}
    return [(each, _own_origin(each, origins[each.number])) for each in found]


def _own_origin(past: PastImport, first: Origin) -> Origin:
    """A report may have had rows in several files."""
    name, sha256 = next(file for file in first.files if file[1] == past.sha256)
    return Origin(first.actor, first.recorded_at, name, sha256)


class PastImports:
    """Finds an import by anything that the list of them shows, or by the file itself."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._all, self._standing = imports_with_origins(knowledge), knowledge.retracted.gaps(knowledge.position)
        self.file_names: list[str] = []

    def numbered(self, number: int) -> list[Span]:
        found = [(each, origin) for each, origin in self._all if each.number == number]
        if not found:
            raise NotFoundError(f"there is no import {number}; `ucap imports` lists them")
        return self._spans(f"import {number}", found)

    def of_file(self, given: str | os.PathLike[str] | Source, *, may_open: bool) -> list[Span]:
        """Only a caller who is at the machine `may_open` its files."""
        if not isinstance(given, Source) and not (may_open and os.path.exists(given)):  # noqa: PTH110
            return self._called(os.fspath(given))
        # An archive or a folder was recorded as the files in it.
        hashes = {file.source.sha256 for file in archives.unpack(given, Problems()).files}
        name = given.label if isinstance(given, Source) else os.fspath(given)
        if found := [(each, origin) for each, origin in self._all if each.sha256 in hashes]:
            return self._spans(name, found)
        namesakes = self._named(Path(name).name)
        hint = f"a file of that name did, as {_listed(namesakes)}" if namesakes else "`ucap imports` lists what did"
        raise NotFoundError(f"{name}, as it is now, recorded nothing in this ledger; {hint}")

    def _named(self, name: str) -> list[tuple[PastImport, Origin]]:
        wanted = name.casefold()
        files = (((origin.file or "").casefold(), each, origin) for each, origin in self._all if origin.file)
        return [(each, origin) for file, each, origin in files if wanted in (file, file.partition(" [")[0])]

    def _called(self, text: str) -> list[Span]:
        found = self._named(text) or self._named(Path(text).name)
        if not found and len(text) >= SHORTEST_SHA256:
            found = [(each, origin) for each, origin in self._all if (each.sha256 or "").startswith(text.lower())]
        if not found:
            raise NotFoundError(f"no import had the file {text}; `ucap imports` lists them")
        standing = [(each, origin) for each, origin in found if overlap(each.spans, self._standing)]
        if len({each.sha256 for each, _ in standing}) > 1:
            raise RefusedError(f"several files were imported as {text}; name one: {_listed(standing)}")
        return self._spans(text, standing or found)

    def _spans(self, name: str, found: Sequence[tuple[PastImport, Origin]]) -> list[Span]:
        spans = [span for each, _ in found for span in overlap(each.spans, self._standing)]
        if not spans:
            raise RefusedError(f"all that {name} recorded is already retracted; `ucap imports` shows when and why")
        self.file_names += [origin.file for _, origin in found if origin.file]
        return spans


def _listed(found: Sequence[tuple[PastImport, Origin]]) -> str:
    options = [f"`--import {each.number}` ({origin.recorded_at:%Y-%m-%d %H:%M} UTC)" for each, origin in found]
    return some_of(options[::-1], joiner=" or ")


def check_retraction(before: Knowledge, after: Knowledge) -> None:
    if dangling := left_dangling(before, after):
        raise RefusedError(_stranded(dangling))
    if faults := list(retraction_faults(before, after)):
        raise RefusedError(f"nothing was retracted: {some_of(faults, joiner='; ')}")


def _stranded(dangling: Sequence[Record[Event]]) -> str:
    shown = dangling[:MOST_NAMED]
    named = some_of([f"#{record.position} {label(record.event)}" for record in shown], len(dangling), most=MOST_NAMED)
    options = " ".join(f"--event {record.position}" for record in shown)
    if len(dangling) > MOST_NAMED and (files := {record.origin.file or "" for record in dangling} - {""}):
        options = f"--file for what they came from: {some_of(sorted(files))}"
    return (
        f"nothing was retracted: {count_of(len(dangling), 'fact')} would be left with nothing to refer to: {named}. "
        f"To retract them too, add {options}"
    )

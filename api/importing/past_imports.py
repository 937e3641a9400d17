"""The imports so far, and finding one by what a person has at hand."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from api.files import archives
from api.files.sources import Source
from ledger.errors import NotFoundError, Problems, RefusedError
from ledger.records import Origin
from ledger.retractions import Span, overlap
from projections.knowledge import Knowledge
from projections.read_models.past_imports import import_spans
from projections.wording import some_of

SHORTEST_SHA256 = 8


class PastImport(NamedTuple):
    """A file, a worksheet, or several rows that were sent with no file."""

    number: int  # the position of its first event
    file: str | None
    sha256: str | None
    # Its first event's, which names another file first if that event is a report with rows in several.
    origin: Origin
    counts: Counter[str]  # by type of event, case-folded
    spans: Sequence[Span]
    standing: Sequence[Span]


def past_imports(knowledge: Knowledge) -> list[PastImport]:
    """In the log's order. A single row that came from no file is no import."""
    every = import_spans(knowledge.snapshot.sql, knowledge.position)
    found = [each for each in every if each.sha256 or each.counts.total() > 1]
    origins = {record.position: record.origin for record in knowledge.records(each.spans[0][0] for each in found)}
    standing, imports = knowledge.retracted.gaps(knowledge.position), []
    for spans, sha256, counts in found:
        origin = origins[number := spans[0][0]]
        file = next(name for name, each in origin.files if each == sha256)
        imports.append(PastImport(number, file, sha256, origin, counts, spans, overlap(spans, standing)))
    return imports


def numbered(imports: Sequence[PastImport], number: int) -> list[PastImport]:
    if found := [each for each in imports if each.number == number]:
        return _standing(f"import {number}", found)
    raise NotFoundError(f"there is no import {number}; `ucap imports` lists them")


def of_file(imports: Sequence[PastImport], given: str | Source, *, may_open: bool) -> list[PastImport]:
    """By the file itself, its name or its SHA-256. Only a caller who is at the machine `may_open` its files."""
    if not isinstance(given, Source) and not (may_open and os.path.exists(given)):  # noqa: PTH110
        return _called(imports, os.fspath(given))
    # An archive or a folder was recorded as the files in it.
    hashes = {file.source.sha256 for file in archives.unpack(given, Problems()).files}
    name = given.label if isinstance(given, Source) else os.fspath(given)
    if found := [each for each in imports if each.sha256 in hashes]:
        return _standing(name, found)
    namesakes = _named(imports, Path(name).name)
    hint = f"a file of that name did, as {_listed(namesakes)}" if namesakes else "`ucap imports` lists what did"
    raise NotFoundError(f"{name}, as it is now, recorded nothing in this ledger; {hint}")


def _called(imports: Sequence[PastImport], text: str) -> list[PastImport]:
    found = _named(imports, text) or _named(imports, Path(text).name)
    if not found and len(text) >= SHORTEST_SHA256:
        found = [each for each in imports if (each.sha256 or "").startswith(text.lower())]
    if not found:
        raise NotFoundError(f"no import had the file {text}; `ucap imports` lists them")
    standing = _standing(text, found)
    if len({each.sha256 for each in standing}) > 1:
        raise RefusedError(f"several files were imported as {text}; name one: {_listed(standing)}")
    return standing


def _named(imports: Sequence[PastImport], name: str) -> list[PastImport]:
    """A workbook's name finds all its worksheets, which are recorded as `book.xlsx [sheet]`."""
    files = ((each.file.casefold(), each) for each in imports if each.file)
    return [each for file, each in files if name.casefold() in (file, file.partition(" [")[0])]


def _standing(name: str, found: Sequence[PastImport]) -> list[PastImport]:
    if standing := [each for each in found if each.standing]:
        return standing
    raise RefusedError(f"all that {name} recorded is already retracted; `ucap imports` shows when and why")


def _listed(found: Sequence[PastImport]) -> str:
    options = [f"`--import {each.number}` ({each.origin.recorded_at:%Y-%m-%d %H:%M} UTC)" for each in found]
    return some_of(options[::-1], joiner=" or ")

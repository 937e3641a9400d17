"""The rows that share a key and `reported_on` make one event, such as a report, over however many sheets."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from msgspec.structs import replace

from api.importing.facts import Batch, SheetFacts
from api.tables.declaration import Grouping
from ledger.errors import Problems

Key = tuple[str, date]  # stream and reported_on


class _Row(NamedTuple):
    source: SheetFacts
    event: Any  # with this row as its only line
    line: int
    is_dated: bool


Group = dict[str, _Row]  # by the line's name


def grouped(grouping: Grouping[Any], sheets: Sequence[SheetFacts], problems: Problems) -> Iterator[Batch]:
    """Sheets with different lines are parts of one whole. One that repeats any is a rival version."""
    problems_before = problems.count
    wholes: dict[Key, list[Group]] = {}
    for source in sheets:
        for key, part in _groups_in(grouping, source).items():
            rivals = wholes.setdefault(key, [])
            if whole := next((each for each in rivals if each.keys().isdisjoint(part)), None):
                whole |= part
            else:
                rivals.append(part)
    # With a row missing, the rest of its group would only draw false complaints.
    if problems.count > problems_before:
        return
    batches: dict[tuple[SheetFacts, ...], Batch] = {}
    for rows in (list(whole.values()) for rivals in wholes.values() for whole in rivals):
        for index, column, cause in grouping.faults([row.event for row in rows]) if grouping.faults else ():
            rows[index].source.refuse(rows[index].line, column, cause)
        first, *others = sources = tuple(dict.fromkeys(row.source for row in rows))
        event = replace(rows[0].event, lines=tuple(sorted(row.event.lines[0] for row in rows)))
        batch = batches.setdefault(sources, Batch(first, [], others))
        batch.facts.append((event, rows[0].line, any(row.is_dated for row in rows)))
    yield from batches.values()


def _groups_in(grouping: Grouping[Any], source: SheetFacts) -> dict[Key, Group]:
    groups: dict[Key, Group] = {}
    # An event without its line is quicker to look up than its stream is to spell.
    by_heading: dict[Any, Group] = {}
    for batch in source.batches():
        for event, line, is_dated in batch.facts:
            if (group := by_heading.get(heading := replace(event, lines=()))) is None:
                group = by_heading[heading] = groups.setdefault((event.stream, event.known_on), {})
            name = grouping.line_name(event)
            if (first := group.setdefault(name, _Row(source, event, line, is_dated)).line) != line:
                cause = f"{name} is already on line {first}; {grouping.repeated_remedy}"
                source.refuse(line, grouping.repeated_column, cause)
    return groups

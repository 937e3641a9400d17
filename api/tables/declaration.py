"""What there is to say of an input table and of its event. All that handles either goes by this."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic

from api.access.roles import Role
from api.cells.columns import Column
from api.tables.permits import Permit
from api.tables.visibility import Viewer
from ledger.events import Event
from ledger.records import E, Record
from projections.knowledge import Knowledge
from projections.refusals import Fault
from projections.warnings import LedgerWarning

# Each is given what is known with an import in, and that import's events from every table that names it.
FaultFinder = Callable[[Knowledge, Sequence[Record[Event]]], Iterable[Fault]]
WarningFinder = Callable[[Knowledge, Sequence[Event]], Iterable[LedgerWarning]]
# Which of a group's rows is at fault, its column, and the cause.
RowFault = tuple[int, str, str]


@dataclass(frozen=True)
class EventKind(Generic[E]):
    """How the audit trail tells a type of event, and to whom."""

    event_type: type[E]
    sentence: Callable[[E], str]  # with no full stop
    # What a TO or an LSE sees: the event, a copy with only its own lines, or nothing.
    seen_by: Callable[[Viewer, E], Event | None]
    # For a label, where the first word of the stream's id will not do. `{0}` is the event.
    noun: str = ""
    # For a copy with only some lines, where the usual sentence would mislead.
    sentence_of_part: Callable[[E], str] | None = None


@dataclass(frozen=True)
class Grouping(Generic[E]):
    """Each row builds an event with one of its `lines`. Those with one stream and `reported_on` are then joined."""

    line_name: Callable[[E], str]  # tells a row from the others of its group
    repeated_column: str
    repeated_remedy: str
    faults: Callable[[Sequence[E]], Iterable[RowFault]] | None = None


@dataclass(frozen=True)
class Table:
    """All that a file's reader needs."""

    name: str
    about: str
    columns: tuple[Column, ...]
    one_of: tuple[str, ...] = ()  # optional columns, of which a header needs at least one

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}


@dataclass(frozen=True, kw_only=True, eq=False)
class InputTable(Table):
    key: str  # in words, for the manual
    # Takes a row's values by their columns' names, and raises RowRefusedError for a row that makes no sense.
    build: Callable[..., Event]
    records: EventKind[Any]
    starter_rows: tuple[str, ...]  # invented; together, all tables' rows make one ledger
    permits: tuple[Permit[Any], ...] = ()  # with none, the table is the operator's alone
    grouping: Grouping[Any] | None = None
    faults: FaultFinder | None = None
    warnings: WarningFinder | None = None

    @property
    def writers(self) -> tuple[Role, ...]:
        return (Role.OPERATOR, *(permit.role for permit in self.permits if permit.may_record))

    @property
    def starter(self) -> str:
        return "".join(f"{row}\n" for row in (",".join(self.by_name), *self.starter_rows))

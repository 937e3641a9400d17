"""Finding events in the log."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import accumulate
from operator import attrgetter
from typing import Annotated, Any

import msgspec

from api.access.roles import ForbiddenError, Holder
from api.access.rows import Public
from api.access.selection import ONLY_DISTRICT, Selection, known_name
from api.audit.sentences import sentence
from api.cells.arguments import About, Day, as_day, parsed
from api.cells.columns import Kind
from api.output.results import Result
from ledger.calendar import BEGINNING, FOREVER
from ledger.errors import BadArgumentError
from ledger.events import EVENT_TYPES, Event, Issued, stream_id
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.read_models.search import Clause, at_position, days, term
from projections.read_models.search_terms import known_days, type_name

_TYPE_WORDS = {
    "report": "loads",
    "verification": "shiftverified",
    "acceptance": "departureaccepted",
    "resolution": "disputeresolved",
    "retraction": "factsretracted",
}


@dataclass(frozen=True, kw_only=True)
class EventFilter:
    """Every given field must match. Ranges include both ends."""

    lse: Annotated[str | None, About("Only this LSE's", "NAME", example="Alder Energy")] = None
    district: Annotated[str | None, ONLY_DISTRICT] = None
    account: Annotated[str | None, About("A customer's account number")] = None
    movement: Annotated[str | None, About("A shift's, departure's or arrival's id", "ID")] = None
    dispute: Annotated[str | None, About("A dispute's id", "ID")] = None
    type: Annotated[str | None, About("An event type, such as ShiftReported, or its start, such as shift")] = None
    actor: Annotated[str | None, About("Who recorded it")] = None
    file: Annotated[str | None, About("The source file's name or SHA-256")] = None
    effective_from: Annotated[Day | None, About("Taking effect on or after this day", "DATE")] = None
    effective_to: Annotated[Day | None, About("Taking effect on or before this day", "DATE")] = None
    known_from: Annotated[Day | None, About("Known on or after this day", "DATE")] = None
    known_to: Annotated[Day | None, About("Known on or before this day", "DATE")] = None
    position_from: Annotated[int | None, About("From this position", "POSITION", least=0)] = None
    position_to: Annotated[int | None, About("Up to this position", "POSITION", least=0)] = None
    backdated: Annotated[bool, About("Only facts dated before a run that was already issued")] = False

    def within(self, holder: Holder, knowledge: Knowledge) -> "EventFilter":
        """Refuses a filter that would tell a TO or an LSE of what is not theirs."""
        Selection(self.district, self.lse).within(holder, knowledge)
        if self.file is None or holder.sees_all:
            return self
        if self.actor not in (None, holder.name):
            raise ForbiddenError("this token may search only the files that it sent")
        return replace(self, actor=holder.name)


class _DecodedWhenRead:
    """A field that may be given as JSON. One run has thousands of lines, and the API sends them on as they are."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __set__(self, row: object, value: object) -> None:
        vars(row)[self._name] = value

    def __get__(self, row: object, _: type) -> Any:
        if row is None:
            raise AttributeError("the field has no default")
        if isinstance(held := vars(row)[self._name], msgspec.Raw):
            self.__set__(row, held := msgspec.json.decode(held))
        return held


@dataclass(frozen=True)
class EventRow(Public):
    position: int
    known_on: date
    type: str
    sentence: str
    backdated: bool
    actor: str
    recorded_at: datetime
    file: str | None
    line: int | None
    sha256: str | None
    stream: str
    version: int
    record: dict[str, Any] = _DecodedWhenRead()  # type: ignore[assignment]
    retracted_by: int | None = None
    # What read its file, and the values that were set for every row of it.
    layout: str | None = None
    set_values: str | None = None

    @property
    def mark(self) -> str | None:
        return f"retracted by #{self.retracted_by}" if self.retracted_by else "backdated" if self.backdated else None


@dataclass(frozen=True, kw_only=True)
class EventPage(Result[EventRow]):
    # Pass it as `after` for the next page; None on the last.
    next_after: int | None = None


def event_rows(knowledge: Knowledge, records: Iterable[Record[Event]], *, to_send: bool = False) -> list[EventRow]:
    """Rows `to_send` keep their records as JSON until something reads them."""
    held: Any = msgspec.Raw if to_send else msgspec.json.decode
    runs = knowledge.snapshot.runs
    latest_cut_offs = [BEGINNING, *accumulate((run.cut_off for run in runs), max)]

    def is_backdated(record: Record[Event]) -> bool:
        already_run = bisect_left(runs, record.position, key=attrgetter("position"))
        return known_days(record.event)[0] < latest_cut_offs[already_run] and not isinstance(record.event, Issued)

    return [
        EventRow(
            record.position,
            record.event.known_on,
            type_name(record.event),
            sentence(record.event),
            is_backdated(record),
            record.origin.actor,
            record.origin.recorded_at,
            record.origin.file,
            record.line,
            record.origin.sha256,
            record.originator_id,
            record.originator_version,
            held(msgspec.json.encode(record.event)),
            knowledge.retracted.by(record.position),
            record.origin.layout,
            ", ".join(map("=".join, record.origin.set_values)) or None,
        )
        for record in records
    ]


def with_retractions(knowledge: Knowledge, records: Iterable[Record[Event]]) -> list[Record[Event]]:
    """As recorded, in order, with the retractions that took any of them back."""
    positions = {record.position for record in records}
    positions.update([by for position in positions if (by := knowledge.retracted.by(position))])
    return list(knowledge.records(iter(sorted(positions))))


def _types(wanted: str) -> list[str]:
    """`ShiftReported`, or the start of some types' names, such as `shift`. `report` is a TO report."""
    key = _TYPE_WORDS.get(folded := wanted.strip().casefold(), folded)
    names = [type_name(event_type) for event_type in EVENT_TYPES.values()]
    if found := [name for name in names if name.casefold().startswith(key)]:
        return found
    raise BadArgumentError(f"there is no event type {wanted}; the types are {', '.join(names)}")


def _movement_streams(knowledge: Knowledge, movement: str, district: str | None) -> list[str]:
    districts = knowledge.spellings("district")
    if district:
        districts = set(knowledge.aliases.names_of("district", known_name(knowledge, "district", district)))
    movement = parsed("movement", Kind.TEXT, movement)
    return list(knowledge.histories([stream_id("movement", name, movement) for name in districts]))


def _clauses(knowledge: Knowledge, wanted: EventFilter) -> Iterator[Clause]:
    """The rarest terms first."""
    text = {
        name: parsed(name, Kind.TEXT, value)
        for name in ("account", "dispute", "lse", "file", "actor")
        if (value := getattr(wanted, name)) is not None
    }
    if wanted.movement is not None:
        streams = _movement_streams(knowledge, wanted.movement, wanted.district)
        own = [record.position for history in knowledge.histories(streams).values() for record in history]
        yield [*(term("about", stream) for stream in streams), *map(at_position, own)]
    if "dispute" in text:
        yield [term("about", stream_id("dispute", text.pop("dispute")))]
    if wanted.backdated:
        yield [term("mark", "backdated")]
    for field, value in text.items():
        yield (
            [term("lse", known_name(knowledge, "lse", value)), term("party", value)]
            if field == "lse"
            else [term(field, value)]
        )
    if wanted.type is not None:
        yield [term("type", name) for name in _types(wanted.type)]
    if wanted.effective_from or wanted.effective_to:
        first, last = (
            as_day("effective_from", wanted.effective_from),
            as_day("effective_to", wanted.effective_to),
        )
        yield [days("effective", first, last)]
    if (known := _known_range(knowledge, wanted)) != (BEGINNING, FOREVER):
        yield [days("known", *known)]
    if wanted.district is not None:
        names = knowledge.aliases.names_of("district", known_name(knowledge, "district", wanted.district))
        yield [term("district", name) for name in names]


def _known_range(knowledge: Knowledge, wanted: EventFilter) -> tuple[date, date]:
    last = min(as_day("known_to", wanted.known_to) or FOREVER, knowledge.known_on)
    return as_day("known_from", wanted.known_from) or BEGINNING, last


def _has_account(knowledge: Knowledge, event: Event, account: str) -> bool:
    """The index only narrows accounts down. Other events have the account of the movement they are about."""
    if (getattr(event, "account", None) or "").casefold() == account:
        return True
    for record in knowledge.history(event.stream):
        if (getattr(record.event, "account", None) or "").casefold() == account:
            return True
        if subject := knowledge.history(getattr(record.event, "subject_stream", "")):
            return _has_account(knowledge, subject[0].event, account)
    return False


def matching(
    knowledge: Knowledge,
    wanted: EventFilter,
    after: int | None = None,
    *,
    newest_first: bool = False,
    within: Iterable[Clause] = (),
) -> Iterator[Record[Event]]:
    """As recorded, and retracted or not. `after` is the position that the page before ended on."""
    knowledge = knowledge.with_retracted
    first, last = _known_range(knowledge, wanted)
    account = wanted.account and parsed("account", Kind.TEXT, wanted.account).casefold()
    start = max(0, (wanted.position_from or 1) - 1, 0 if newest_first else after or 0)
    ends = (knowledge.position, wanted.position_to, after - 1 if newest_first and after is not None else None)
    end = max(0, min(position for position in ends if position is not None))
    clauses = (*_clauses(knowledge, wanted), *within)
    for record in knowledge.records(knowledge.positions(*clauses, after=start, upto=end, newest_first=newest_first)):
        is_known = any(first <= day <= last for day in known_days(record.event))
        if is_known and (not account or _has_account(knowledge, record.event, account)):
            yield record

"""Keeps the read models in step with the log, in the writer's own transaction."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Any

import msgspec
from sqlalchemy import Connection, delete, func, inspect, select

from ledger.aggregates import Movement
from ledger.events import (
    Event,
    Issued,
    LoadsReported,
    MovementEvent,
    RunIssued,
    ShiftReported,
    SubmittalReported,
    stream_prefix,
)
from ledger.log import Log
from ledger.records import Record
from ledger.schema import insert_rows
from ledger.sql import Sql
from projections.models import MODELS_VERSION, schema
from projections.models.cohorts import COHORT_SPAN, Cohorts, enrol
from projections.models.index import BATCH_SIZE
from projections.models.index_writer import IndexWriter, origin_terms
from projections.models.journal_writer import JournalWriter, entries
from projections.models.runs import RunOutline
from projections.models.state import projected, stored_version
from projections.models.terms import known_days, subject_terms, type_name
from projections.models.waits_writer import WaitsWriter
from projections.tariff.movements import is_waiting

History = Sequence[Record[Event]]


class Projector:
    """Projects events that are already in `log` into the read models on `connection`."""

    def __init__(self, connection: Connection, log: Log) -> None:
        self._connection, self._log = connection, log
        self._position = self._flushed = projected(Sql.of(connection))
        # A fact dated before the latest cut-off so far is backdated.
        self._cut_off = date.fromordinal(connection.scalar(select(func.max(schema.runs.c.cut_off))) or 1)
        self._journal, self._waits, self._index = JournalWriter(), WaitsWriter(), IndexWriter()
        self._cohorts: Cohorts = defaultdict(list)
        self._span = 0
        self._zones: set[tuple[str, str]] = set()

    @property
    def is_due(self) -> bool:
        """Whether a batch's worth of events is waiting in memory."""
        return self._position - self._flushed >= BATCH_SIZE

    def project(self, records: History) -> None:
        continued = {record.originator_id for record in records if record.originator_version > 1}
        histories = self._log.streams(continued, records[-1].position)
        for (are_new_shifts, span), alike in groupby(records, _grouping):
            if span != self._span or not are_new_shifts:
                self._project_cohorts()
            self._span = span
            if are_new_shifts:
                shifts: list[Any] = list(alike)
                enrol(self._cohorts, shifts)
                self._index.add_new_shifts(shifts)
            else:
                for record in alike:
                    history = histories.get(record.originator_id, [record])
                    self._project_one(record, history[: record.originator_version])
        self._position = records[-1].position

    def _project_cohorts(self) -> None:
        self._journal.post_cohorts(self._cohorts)
        self._waits.add_cohorts(self._cohorts)
        self._index.add_cohorts(self._cohorts, self._cut_off)
        self._cohorts.clear()

    def _project_one(self, record: Record[Event], history: History) -> None:
        event, position = record.event, record.position

        def history_of(stream: str) -> History:
            if stream == record.originator_id:
                return history
            return self._log.streams([stream], position).get(stream, [])

        found = [("type", type_name(event)), *origin_terms(record.origin), *subject_terms(event, history_of)]
        found += [("known", day) for day in known_days(event)]
        if min(known_days(event)) < self._cut_off and not isinstance(event, Issued):
            found.append(("mark", "backdated"))
        if isinstance(event, MovementEvent):
            # So that a search for movements with news since some day finds this one by its last event.
            found.append(("known", max(day for earlier in history for day in known_days(earlier.event))))
            self._post_movement(event.district, history)
        if isinstance(event, LoadsReported | SubmittalReported):
            self._zones.update((event.district, line.zone) for line in event.lines)
        if isinstance(event, RunIssued):
            self._cut_off = max(self._cut_off, event.cut_off)
            outline = msgspec.json.encode(RunOutline.of(event))
            row = (position, event.month.toordinal(), event.cut_off.toordinal(), outline)
            insert_rows(self._connection, schema.runs, [row])
        self._index.add(position, found)

    def _post_movement(self, district: str, history: History) -> None:
        """Takes back what the movement's earlier events posted, and posts its whole history afresh."""
        for sign, records, note_wait in ((-1, history[:-1], self._waits.take_back), (1, history, self._waits.add)):
            for since, until, movement in _states(records):
                for book, transfer in entries(movement):
                    self._journal.post(district, book, since, transfer, sign)
                    if until:
                        self._journal.post(district, book, until, transfer, -sign)
                if is_waiting(movement):
                    note_wait(history[0].position, since, until, movement.latest)

    def flush(self) -> None:
        """Ends a batch."""
        if self._position == self._flushed:
            return
        self._project_cohorts()
        known = {(kind, name) for kind, name, _ in self._connection.execute(select(schema.names))}
        met = [
            (kind, name, position)
            for kind in ("district", "lse")
            for name, position in self._index.first_seen(kind).items()
            if (kind, name) not in known
        ]
        insert_rows(self._connection, schema.names, met)
        self._zones |= self._journal.zones()
        new_zones = self._zones.difference(map(tuple, self._connection.execute(select(schema.zones))))
        insert_rows(self._connection, schema.zones, sorted(new_zones))
        insert_rows(self._connection, schema.batches, [(self._position,)])
        self._journal.flush(self._connection, self._position)
        self._waits.flush(self._connection, self._position)
        self._index.flush(self._connection, self._position)
        self._flushed = self._position


def _grouping(record: Record[Any]) -> tuple[bool, int]:
    """Whether it is a new shift that moves some load, and its span of the log."""
    shift = record.event
    is_new_shift = record.originator_version == 1 and type(shift) is ShiftReported and shift.load_micro_kw != 0
    return is_new_shift, record.position // COHORT_SPAN


def _states(records: History) -> Iterator[tuple[date, date | None, Movement]]:
    """The movement as it was known from each day that brought news of it until the next."""
    news = sorted({day for record in records for day in known_days(record.event)})
    for index, since in enumerate(news, 1):
        if movement := Movement.replay(records, since):
            yield since, news[index] if index < len(news) else None, movement


def misshapen(connection: Connection) -> list[str]:
    """The read models whose tables are missing or have other columns."""
    found = inspect(connection).get_multi_columns(filter_names=list(schema.metadata.tables))
    columns = {name: [column["name"] for column in listed] for (_, name), listed in found.items()}
    return [table.name for table in schema.metadata.sorted_tables if columns.get(table.name) != table.columns.keys()]


def rebuild(
    connection: Connection, log: Log, batch_ends: Iterable[int], progress: Callable[[str, int], None] | None = None
) -> None:
    """Empties the read models on `connection`, and replays the log into them in these batches."""
    if misshapen(connection) or stored_version(Sql.of(connection)) != MODELS_VERSION:
        schema.metadata.drop_all(connection)
    schema.metadata.create_all(connection)
    # DELETE, because PostgreSQL's DROP and TRUNCATE would stop readers until the commit.
    for table in schema.metadata.sorted_tables:
        connection.execute(delete(table))
    insert_rows(connection, schema.models_version, [(MODELS_VERSION,)])
    projector, done = Projector(connection, log), 0
    for end in batch_ends:
        for records in log.between(done, end):
            projector.project(records)
            if progress:
                progress("replaying", records[-1].position)
        projector.flush()
        done = end


def batch_ends(log: Log) -> list[int]:
    """Full batches, cut short at each run and invoice, since audits ask for the log as it stood there."""
    size, _ = log.head()
    issued = log.stream_ids(stream_prefix("run"), size) | log.stream_ids(stream_prefix("invoice"), size)
    before = {record.position - 1 for history in log.streams(issued, size).values() for record in history}
    return sorted({*range(BATCH_SIZE, size, BATCH_SIZE), *before, size})

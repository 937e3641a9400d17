"""Keeps the read models in step with the log, in the writer's own transaction."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from datetime import date
from itertools import groupby, pairwise

import msgspec
from sqlalchemy import Connection, delete, func, select

from ledger.events import (
    Event,
    FactsRetracted,
    Issued,
    RunIssued,
    ShiftReported,
    stream_prefix,
)
from ledger.records import Record, decode_page, decode_record
from ledger.retractions import History, Retracted
from ledger.storage.log import Log, StoredRow
from ledger.storage.schema import insert_rows
from ledger.storage.sql import Sql
from projections.projector.account_suspects import update_suspects
from projections.projector.model_tables import start_afresh
from projections.projector.new_shifts import encode_pages
from projections.projector.postings import Poster, Postings
from projections.projector.reach_rows import ReachWriter
from projections.projector.retractions import post_retraction
from projections.projector.single_events import post_event
from projections.projector.storing import store
from projections.projector.subprocesses import Job, helper_count
from projections.read_models import schema
from projections.read_models.freshness import projected
from projections.read_models.runs import MonthMark, RunOutline
from projections.read_models.search import BATCH_SIZE

# Fewer new shifts are posted sooner than a helper starts.
WORTH_A_HELPER = 20_000


class Histories:
    """What stands of each stream up to `position`. Those that are not at hand are read when first asked for."""

    def __init__(self, log: Log, retracted: Retracted, last: int, at_hand: Mapping[str, History] | None = None) -> None:
        self._log, self._retracted, self._stored = log, retracted, dict(at_hand or {})
        self._last = self.position = last

    def fetch(self, streams: Iterable[str]) -> None:
        unread = {stream: History() for stream in streams if stream not in self._stored}
        self._stored |= unread | self._log.streams(unread, self._last)

    def __call__(self, stream: str) -> History:
        if stream not in self._stored:
            self.fetch([stream])
        history = self._stored[stream]
        if history and history[-1].position > self.position:
            history = [record for record in history if record.position <= self.position]
        return self._retracted.standing(history)


class Projector:
    """Projects events that are already in `log` into the read models on `connection`. Close it after use."""

    def __init__(self, connection: Connection, log: Log) -> None:
        self._connection, self._log = connection, log
        self._position = self._batch = self._flushed = projected(Sql.of(connection))
        # A fact dated before the latest cut-off so far is backdated. A run is always the first of its batch.
        self._cut_off = date.fromordinal(connection.scalar(select(func.max(schema.runs.c.cut_off))) or 1)
        self._others, self._retracted = Poster(), Retracted.in_log(log, self._position)
        self._reach = ReachWriter(connection)
        self._shift_pages: list[bytes] = []
        self._shift_count = 0
        self._unstored: deque[tuple[int, Job, Postings]] = deque()

    @property
    def is_due(self) -> bool:
        """Whether a batch's worth of events is waiting in memory."""
        return self._position - self._batch >= BATCH_SIZE

    def project(self, rows: Sequence[StoredRow], histories: Mapping[str, History] | None = None) -> None:
        """A writer has the whole `histories` of these events' streams at hand, so they need not be read back."""
        for topic_is_retraction, alike in groupby(rows, lambda row: row[3] == FactsRetracted.TOPIC):
            if topic_is_retraction:
                for retraction in decode_page(list(alike)):
                    self._project_retraction(retraction)
            else:
                self._project_facts(list(alike), histories)

    def _project_retraction(self, retraction: Record[Event]) -> None:
        """It is a batch by itself, so that at no position does the journal hold a retracted movement."""
        self.end_batch()
        history_of = Histories(self._log, self._retracted, retraction.position)
        post_retraction(self._others, self._reach, self._log, retraction, self._retracted, history_of)
        self._retracted = Retracted([*self._retracted.retractions, retraction])
        self._position = retraction.position
        self.end_batch()

    def _project_facts(self, rows: Sequence[StoredRow], at_hand: Mapping[str, History] | None) -> None:
        later = {row[1] for row in rows if row[2] > 1}
        stored = self._log.streams(later, rows[-1][0]) if at_hand is None else at_hand
        # A shift is new also if all that had its key before was retracted.
        firsts = {self._retracted.standing(stored[stream])[0].position for stream in later} if self._retracted else ()
        topic = ShiftReported.TOPIC
        if shifts := [row for row in rows if row[3] == topic and (row[2] == 1 or row[0] in firsts)]:
            self._shift_pages += encode_pages(shifts)
            self._shift_count += len(shifts)
        if len(shifts) < len(rows):
            posted = {row[0] for row in shifts}
            decoded = {record.position: record for history in stored.values() for record in history}
            records = [decoded.get(row[0]) or decode_record(*row) for row in rows if row[0] not in posted]
            whole = {record.originator_id: [record] for record in records} | dict(stored)
            self._project_others(records, Histories(self._log, self._retracted, rows[-1][0], whole))
        self._position = rows[-1][0]

    def _project_others(self, records: Sequence[Record[Event]], history_of: Histories) -> None:
        self._others.index.add_origins(records)
        history_of.fetch(stream for record in records if (stream := record.event.refers_to))
        for record in records:
            history_of.position = record.position
            post_event(self._others, record, history_of, self._cut_off)
            self._reach.note(self._others.touched, record, history_of)
            if isinstance(record.event, Issued):
                self._mark(record.position, record.event)

    def _mark(self, position: int, issued: Issued) -> None:
        row = MonthMark(position, issued.month, issued.cut_off, issued.rules_version).as_row()
        if isinstance(issued, RunIssued):
            self._cut_off = max(self._cut_off, issued.cut_off)
            insert_rows(self._connection, schema.runs, [(*row, msgspec.json.encode(RunOutline.of(issued)))])
        else:
            insert_rows(self._connection, schema.invoices, [row])

    def note_nothing_owed(self, mark: MonthMark) -> None:
        """So that the month is not settled in trial again until something touches it."""
        table = schema.nothing_owed
        self._connection.execute(delete(table).where(table.c.month == mark.month.toordinal()))
        insert_rows(self._connection, table, [mark.as_row()])

    def end_batch(self) -> None:
        """Its rows may not be stored until `flush`."""
        if self._position == self._batch:
            return
        helpers = helper_count()
        # The next helper starts before the last one's rows are stored, so that no core stands idle.
        done = self._finish_oldest() if len(self._unstored) >= max(helpers, 1) else None
        with_helper = helpers > 0 and self._shift_count >= WORTH_A_HELPER
        others = self._others.postings()
        job = Job(self._shift_pages, self._cut_off, with_helper=with_helper)
        self._unstored.append((self._position, job, others))
        self._batch, self._others, self._shift_pages, self._shift_count = self._position, Poster(), [], 0
        if done:
            store(self._connection, *done)

    def _finish_oldest(self) -> tuple[int, Postings, Postings]:
        batch, job, others = self._unstored.popleft()
        return batch, job.postings(), others

    def flush(self) -> None:
        """Ends a batch, and brings the read models up to it."""
        self.end_batch()
        while self._unstored:
            store(self._connection, *self._finish_oldest())
        if self._flushed < self._position:
            self._reach.store()
            update_suspects(self._connection, self._flushed, self._retracted)
            self._flushed = self._position

    def close(self) -> None:
        for _, job, _ in self._unstored:
            job.cancel()


def rebuild(
    connection: Connection, log: Log, batch_ends: Iterable[int], progress: Callable[[str, int], None] | None = None
) -> None:
    """Empties the read models on `connection`, and replays the log into them in these batches."""
    start_afresh(Sql.of(connection))
    with closing(Projector(connection, log)) as projector:
        for start, end in pairwise([0, *batch_ends]):
            for rows in log.pages(start, end):
                projector.project(rows)
                if progress:
                    progress("replaying", rows[-1][0])
            projector.end_batch()
        projector.flush()


def batch_ends(log: Log) -> list[int]:
    """Full batches, cut short at each run and invoice, since audits ask for the log as it stood there."""
    size, _ = log.head()
    issued = log.stream_ids(stream_prefix("run"), size) | log.stream_ids(stream_prefix("invoice"), size)
    before = {record.position - 1 for history in log.streams(issued, size).values() for record in history}
    return sorted({*range(BATCH_SIZE, size, BATCH_SIZE), *before, size})

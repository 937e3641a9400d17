"""Checks the tree, the read models, and every run and invoice, trusting none of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

import msgspec
from sqlalchemy import Connection, NullPool, create_engine, delete, func, select

from api.access.schema import tokens
from api.results import Progress, Result
from api.session import Session
from ledger.calendar import month_label
from ledger.errors import LedgerError, UnavailableError, UnusableLedgerError
from ledger.events import InvoiceIssued, RunIssued
from ledger.integrity import LAST_POSITION, Finding, TamperedError, TreeCheck
from ledger.log import Log
from ledger.proofs import Checkpoint
from ledger.records import Record
from ledger.schema import events, last_verification
from ledger.store import Store
from projections.allocation import allocate
from projections.knowledge import Knowledge
from projections.models import projector, schema
from projections.settlement import Settlement
from projections.snapshot import Snapshot
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning


@dataclass(frozen=True, kw_only=True)
class Verification(Result[Finding]):
    """The rows are the mismatches."""

    root: str
    verified_at: datetime
    runs: int = 0
    invoices: int = 0
    checkpoints: int = 0

    @property
    def is_sound(self) -> bool:
        return not self.rows


def verify(session: Session, checkpoints: Sequence[Checkpoint], progress: Progress | None) -> Verification:
    findings: list[Finding] = []
    warnings: list[LedgerWarning] = []
    issued: list[Record[Any]] = []
    # A ledger from another release first gets its read models rebuilt; any other fault is found below.
    with suppress(UnusableLedgerError), session.reading():
        pass
    with session.store.read() as connection:
        log = Log(connection)
        size, root = log.head()
        try:
            tree = TreeCheck(size, root, checkpoints, log.stored_nodes)
            _check_tree(log, tree, progress)
            _check_read_models(connection, log, size, progress)
            issued += log.at(tree.issued_positions)
            findings += _misnumbered(issued)
            findings += _recomputed(connection, issued, warnings)
        except TamperedError as tampered:
            findings.append(tampered.finding)
    runs = sum(isinstance(record.event, RunIssued) for record in issued)
    result = Verification(
        rows=findings,
        position=size,
        root=root.hex(),
        verified_at=datetime.now(UTC),
        runs=runs,
        invoices=len(issued) - runs,
        checkpoints=len(checkpoints),
        warnings=warnings,
    )
    _remember(session.store, result)
    return result


def _check_tree(log: Log, check: TreeCheck, progress: Progress | None) -> None:
    lowest = log.connection.scalar(select(func.min(events.c.id)))
    if lowest is not None and lowest < 1:
        raise TamperedError(lowest, f"the event at position {lowest} was inserted")
    for page in log.pages(0, LAST_POSITION, with_leaves=True):
        check.feed(page)
        if progress:
            progress("hashing", page[-1][0])
    check.finish()


@contextmanager
def _scratch_database() -> Iterator[Connection]:
    try:
        with TemporaryDirectory() as folder:
            engine = create_engine(f"sqlite:///{Path(folder, 'replay.db')}", poolclass=NullPool)
            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = OFF")
                connection.exec_driver_sql("PRAGMA cache_size = -131072")
                yield connection
    except Exception as error:
        # The ledger is only being read, so a failed write is the scratch database's.
        if getattr(getattr(error, "orig", error), "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
            raise UnavailableError(f"{gettempdir()} has no room for a replay of the log; set TMPDIR") from error
        raise


def _check_read_models(connection: Connection, log: Log, size: int, progress: Progress | None) -> None:
    """Replays the log into a scratch database in the same batches, and compares row by row."""
    mend = "`ucap rebuild` mends it"
    if misshapen := projector.misshapen(connection):
        raise TamperedError(None, f"the read model {misshapen[0]} is missing or altered; {mend}", "read models")
    projected = connection.scalar(select(func.max(schema.batches.c.position))) or 0
    if projected > size:
        raise TamperedError(size + 1, f"the log was cut: positions {size + 1} to {projected} are missing")
    ends = sorted({size, *connection.scalars(select(schema.batches.c.position))})
    with _scratch_database() as replay:
        try:
            projector.rebuild(replay, log, ends, progress)
        except UnusableLedgerError as error:
            raise TamperedError(None, str(error).partition("; run")[0]) from error
        for table in schema.metadata.sorted_tables:
            query = select(table).order_by(*table.primary_key).execution_options(yield_per=5000)
            with connection.execute(query) as stored, replay.execute(query) as replayed:
                if any(ours != theirs for ours, theirs in zip_longest(stored, replayed)):
                    detail = f"the read model {table.name} differs from a replay of the log; {mend}"
                    raise TamperedError(None, detail, "read models")


def _misnumbered(issued: Sequence[Record[Any]]) -> Iterator[Finding]:
    invoices = (record for record in issued if isinstance(record.event, InvoiceIssued))
    for expected, record in enumerate(invoices, 1):
        if record.event.number != expected:
            detail = f"invoice {record.event.number}, at position {record.position}, should have number {expected}"
            yield Finding("invoice", record.position, detail)


def _recomputed(
    connection: Connection,
    issued: Sequence[Record[Any]],
    warnings: list[LedgerWarning],
) -> Iterator[Finding]:
    for record in issued:
        # A snapshot each, so that memory does not grow with the number of months.
        event, then = record.event, Knowledge(Snapshot(connection)).before(record)
        label, why = month_label(event.month), "differs from what its own events give"
        try:
            if isinstance(event, RunIssued):
                name, allocation = f"the run for {label}", allocate(then, event.month, event.without)
                worked = (tuple(allocation.areas), allocation.shares(), allocation.run_loads())
                is_same = worked == (event.areas, event.shares, event.loads)
            else:
                name = f"invoice {event.number} for {label}"
                is_same = Settlement(then, event.month).invoice_lines() == event.lines
        except LedgerError as error:
            name, is_same, why = f"the issue for {label}", False, f"cannot be worked again: {error}"
        if is_same:
            continue
        detail = f"{name}, at position {record.position}, {why}"
        if event.rules_version == RULES_VERSION:
            yield Finding("run" if isinstance(event, RunIssued) else "invoice", record.position, detail)
        else:
            versions = f"it was issued under rules version {event.rules_version}, and these are version {RULES_VERSION}"
            warnings.append(LedgerWarning("rules_changed", f"{detail}; {versions}"))


def _remember(store: Store, result: Verification) -> None:
    """For the console. A ledger that nobody can sign in to is left untouched, as is a read-only or busy one."""
    with suppress(LedgerError):
        with store.read() as connection:
            if connection.execute(select(tokens).limit(1)).first() is None:
                return
        with store.write(wait=False) as connection:
            connection.execute(delete(last_verification))
            row = {"verified_at": result.verified_at.isoformat(), "result": msgspec.json.encode(result)}
            connection.execute(last_verification.insert(), row)


def last_result(connection: Connection) -> Verification | None:
    stored = connection.scalar(select(last_verification.c.result))
    with suppress(msgspec.DecodeError):
        return None if stored is None else msgspec.json.decode(stored, type=Verification)
    return None

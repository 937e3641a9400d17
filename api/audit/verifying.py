"""Checks the tree, the read models, and every run and invoice, trusting none of them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import msgspec

from api.output.results import Progress, Result
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.errors import LedgerError, UnusableLedgerError
from ledger.events import InvoiceIssued, RunIssued
from ledger.proofs.documents import Checkpoint
from ledger.proofs.integrity import LAST_POSITION, Finding, TamperedError, TreeCheck
from ledger.records import Record
from ledger.storage.log import Log
from ledger.storage.sql import Sql
from ledger.storage.store import Store
from projections.knowledge import Knowledge
from projections.months.allocation import allocate
from projections.months.settlement import Settlement
from projections.read_models.snapshot import Snapshot
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning, PublicWarning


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
    from projections.projector.replay_check import check_read_models

    findings: list[Finding] = []
    warnings: list[LedgerWarning] = []
    issued: list[Record[Any]] = []
    # A ledger from another release first gets its read models rebuilt; any other fault is found below.
    with suppress(UnusableLedgerError), session.reading():
        pass
    with session.store.read(core=True) as sql:
        log = Log(sql)
        size, root = log.head()
        try:
            tree = TreeCheck(size, root, checkpoints, log.stored_nodes)
            _check_tree(log, tree, progress)
            check_read_models(log, size, progress)
            issued += log.at(tree.issued_positions)
            findings += _misnumbered(issued)
            findings += _recomputed(sql, issued, warnings)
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
    lowest = log.sql.value("SELECT min(id) FROM ledger_events")
    if lowest is not None and lowest < 1:
        raise TamperedError(lowest, f"the event at position {lowest} was inserted")
    for page in log.pages(0, LAST_POSITION, with_leaves=True):
        check.feed(page)
        if progress:
            progress("hashing", page[-1][0])
    check.finish()


def _misnumbered(issued: Sequence[Record[Any]]) -> Iterator[Finding]:
    invoices = (record for record in issued if isinstance(record.event, InvoiceIssued))
    for expected, record in enumerate(invoices, 1):
        if record.event.number != expected:
            detail = f"invoice {record.event.number}, at position {record.position}, should have number {expected}"
            yield Finding("invoice", record.position, detail)


def _recomputed(
    sql: Sql,
    issued: Sequence[Record[Any]],
    warnings: list[LedgerWarning],
) -> Iterator[Finding]:
    for record in issued:
        # A snapshot each, so that memory does not grow with the number of months.
        event, then = record.event, Knowledge(Snapshot(sql)).before(record)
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
            warnings.append(PublicWarning("rules_changed", f"{detail}; {versions}"))


def _remember(store: Store, result: Verification) -> None:
    """For the console. A ledger that nobody can sign in to is left untouched, as is a read-only or busy one."""
    from ledger.storage.schema import last_verification

    with suppress(LedgerError):
        with store.read() as sql:
            if not sql.value("SELECT count(*) FROM tokens"):
                return
        with store.write(wait=False) as sql:
            sql.core.execute(last_verification.delete())
            row = {"verified_at": result.verified_at.isoformat(), "result": msgspec.json.encode(result)}
            sql.core.execute(last_verification.insert(), row)


def last_result(sql: Sql) -> Verification | None:
    stored = sql.value("SELECT result FROM last_verification")
    with suppress(msgspec.DecodeError):
        return None if stored is None else msgspec.json.decode(stored, type=Verification)
    return None

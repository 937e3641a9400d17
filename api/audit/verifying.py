"""Checks the tree, the indexes, the read models, and every run and invoice, trusting none of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import msgspec

from api.audit.reworking import RELEASED_RULES, reworked
from api.output.results import Progress, Result
from api.wiring.session import Session
from ledger.errors import LedgerError, UnusableLedgerError
from ledger.events import InvoiceIssued, RunIssued
from ledger.proofs.documents import Checkpoint
from ledger.proofs.integrity import LAST_POSITION, Finding, TamperedError, TreeCheck
from ledger.records import Record
from ledger.storage import schema
from ledger.storage.append_only import lapsed_triggers
from ledger.storage.log import Log
from ledger.storage.sql import Sql
from ledger.storage.store import Store
from projections.projector import replay_check, scratch_copy
from projections.read_models import MODELS_VERSION
from projections.read_models.freshness import stored_version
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
    issued: list[Record[Any]] = []
    _bring_up_to_date(session)
    with session.store.read(core=True) as sql:
        log = Log(sql)
        size, root = log.head()
        findings, warnings = replay_check.check_indexes(sql), list(_lapses(sql))
        try:
            tree = TreeCheck(size, root, checkpoints, log.stored_nodes)
            _check_tree(log, tree, progress)
            # What follows reads through the indexes.
            if not findings:
                issued += log.at(tree.rules_by_position)
                with _checked_models(log, size, progress) as models:
                    findings += [*unreleased_rules(tree), *_misnumbered(issued), *reworked(models, issued)]
        except TamperedError as tampered:
            findings.insert(0, tampered.finding)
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


def _bring_up_to_date(session: Session) -> None:
    """A ledger from another release gets this one's read models, if it can. Any fault is left for the checks."""
    with session.store.read() as sql:
        if stored_version(sql) == MODELS_VERSION:
            return
    with suppress(UnusableLedgerError), session.transaction():
        pass


def _lapses(sql: Sql) -> Iterator[LedgerWarning]:
    if lapsed := lapsed_triggers(sql):
        yield PublicWarning(
            "not_append_only",
            f"the database no longer refuses changes to the log, since these triggers were dropped, disabled or "
            f"altered: {', '.join(lapsed)}; `ucap rebuild` puts them back",
        )


@contextmanager
def _checked_models(log: Log, size: int, progress: Progress | None) -> Iterator[Sql]:
    if stored_version(log.sql) == MODELS_VERSION:
        replay_check.check_read_models(log, size, progress)
        yield log.sql
        return
    # No answer is read from another release's read models: each comes from a replay like this one.
    with scratch_copy.replayed(log) as copy:
        yield copy


def unreleased_rules(tree: TreeCheck) -> Iterator[Finding]:
    for position, version in tree.rules_by_position.items():
        if version not in RELEASED_RULES:
            claim = f"the run or invoice at position {position} claims rules version {version}"
            why = "was never released" if version < 1 else "is unknown here: it is forged, or needs a later ucap-ledger"
            yield Finding("rules", position, f"{claim}, which {why}")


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


def _remember(store: Store, result: Verification) -> None:
    """For the console. A ledger that nobody can sign in to is left untouched, as is a read-only or busy one."""
    with suppress(LedgerError):
        with store.read() as sql:
            if not sql.value("SELECT count(*) FROM tokens"):
                return
        with store.write(wait=False) as sql:
            sql.core.execute(schema.last_verification.delete())
            row = {"verified_at": result.verified_at.isoformat(), "result": msgspec.json.encode(result)}
            sql.core.execute(schema.last_verification.insert(), row)


def last_result(sql: Sql) -> Verification | None:
    stored = sql.value("SELECT result FROM last_verification")
    with suppress(msgspec.DecodeError):
        return None if stored is None else msgspec.json.decode(stored, type=Verification)
    return None

"""Works every run, invoice and note of nothing owed again, each under the rules that it was issued by."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import groupby
from typing import Any

from ledger.calendar import month_label
from ledger.errors import LedgerError, NotFoundError
from ledger.events import RunIssued
from ledger.proofs.integrity import LAST_POSITION, Finding
from ledger.records import Record
from ledger.storage.sql import Sql
from projections.knowledge import Knowledge
from projections.months.allocation import allocate
from projections.months.interest import with_interest
from projections.months.settlement import Settlement
from projections.read_models.runs import MonthMark
from projections.read_models.snapshot import Snapshot
from projections.tariff import RULES_VERSION

RELEASED_RULES = range(1, RULES_VERSION + 1)
# Neighbours in the log read much the same events. A snapshot for all would grow with the number of months.
_STATES_PER_SNAPSHOT = 8

# A month's mark, and the run or invoice that stands there, unless nothing was owed.
_Check = tuple[MonthMark, Record[Any] | None]


def reworked(sql: Sql, issued: Sequence[Record[Any]]) -> list[Finding]:
    """`issued` are all the log's runs and invoices, in order."""
    snapshot, positions = Snapshot(sql), [record.position for record in issued]
    checks: list[_Check] = [(mark, None) for mark in snapshot.nothing_owed]
    for record in issued:
        if (event := record.event).rules_version in RELEASED_RULES:
            checks.append((MonthMark(record.position, event.month, event.cut_off, event.rules_version), record))

    def facts_known(check: _Check) -> tuple[int, date, int]:
        position, _, cut_off, rules_version = check[0]
        return position - bisect_right(positions, position), cut_off, rules_version

    findings: list[Finding] = []
    for number, (_, alike) in enumerate(groupby(sorted(checks, key=facts_known), facts_known), 1):
        findings += _with_shared_loads(snapshot, alike)
        snapshot = snapshot if number % _STATES_PER_SNAPSHOT else Snapshot(sql)
    return sorted(findings, key=lambda finding: finding.position or LAST_POSITION)


def _with_shared_loads(snapshot: Snapshot, checks: Iterable[_Check]) -> Iterator[Finding]:
    """Only runs and invoices lie between these, and those change no load."""
    first = None
    for mark, record in checks:
        try:
            then = Knowledge(snapshot, mark.cut_off, mark.position, rules_version=mark.rules_version)
        except NotFoundError:
            yield _wrongly_noted(mark.month)
            continue
        then = then.before(record) if record else then
        if first:
            then.agrees_with(first, except_on=())
        first = first or then
        if record:
            yield from _differing(then, record)
        elif not _owes_nothing(then, mark.month):
            yield _wrongly_noted(mark.month)


def _differing(then: Knowledge, record: Record[Any]) -> Iterator[Finding]:
    event = record.event
    label, why = month_label(event.month), "differs from what its own events give"
    try:
        if isinstance(event, RunIssued):
            name, allocation = f"the run for {label}", allocate(then, event.month, event.without)
            worked = (tuple(allocation.areas), allocation.shares, allocation.run_loads())
            is_same = worked == (event.areas, event.shares, event.loads)
        else:
            name = f"invoice {event.number} for {label}"
            lines = Settlement(then, event.month).invoice_lines()
            replayed = (lines, None) if event.accruals is None else with_interest(then, event.month, lines)
            is_same = replayed == (event.lines, event.accruals)
    except LedgerError as error:
        name, is_same, why = f"the issue for {label}", False, f"cannot be worked again: {error}"
    if not is_same:
        detail = f"{name}, at position {record.position}, {why}"
        yield Finding("run" if isinstance(event, RunIssued) else "invoice", record.position, detail)


def _owes_nothing(then: Knowledge, month: date) -> bool:
    with suppress(LedgerError):
        return not any(line.amount_cents for line in Settlement(then, month).invoice_lines())
    return False


def _wrongly_noted(month: date) -> Finding:
    detail = f"{month_label(month)} is wrongly noted as having nothing to bill; `ucap rebuild` mends it"
    return Finding("read models", None, detail)

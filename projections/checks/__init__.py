"""Refusals that need more than one aggregate. A write runs them before it commits."""

from dataclasses import dataclass

from ledger.events import Event
from ledger.records import Record


@dataclass(frozen=True)
class Fault:
    record: Record[Event] | None
    column: str | None
    cause: str

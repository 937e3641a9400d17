"""Refusals that need more than one aggregate. A write runs them before it commits."""

from msgspec import Struct

from ledger.events import Event
from ledger.records import Record


class Fault(Struct, frozen=True):
    record: Record[Event] | None
    column: str | None
    cause: str
    # An earlier fact that may be the mistaken one.
    rival: Record[Event] | None = None

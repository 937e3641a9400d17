"""The events that the ledger's own operations record, and no table does."""

from typing import Any

from msgspec.structs import replace

from api.tables.declaration import EventKind
from api.tables.visibility import Viewer, everyone, iso_only
from ledger.calendar import month_label
from ledger.events import (
    Event,
    FactsRetracted,
    FileSeen,
    InvoiceIssued,
    LayoutSaved,
    MonthClosed,
    MonthReopened,
    RunIssued,
    TokenCreated,
    TokenRevoked,
)
from projections.wording import count_of, some_of, usd_text


def _file_sentence(event: FileSeen) -> str:
    return "A file with undated rows was imported, and held nothing new"


def _layout_sentence(event: LayoutSaved) -> str:
    return f"The layout {event.name}, which reads {event.table}, was saved as version {event.version}"


def _retraction_sentence(event: FactsRetracted) -> str:
    spans = some_of([f"#{first}" if first == last else f"#{first} to #{last}" for first, last in event.spans])
    source = f" from {event.file}" if event.file else ""
    return f"Retracted {count_of(event.count, 'event')}{source} ({spans}), because: {event.reason.rstrip('.')}"


def _token_sentence(event: TokenCreated) -> str:
    scope = f" for {', '.join(event.speaks_for)}" if event.speaks_for else ""
    return f"Token {event.token} was given to {event.holder} as {event.role}{scope}, for {count_of(event.days, 'day')}"


def _revocation_sentence(event: TokenRevoked) -> str:
    return f"{event.holder}'s token {event.token} was revoked"


def _run_sentence(event: RunIssued) -> str:
    again = f"reissued ({event.reason})" if event.reason else "issued"
    return f"The run for {month_label(event.month)} was {again}, with the cut-off {event.cut_off}"


def _own_shares(viewer: Viewer, event: RunIssued) -> Event | None:
    shares, loads = tuple(filter(viewer.owns, event.shares)), tuple(filter(viewer.owns, event.loads))
    return replace(event, shares=shares, loads=loads, seal=None) if shares else None


def _invoice_sentence(event: InvoiceIssued) -> str:
    moved = usd_text(sum(max(line.amount_cents, 0) for line in event.lines))
    name = f"Invoice {event.number} for {month_label(event.month)}"
    return f"{name} moved {moved}, with the cut-off {event.cut_off}"


def _invoice_without_total(event: InvoiceIssued) -> str:
    return f"Invoice {event.number} for {month_label(event.month)} was issued, with the cut-off {event.cut_off}"


def _own_lines(viewer: Viewer, event: InvoiceIssued) -> Event | None:
    lines = tuple(filter(viewer.owns, event.lines))
    return replace(event, lines=lines, seal=None) if lines else None


def _closing_sentence(event: MonthClosed) -> str:
    return f"{month_label(event.month)} was closed"


def _reopening_sentence(event: MonthReopened) -> str:
    return f"{month_label(event.month)} was reopened, because: {event.reason.rstrip('.')}"


EVENT_KINDS: tuple[EventKind[Any], ...] = (
    EventKind(FileSeen, _file_sentence, iso_only),
    EventKind(LayoutSaved, _layout_sentence, iso_only),
    EventKind(FactsRetracted, _retraction_sentence, iso_only),
    EventKind(TokenCreated, _token_sentence, iso_only),
    EventKind(TokenRevoked, _revocation_sentence, iso_only),
    EventKind(RunIssued, _run_sentence, _own_shares),
    EventKind(InvoiceIssued, _invoice_sentence, _own_lines, sentence_of_part=_invoice_without_total),
    EventKind(MonthClosed, _closing_sentence, everyone),
    EventKind(MonthReopened, _reopening_sentence, everyone, noun="reopening"),
)

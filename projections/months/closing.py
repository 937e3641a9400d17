"""Which months are closed. What later facts would change in one is barred: shown, and not billed."""

from datetime import date

from ledger.calendar import month_label
from ledger.errors import RefusedError
from ledger.events import MonthClosed, stream_id, stream_month
from projections.knowledge import Knowledge


def closed_on(knowledge: Knowledge, month: date, known_on: date | None = None) -> date | None:
    """None while it is open. What may still be issued goes by `known_on` FOREVER, whatever its cut-off."""
    history = knowledge.history(stream_id("closing", month_label(month)))
    known = [record.event for record in history if record.event.known_on <= (known_on or knowledge.known_on)]
    return known[-1].reported_on if known and isinstance(known[-1], MonthClosed) else None


def closed_months(knowledge: Knowledge, known_on: date | None = None) -> set[date]:
    months = map(stream_month, knowledge.histories(knowledge.stream_ids("closing")))
    return {month for month in months if closed_on(knowledge, month, known_on)}


def check_open(recorded: Knowledge, month: date, issue: str) -> None:
    if day := closed_on(recorded, month):
        label = month_label(month)
        raise RefusedError(
            f"{label} was closed on {day}, so it gets no new {issue}; `ucap reopen {label} --reason TEXT` opens it"
        )

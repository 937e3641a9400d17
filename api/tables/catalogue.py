"""Every input table and every kind of event, gathered from their families."""

from typing import Any

from api.tables import (
    aliases,
    confirmations,
    disputes,
    elections,
    exchange,
    forecasts,
    interest_rates,
    lcr_study,
    market,
    movements,
    other_events,
    reports,
    requirements,
    submittals,
)
from api.tables.comparison import COMPARISON
from api.tables.declaration import EventKind, InputTable, Table
from ledger.events import Event

# In the order in which an import records them: a table comes after those that it refers to.
TABLES: dict[str, InputTable] = {
    table.name: table
    for table in (
        *aliases.TABLES,
        *forecasts.TABLES,
        *requirements.TABLES,
        *exchange.TABLES,
        *elections.TABLES,
        *reports.TABLES,
        *movements.TABLES,
        *submittals.TABLES,
        *confirmations.TABLES,
        *disputes.TABLES,
        *market.TABLES,
        *interest_rates.TABLES,
        *lcr_study.TABLES,
    )
}

# What a layout may turn a file into.
LAYOUT_TABLES: dict[str, Table] = {**TABLES, COMPARISON.name: COMPARISON}

EVENT_KINDS: dict[type[Event], EventKind[Any]] = {
    kind.event_type: kind for kind in (*(table.records for table in TABLES.values()), *other_events.EVENT_KINDS)
}

"""The logs that these tests start from, and ways to change them behind the product's back.

The worked example by position: 1-2 forecasts, 3-5 requirements, 6-8 reports, 9 shift S1, 10 shift S2,
11 departure X1, 12 dispute D1, 13 its resolution, 14-22 auctions, 23-25 runs, 26-27 invoices.
"""

import io
import json
from contextlib import contextmanager

from sqlalchemy import text

from api import Rows
from tests.audit import outsider, receipt_checker
from tests.support import raw_sql


def small_shifts(count, prefix="T"):
    """Of 1 kW each, in September, after every month that the example issues."""
    shift = {"district": "Metro", "zone": "J", "from_lse": "Alder Energy", "to_lse": "Birch Power", "load_kw": 1}
    days = {"effective": "2025-09-20", "reported_on": "2025-09-21"}
    return Rows("shifts", [{**shift, **days, "id": f"{prefix}{number}"} for number in range(1, count + 1)])


def exported(ledger):
    file = io.BytesIO()
    ledger.audit.export(file)
    return file.getvalue()


def events_of(ledger):
    return [json.loads(line) for line in exported(ledger).splitlines()[1:]]


@contextmanager
def unguarded(db):
    """Runs SQL as the database's owner could, with the append-only triggers dropped."""
    with raw_sql(db) as connection:
        if connection.dialect.name == "sqlite":
            for (name,) in connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'").all():
                connection.exec_driver_sql(f"DROP TRIGGER {name}")
        else:
            connection.exec_driver_sql("DROP FUNCTION IF EXISTS refuse_change CASCADE")
        yield lambda statement, *rows: connection.execute(text(statement), list(rows) or None)


def store(sql, *events):
    """Puts events at their positions, each with the leaf hash that fits it."""
    sql("DELETE FROM ledger_events WHERE id = :position", *events)
    sql(
        "INSERT INTO ledger_events VALUES (:position, :stream, :version, :topic, :state, :leaf)",
        *({**event, "state": event["state"].encode(), "leaf": outsider.leaf(event)} for event in events),
    )


def edited(event, old, new):
    assert old in event["state"]
    return {**event, "state": event["state"].replace(old, new, 1)}


def rewrite(db, ledger, events, reseal=True):
    """Replaces a log of under 64 events with one whose hashes, roots and read models all agree."""
    leaves, sealed = [], []
    for position, event in enumerate(events, 1):
        state = json.loads(event["state"])
        if "tree_root" in state["event"]:
            state["event"].update(tree_size=len(leaves), tree_root=outsider.root(leaves).hex())
        if reseal and "seal" in state["event"]:
            state["event"]["seal"]["root"] = receipt_checker.seal_root(state["event"])
        sealed.append({**event, "position": position, "state": json.dumps(state, separators=(",", ":"))})
        leaves.append(outsider.leaf(sealed[-1]))
    with unguarded(db) as sql:
        sql("DELETE FROM ledger_events")
        store(sql, *sealed)
        sql("UPDATE tree_head SET size = :size, root = :root", {"size": len(leaves), "root": outsider.root(leaves)})
    ledger.rebuild()


def findings(ledger, *checkpoints):
    return [(finding.check, finding.position) for finding in ledger.audit.verify(checkpoints).rows]

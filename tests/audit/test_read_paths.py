"""Verify vouches for the indexes and the triggers too, and a rebuild mends them."""

from datetime import date

import pytest

from projections.tariff import RULES_VERSION
from tests.audit.logs import findings, unguarded
from tests.rules.town import amounts, found, shift
from tests.support import raw_sql

STREAMS = "ledger_events_aggregate_idx"
postgresql_only = pytest.mark.parametrize("db_kind", ["postgresql"])


def execute(ledger, db, *statements):
    with raw_sql(db) as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)
    # A connection remembers the definitions that it has read.
    ledger.close()


def leave_out(ledger, db, index, definition, rows):
    """Makes an index of only some rows, and then has the database take it for an index of all."""
    disguise = [f"UPDATE pg_index SET indpred = NULL WHERE indexrelid = '{index}'::regclass"]
    if "://" not in db:
        disguise = ["PRAGMA writable_schema = ON", f"UPDATE sqlite_master SET sql = replace(sql, ' WHERE {rows}', '')"]
    execute(ledger, db, f"DROP INDEX {index}", f"{definition} WHERE {rows}", *disguise)


def assert_found_and_mended(ledger, table):
    [finding] = [row for row in ledger.audit.verify().rows if row.check == "indexes"]
    assert f"an index of {table} " in finding.detail
    ledger.rebuild()
    assert findings(ledger) == []


def test_an_entry_missing_from_the_index_of_streams_is_found_despite_a_good_checkpoint(issued, db, key):
    before, checkpoint = issued.invoices().rows, issued.audit.checkpoint(key)
    definition = f"CREATE UNIQUE INDEX {STREAMS} ON ledger_events (originator_id, originator_version)"
    leave_out(issued, db, STREAMS, definition, "id <> 27")
    assert findings(issued, checkpoint) == [("indexes", None)]
    assert_found_and_mended(issued, "ledger_events")
    assert issued.invoices().rows == before


def test_an_entry_missing_from_a_read_models_index_is_found(issued, db):
    index = "ucap_journal_by_batch"
    leave_out(issued, db, index, f"CREATE INDEX {index} ON ucap_journal (batch)", "book <> 0")
    assert_found_and_mended(issued, "ucap_journal")


@pytest.mark.parametrize(("index", "table"), [(STREAMS, "ledger_events"), ("ucap_journal_by_batch", "ucap_journal")])
def test_a_dropped_index_is_found(issued, db, index, table):
    execute(issued, db, f"DROP INDEX {index}")
    assert_found_and_mended(issued, table)


@postgresql_only
@pytest.mark.parametrize("table", ["ledger_events", "ucap_terms"])
def test_a_dropped_primary_key_is_found(issued, db, table):
    execute(issued, db, f"ALTER TABLE {table} DROP CONSTRAINT {table}_pkey")
    assert_found_and_mended(issued, table)


@postgresql_only
@pytest.mark.parametrize("index", [STREAMS, "ledger_events_pkey"])
def test_an_index_that_missed_a_write_is_found(issued, db, index):
    is_ready = f"UPDATE pg_index SET indisready = {{}} WHERE indexrelid = '{index}'::regclass"
    execute(issued, db, is_ready.format(False))
    execute(
        issued,
        db,
        "CREATE TEMP TABLE kept AS SELECT * FROM ledger_events WHERE id = 10",
        "SET LOCAL session_replication_role = replica",
        "DELETE FROM ledger_events WHERE id = 10",
        "INSERT INTO ledger_events SELECT * FROM kept",
    )
    execute(issued, db, is_ready.format(True))
    assert_found_and_mended(issued, "ledger_events")


@postgresql_only
def test_entries_that_point_to_each_others_rows_are_found(issued, db):
    execute(
        issued,
        db,
        "CREATE INDEX swapped ON ledger_events ((CASE id WHEN 9 THEN 10 WHEN 10 THEN 9 ELSE id END))",
        "CREATE TEMP TABLE files AS SELECT oid, relfilenode FROM pg_class "
        "WHERE relname IN ('swapped', 'ledger_events_pkey')",
        "UPDATE pg_class SET relfilenode = files.relfilenode FROM files "
        "WHERE pg_class.oid IN (SELECT oid FROM files) AND files.oid <> pg_class.oid",
    )
    assert ("indexes", None) in findings(issued)


def assert_warned_and_mended(ledger, db):
    result = ledger.audit.verify()
    assert (result.rows, [warning.kind for warning in result.warnings]) == ([], ["not_append_only"])
    ledger.rebuild()
    assert ledger.audit.verify().warnings == []
    for table in ("ledger_events", "tree_nodes"):
        with pytest.raises(Exception, match="append-only"):
            execute(ledger, db, f"DELETE FROM {table}")


def test_dropped_triggers_are_a_warning_and_a_rebuild_puts_them_back(long_log, db):
    with unguarded(db):
        pass
    assert_warned_and_mended(long_log, db)


@pytest.mark.parametrize(
    ("db_kind", "statements"),
    [
        ("postgresql", ["ALTER TABLE tree_nodes DISABLE TRIGGER ALL"]),
        (
            "postgresql",
            ["CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'"],
        ),
        (
            "sqlite",
            [
                "DROP TRIGGER tree_nodes_no_delete",
                "CREATE TRIGGER tree_nodes_no_delete BEFORE DELETE ON tree_nodes BEGIN SELECT 1; END",
            ],
        ),
    ],
)
def test_a_trigger_that_no_longer_refuses_counts_as_dropped(long_log, db, statements):
    execute(long_log, db, *statements)
    assert_warned_and_mended(long_log, db)


def test_a_month_wrongly_noted_as_owing_nothing_is_found_and_mended(issued, db):
    unbilled = issued.corrections(billed=False).rows
    size, june, cut_off = issued.audit.head().size, date(2025, 6, 1).toordinal(), date(2026, 1, 1).toordinal()
    execute(issued, db, f"INSERT INTO ucap_nothing_owed VALUES ({size}, {june}, {cut_off}, {RULES_VERSION})")
    assert {row.month for row in unbilled} - {row.month for row in issued.corrections(billed=False).rows} == {"2025-06"}
    assert findings(issued) == [("read models", None)]
    issued.rebuild()
    assert (findings(issued), issued.corrections(billed=False).rows) == ([], unbilled)


def test_invoices_with_one_cut_off_are_each_checked_by_the_facts_before_them(ledger):
    found(ledger).run("2025-06", known_on="2025-05-10")
    for number in (1, 2):
        ledger.import_tables(shift(f"S{number}", 1_000, "2025-06-16", "2025-06-17", "2025-06-17"))
        # Half a month of 1,000 kW at $3.
        assert amounts(ledger.settle("2025-06", known_on="2025-07-10")) == {"A": "-1500.00", "B": "1500.00"}
    assert not ledger.settle("2025-06", known_on="2025-07-10").invoices
    checked = ledger.audit.verify()
    assert (checked.invoices, checked.rows) == (2, [])

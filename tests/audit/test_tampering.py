"""Each change is made with raw SQL. `logs.py` lists the example's positions."""

import pytest
from sqlalchemy.exc import DBAPIError

from ledger.errors import RefusedError, UnusableLedgerError
from tests.audit import outsider
from tests.audit.logs import edited, events_of, exported, findings, rewrite, store, unguarded
from tests.support import raw_sql

sqlite_only = pytest.mark.parametrize("db_kind", ["sqlite"])


def test_an_untouched_ledger_verifies_with_all_that_it_issued(long_log, ucap):
    done = ucap("audit", "verify")
    assert done.returncode == 0
    assert "3 runs, 2 invoices" in done.stdout
    assert "With no --checkpoint, a log rewritten whole would pass too." in done.stdout


def test_a_verification_is_noted_only_in_a_ledger_that_has_a_console(long_log, ucap):
    ucap("audit", "verify")
    assert long_log.audit.last_verification() is None
    ucap("token", "create", "desk", "--role", "auditor")
    ucap("audit", "verify")
    # The making of the token is an event too.
    assert long_log.audit.last_verification().position == 328


def test_the_database_refuses_to_change_the_log_or_its_tree(long_log, db, db_kind):
    statements = [
        "UPDATE ledger_events SET topic = 'x' WHERE id = 9",
        "UPDATE tree_nodes SET hash = hash",
        "DELETE FROM ledger_events",
        "DELETE FROM tree_nodes",
        "INSERT INTO ledger_events SELECT * FROM ledger_events WHERE id = 9 ON CONFLICT (id) DO UPDATE SET topic = 'x'",
    ]
    if db_kind == "postgresql":
        statements += ["TRUNCATE ledger_events", "TRUNCATE tree_nodes"]
    for statement in statements:
        with pytest.raises(DBAPIError, match="append-only"), raw_sql(db) as connection:
            connection.exec_driver_sql(statement)
    assert findings(long_log) == []


def move(old, new):
    return f"UPDATE ledger_events SET id = {new} WHERE id = {old}"


def copy_to(position):
    return (
        f"INSERT INTO ledger_events SELECT {position}, 'x', 1, topic, state, leaf_hash FROM ledger_events WHERE id = 9"
    )


CHANGES = {
    "edit": (["UPDATE ledger_events SET state = (SELECT state FROM ledger_events WHERE id = 10) WHERE id = 9"], 9),
    "topic": (["UPDATE ledger_events SET topic = 'ArrivalReported.v1' WHERE id = 200"], 200),
    "stream": (["UPDATE ledger_events SET originator_id = 'movement/metro/s9' WHERE id = 9"], 9),
    "version": (["UPDATE ledger_events SET originator_version = 2 WHERE id = 327"], 327),
    "removal": (["DELETE FROM ledger_events WHERE id IN (130, 200)"], 130),
    "removal, renumbered": (["DELETE FROM ledger_events WHERE id = 326", move(327, 326)], 326),
    "insertion": ([move(327, 328), move(326, 327), copy_to(326)], 326),
    "insertion at the end": ([copy_to(328)], 328),
    "insertion at the lowest number": ([copy_to(-(2**63))], -(2**63)),
    "swap": ([move(70, 999), move(250, 70), move(999, 250)], 70),
    "cut tail": (["DELETE FROM ledger_events WHERE id > 300"], 301),
    "tree node": (["DELETE FROM tree_nodes WHERE level = 6 AND place = 2"], 129),
}


@pytest.mark.parametrize("change", CHANGES)
def test_verify_names_the_first_bad_event(long_log, db, ucap, change):
    statements, position = CHANGES[change]
    with unguarded(db) as sql:
        for statement in statements:
            sql(statement)
    done = ucap("audit", "verify", "--format", "csv")
    assert done.returncode == 1
    assert done.stdout.splitlines()[1].startswith(f"log,{position},")
    assert str(position) in done.stderr


def test_an_edit_with_a_fitting_leaf_hash_is_narrowed_down_by_the_next_hash_above(long_log, db):
    events = events_of(long_log)
    # Caught by the first run, by a stored subtree, and by the root.
    for position, span in ((9, "1 to 23"), (150, "129 to 192"), (325, "321 to 327")):
        with unguarded(db) as sql:
            store(sql, edited(events[position - 1], "Birch Power", "Cedar Electric"))
        [finding] = long_log.audit.verify().rows
        assert f"positions {span}" in finding.detail
        with unguarded(db) as sql:
            store(sql, events[position - 1])


def test_a_cut_tail_with_a_fitting_root_is_betrayed_by_what_was_left_behind(long_log, db):
    leaves = outsider.checked_leaves(exported(long_log))

    def cut(size):
        with unguarded(db) as sql:
            sql(f"DELETE FROM ledger_events WHERE id > {size}")
            sql(f"UPDATE tree_head SET size = {size}, root = :root", {"root": outsider.root(leaves[:size])})

    cut(322)
    assert findings(long_log) == [("log", 323)]
    cut(300)
    long_log.rebuild()
    assert findings(long_log) == [("log", 301)]


def test_a_changed_log_is_not_exported_proved_extended_or_signed(issued, db, key):
    shift = events_of(issued)[8]
    with unguarded(db) as sql:
        store(sql, edited(shift, "50000", "40000"))
    for act in (
        lambda: exported(issued),
        lambda: issued.audit.inclusion_proof(9),
        lambda: issued.audit.consistency_proof(5),
        lambda: issued.audit.checkpoint(key),
        lambda: issued.verify_shift("Metro", "S2"),
    ):
        with pytest.raises((RefusedError, UnusableLedgerError), match=r"not sound|audit verify"):
            act()


@sqlite_only
def test_bytes_that_sqlite_has_turned_into_text_are_judged_by_their_content(issued, db, ucap):
    before = exported(issued)
    with unguarded(db) as sql:
        sql("UPDATE ledger_events SET state = CAST(state AS TEXT)")
    assert (findings(issued), exported(issued)) == ([], before)
    with unguarded(db) as sql:
        sql("UPDATE ledger_events SET state = replace(state, '1250500000', '1')")
    assert findings(issued) == [("log", 10)]
    assert ucap("audit", "prove", 10).returncode == 1


@sqlite_only
@pytest.mark.parametrize("change", ["DELETE FROM tree_head", "UPDATE tree_head SET root = 'x', size = 'y'"])
def test_a_lost_tree_head_is_named(example, db, ucap, change):
    with unguarded(db) as sql:
        sql(change)
    done = ucap("audit", "verify")
    assert (done.returncode, "tree head" in done.stderr) == (1, True)


def test_changed_read_models_are_found_and_a_rebuild_mends_them(issued, db):
    for statement, table in (
        ("UPDATE ucap_journal SET first_effective = first_effective + 1000", "journal"),
        ("UPDATE ucap_journal_months SET last_known = 1", "journal_months"),
        ("DELETE FROM ucap_journal_months", "journal_months"),
        ("UPDATE ucap_journal_months SET total = changes", "journal_months"),
        ("DELETE FROM ucap_terms WHERE field = 'lse'", "terms"),
        ("DELETE FROM ucap_waits", "waits"),
        ("INSERT INTO ucap_names VALUES ('lse', 'Ghost', 1)", "names"),
        ("DELETE FROM ucap_batches", "batches"),
        ("DROP TABLE ucap_journal", "journal"),
        ("ALTER TABLE ucap_names DROP COLUMN position", "names"),
    ):
        with unguarded(db) as sql:
            sql(statement)
        [finding] = issued.audit.verify().rows
        assert (finding.check, f"read model ucap_{table} " in finding.detail) == ("read models", True), statement
        issued.rebuild()
    assert findings(issued) == []


def test_an_unreadable_read_model_points_to_rebuild(issued, db, ucap):
    with unguarded(db) as sql:
        sql("UPDATE ucap_terms SET positions = :junk", {"junk": b"\xc1"})
    done = ucap("audit", "log", "--type", "shift")
    assert (done.returncode, "`ucap rebuild`" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("position", "old", "new", "check"),
    [
        (25, '"requirement_kw":', '"requirement_kw":1', "run"),
        (27, '"due_cents":-', '"due_cents":-1', "invoice"),
        (27, '"number":2', '"number":7', "invoice"),
    ],
)
def test_a_forged_issue_in_a_consistent_tree_fails_its_recomputation(issued, db, position, old, new, check):
    events = events_of(issued)
    events[position - 1] = edited(events[position - 1], old, new)
    rewrite(db, issued, events)
    assert findings(issued) == [(check, position)]


def test_a_forged_invoice_for_a_month_with_no_run_is_found(issued, db):
    events = events_of(issued)
    forged = edited(edited(events[-1], "2025-07-01", "2025-10-01"), '"number":2', '"number":3')
    rewrite(db, issued, [*events, {**forged, "stream": "invoice/2025-10"}])
    assert findings(issued) == [("invoice", 28)]


def test_a_fact_changed_under_an_issued_figure_is_found_even_in_a_consistent_tree(issued, db):
    events = events_of(issued)
    events[8] = edited(events[8], "50000", "40000")
    rewrite(db, issued, events)
    # August's run stands, as it was worked from a report that already contains the shift.
    assert findings(issued) == [("invoice", 26), ("invoice", 27)]


@pytest.mark.parametrize("is_cut", [False, True])
def test_a_log_rewritten_whole_is_caught_only_with_a_checkpoint(issued, db, key, is_cut):
    events, checkpoint = events_of(issued), issued.audit.checkpoint(key)
    assert findings(issued, checkpoint) == []
    rewrite(db, issued, events[:-1] if is_cut else [edited(events[0], "tester", "nobody"), *events[1:]])
    assert findings(issued) == []
    assert findings(issued, checkpoint) == [("checkpoint", 27 if is_cut else None)]


@sqlite_only
def test_insert_or_replace_gets_round_sqlites_triggers_but_not_round_verify(issued, db):
    with raw_sql(db) as connection:
        connection.exec_driver_sql(
            "INSERT OR REPLACE INTO ledger_events SELECT id, originator_id, 1, 'x', state, leaf_hash "
            "FROM ledger_events WHERE id = 9"
        )
    assert findings(issued) == [("log", 9)]

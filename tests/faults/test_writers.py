"""`Ledger.transaction` stands for a long import: it holds the lock, with events written and not yet committed."""

import os
import signal
from functools import partial

import pytest

from api import Ledger
from ledger.errors import UnavailableError
from tests.faults.child import FORKS, PATIENCE_SECONDS, Child, meet_at_the_start, tell_when_asking_for_the_lock
from tests.support import EXAMPLE, raw_sql


def waiting_child(db, *call):
    asking = FORKS.Event()
    child = Child(db, *call, setup=partial(tell_when_asking_for_the_lock, asking))
    assert asking.wait(PATIENCE_SECONDS)
    return child


def test_a_second_writer_waits_and_then_sees_the_firsts_work(example, db, shifts):
    with example.transaction() as held:
        held.import_tables(shifts(100))
        second = waiting_child(db, "shift", "verify", "Metro", "T99")
        # Longer than one of SQLite's own waits.
        second.process.join(0.4)
        assert second.process.is_alive()
    assert "at log position 123" in second.done().stdout
    assert example.audit.verify().is_sound


def test_a_second_writer_that_will_not_wait_is_told_why(example, ucap, shifts, monkeypatch):
    monkeypatch.setenv("UCAP_WAIT_SECONDS", "0")
    with example.transaction():
        done = ucap("import", shifts(1))
    assert done.returncode == 1
    assert "is busy: another writer" in done.stderr
    assert "UCAP_WAIT_SECONDS" in done.stderr
    assert example.audit.head().size == 22


def test_ctrl_c_ends_the_wait_for_the_lock(example, db, shifts):
    with example.transaction():
        second = waiting_child(db, "import", shifts(1))
        second.process.join(0.1)
        os.kill(second.process.pid, signal.SIGINT)
        done = second.done()
    assert (done.returncode, "interrupted" in done.stderr) == (130, True)
    assert example.audit.head().size == 22


def test_readers_and_what_ifs_go_on_during_a_write_and_see_none_of_it(issued, ucap, shifts, monkeypatch):
    monkeypatch.setenv("UCAP_WAIT_SECONDS", "0")
    calls = [
        ["shares", "2025-08", "--assume", shifts(1, "U")],
        ["settle", "2025-06", "--dry-run"],
        ["whatif", "D1", "--known-on", "2025-09-01"],
        ["run", "2025-06"],
        ["audit", "log"],
        ["audit", "verify"],
        ["export"],
    ]
    before = [(0, ucap(*call).stdout) for call in calls]
    with issued.transaction() as held:
        held.import_tables(shifts(100))
        held.settle("2025-06")
        assert [((done := ucap(*call)).returncode, done.stdout) for call in calls] == before


def test_first_imports_at_once_make_one_ledger_with_each_fact_once(ledger, db):
    setup = partial(meet_at_the_start, FORKS.Barrier(3))
    children = [Child(db, "import", *EXAMPLE.glob("*.csv"), setup=setup) for _ in range(3)]
    outputs = [child.done() for child in children]
    assert sorted(done.stdout.partition(" and")[0] for done in outputs) == [
        "Recorded 0 facts",
        "Recorded 0 facts",
        "Recorded 22 facts",
    ], outputs
    verified = ledger.audit.verify()
    assert (verified.rows, verified.position) == ([], 22)


def test_a_first_import_that_waited_outlives_one_that_was_abandoned(ledger, db):
    with pytest.raises(InterruptedError), ledger.transaction():
        second = waiting_child(db, "import", *EXAMPLE.glob("*.csv"))
        raise InterruptedError
    assert second.done().returncode == 0
    assert ledger.audit.head().size == 22


@pytest.mark.parametrize("db_kind", ["postgresql"])
def test_a_connection_lost_in_a_write_records_nothing_and_the_next_call_reconnects(example, db, shifts):
    with Ledger(db) as writer:
        with pytest.raises(UnavailableError, match="out of reach"), writer.transaction() as held:
            held.import_tables(shifts(100))
            own = held.session.sql.value("SELECT pg_backend_pid()")
            with raw_sql(db) as admin:
                admin.exec_driver_sql(f"SELECT pg_terminate_backend({own}, 60000)")
        assert writer.import_tables(shifts(1, "U")).position == 23
    assert example.audit.verify().is_sound

import random
import signal
from functools import partial

import pytest

from tests.faults.child import run, signal_in_write
from tests.support import EXAMPLE


def killed(db, call, step):
    """How many statements into its changes the process died."""
    done = run(db, *call, setup=partial(signal_in_write, step, signal.SIGKILL))
    assert done.returncode == -signal.SIGKILL, done
    return int(done.stdout.removeprefix("signalled after "))


def kill_at_seeded_moments(db, call):
    """Yields after each kill: just before the commit, at the first change, and at a seeded moment between."""
    steps = killed(db, call, "commit")
    assert steps >= 2
    yield
    for step in (1, random.Random(call[0]).randint(2, steps)):
        assert killed(db, call, step) == step
        yield


@pytest.mark.parametrize(("command", "added"), [("import", 300), ("run", 1), ("settle", 3), ("rebuild", 0)])
def test_a_killed_write_records_all_or_nothing_and_a_repeat_finishes_it(issued, db, ucap, shifts, command, added):
    options = {"import": [shifts(300)], "run": ["2025-09"], "settle": ["--all"], "rebuild": []}
    call, before = [command, *options[command]], issued.audit.head()
    # With no connection left open, SQLite must recover from what the killed process left behind.
    issued.close()
    for _ in kill_at_seeded_moments(db, call):
        verified = issued.audit.verify()
        assert (verified.rows, verified.position, verified.root) == ([], 27, before.root)
        issued.close()
    killed(db, call, "committed")
    assert issued.audit.head().size == 27 + added
    assert ucap(*call).returncode == 0
    verified = issued.audit.verify()
    assert (verified.rows, verified.position) == ([], 27 + added)


def test_a_killed_first_import_leaves_no_ledger_and_a_repeat_makes_it(ledger, db, ucap):
    call = ["import", *EXAMPLE.glob("*.csv")]
    for _ in kill_at_seeded_moments(db, call):
        assert "there is no ledger" in ucap("audit", "verify").stderr
    assert ucap(*call).returncode == 0
    verified = ledger.audit.verify()
    assert (verified.rows, verified.position) == ([], 22)


def test_ctrl_c_in_a_write_records_nothing_and_says_so(example, db, shifts):
    done = run(db, "import", shifts(300), setup=partial(signal_in_write, 1, signal.SIGINT))
    assert (done.returncode, done.stdout) == (130, "signalled after 1\n")
    assert done.stderr.strip() == "interrupted; a write that had not finished recorded nothing"
    verified = example.audit.verify()
    assert (verified.rows, verified.position) == ([], 22)

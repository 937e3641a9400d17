"""A ledger of an earlier release that may only be read cannot be migrated, and is read all the same."""

from pathlib import Path

from tests.faults.child import obey_permissions, run
from tests.formats.stored import put_first_format
from tests.support import EXAMPLE, raw_sql, read_csv


def test_it_answers_verifies_and_stays_as_it_was(db, db_kind):
    put_first_format(db)
    reader, setup = f"{db}&options=-cdefault_transaction_read_only%3Don", None
    if db_kind == "sqlite":
        reader, setup = db, obey_permissions
        Path(db).chmod(0o444)
    verified = run(reader, "audit", "verify", setup=setup)
    assert (verified.returncode, "3 runs, 5 invoices" in verified.stdout) == (0, True), verified
    issued = run(reader, "run", "2025-06", "--format", "csv", setup=setup)
    expected = read_csv((EXAMPLE / "expected" / "run-2025-06.csv").read_text())
    assert [{name: row[name] for name in expected[0]} for row in read_csv(issued.stdout)] == expected, issued
    assert "is read-only" in run(reader, "rebuild", setup=setup).stderr
    with raw_sql(db) as connection:
        assert connection.exec_driver_sql("SELECT version_num FROM ledger_format").scalar() == "1"

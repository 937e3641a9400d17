"""A full disk, and a ledger that may only be read."""

from functools import partial
from pathlib import Path

import pytest

from tests.faults.child import limit_files_to, obey_permissions, run
from tests.support import EXAMPLE, raw_sql

sqlite_only = pytest.mark.parametrize("db_kind", ["sqlite"])
postgresql_only = pytest.mark.parametrize("db_kind", ["postgresql"])


def reads(assumed):
    return [
        ["shares", "2025-08", "--assume", assumed],
        ["settle", "2025-06", "--dry-run"],
        ["whatif", "D1", "--known-on", "2025-09-01"],
        ["run", "2025-06"],
        ["audit", "verify"],
        ["export"],
    ]


def assert_full_and_mended_by_a_repeat(done, example, file):
    assert done.returncode == 1
    assert "nothing was recorded. Is the disk full?" in done.stderr
    verified = example.audit.verify()
    assert (verified.rows, verified.position) == ([], 22)
    assert example.import_tables(file).position == 2022


@sqlite_only
def test_a_full_disk_under_sqlite_records_nothing(example, db, shifts):
    example.close()
    done = run(db, "import", shifts(2000), setup=partial(limit_files_to, 400_000))
    assert_full_and_mended_by_a_repeat(done, example, shifts(2000))


@postgresql_only
def test_postgresqls_report_of_a_full_disk_in_mid_import_records_nothing(example, db, ucap, shifts):
    # Filling the server's disk would need a mount, so a trigger raises the error that the server would.
    with raw_sql(db) as connection:
        connection.exec_driver_sql(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$; "
            "CREATE TRIGGER no_room BEFORE INSERT ON ledger_events FOR EACH ROW WHEN (NEW.id = 1000) "
            "EXECUTE FUNCTION no_room()"
        )
    done = ucap("import", shifts(2000))
    with raw_sql(db) as connection:
        connection.exec_driver_sql("DROP FUNCTION no_room CASCADE")
    assert_full_and_mended_by_a_repeat(done, example, shifts(2000))


@sqlite_only
@pytest.mark.parametrize("room", [0, 100_000])
def test_a_first_import_on_a_full_disk_leaves_no_ledger(db, ucap, room):
    done = run(db, "import", *EXAMPLE.glob("*.csv"), setup=partial(limit_files_to, room))
    assert (done.returncode, "Is the disk full?" in done.stderr) == (1, True)
    assert "there is no ledger" in ucap("status").stderr
    assert ucap("import", *EXAMPLE.glob("*.csv")).returncode == 0


def test_an_export_to_a_full_disk_keeps_the_backup_before_it(example, db, shifts, tmp_path):
    example.import_tables(shifts(300))
    backup = tmp_path / "backups" / "log.jsonl"
    backup.parent.mkdir()
    backup.write_text("yesterday")
    done = run(db, "export", backup, setup=partial(limit_files_to, 50_000))
    assert (done.returncode, "File too large" in done.stderr) == (1, True)
    assert [file.read_text() for file in backup.parent.iterdir()] == ["yesterday"]


def test_verify_with_no_room_for_its_replay_blames_the_temporary_folder(example, db):
    done = run(db, "audit", "verify", setup=partial(limit_files_to, 33_000))
    assert (done.returncode, "no room for a replay of the log; set TMPDIR" in done.stderr) == (1, True)


@sqlite_only
@pytest.mark.parametrize("locked", ["file", "folder"])
def test_a_read_only_ledger_answers_what_ifs_refuses_writes_and_stays_as_it_was(issued, db, ucap, shifts, locked):
    calls = reads(shifts(1))
    expected = [(0, ucap(*call).stdout) for call in calls]
    issued.close()
    file = Path(db)
    place, before = file if locked == "file" else file.parent, (file.read_bytes(), set(file.parent.iterdir()))
    place.chmod(0o555)
    try:
        found = [run(db, *call, setup=obey_permissions) for call in calls]
        refused = [run(db, *call, setup=obey_permissions) for call in (["settle", "2025-06"], ["rebuild"])]
    finally:
        place.chmod(0o755)
    assert [(done.returncode, done.stdout) for done in found] == expected
    assert {(done.returncode, done.stderr) for done in refused} == {
        (1, f"error: {db} is read-only; nothing was recorded\n")
    }
    assert (file.read_bytes(), set(file.parent.iterdir())) == before


@sqlite_only
def test_a_ledger_that_may_not_be_opened_or_made_says_so(example, db, tmp_path):
    example.close()
    Path(db).chmod(0)
    (tmp_path / "closed").mkdir(0o555)
    for place, call in ((db, ["status"]), (tmp_path / "closed" / "new.db", ["import", EXAMPLE / "forecasts.csv"])):
        done = run(place, *call, setup=obey_permissions)
        assert (done.returncode, "cannot be opened" in done.stderr) == (1, True)


@postgresql_only
def test_a_role_that_may_only_select_can_audit_and_ask_what_if(issued, db, ucap, shifts):
    with raw_sql(db) as connection:
        role = connection.engine.url.database
        connection.exec_driver_sql(f"CREATE ROLE {role}; GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
    as_auditor = ["--db", f"{db}&options=-crole%3D{role}"]
    for call in reads(shifts(1)):
        done = ucap(*call, *as_auditor)
        assert (done.returncode, done.stdout) == (0, ucap(*call).stdout)
    done = ucap("settle", "2025-06", *as_auditor)
    assert (done.returncode, "is closed to this role" in done.stderr) == (1, True)


@postgresql_only
def test_a_read_only_server_refuses_writes(example, db, ucap):
    read_only = ["--db", f"{db}&options=-cdefault_transaction_read_only%3Don"]
    assert ucap("audit", "verify", *read_only).returncode == 0
    assert "is read-only; nothing was recorded" in ucap("run", "2025-06", *read_only).stderr

"""An address with no ledger at it, with something else, or with a damaged one."""

import sqlite3
import uuid
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
from sqlalchemy import inspect, make_url

from api import Ledger, LedgerError
from tests.formats.stored import put_first_format
from tests.support import EXAMPLE, raw_sql

sqlite_only = pytest.mark.parametrize("db_kind", ["sqlite"])
IMPORT = ["import", EXAMPLE / "forecasts.csv"]
READS = [
    "status",
    "waiting",
    "requirements 2025-06",
    "shares 2025-06",
    "reconcile 2025-06",
    "position 2025-06",
    "translation 2025-06",
    "explain Alder 2025-06",
    "diff 2025-06",
    "settle 2025-06 --dry-run",
    "invoices",
    "statement Alder 2025-06",
    "corrections",
    "whatif D1",
    "exposure",
    "audit log",
    "audit history --dispute D1",
    "audit verify",
    "audit prove 1",
    "export",
]


def assert_refused(done, words, status=1):
    assert (done.returncode, done.stdout) == (status, ""), done
    assert words in done.stderr


def test_only_an_import_that_records_makes_a_ledger(db, db_kind, ucap, tmp_path):
    for call in (*READS, "run 2025-06", "settle 2025-06", "shift verify Metro S1"):
        assert_refused(ucap(*call.split()), "there is no ledger")
    assert ucap(*IMPORT, "--dry-run").returncode == 0
    assert_refused(ucap(*IMPORT, EXAMPLE / "resolutions.csv"), "there is no dispute D1")
    ucap("rebuild")
    assert list(tmp_path.iterdir()) == []
    if db_kind == "postgresql":
        with raw_sql(db) as connection:
            assert inspect(connection).get_table_names() == []


@sqlite_only
@pytest.mark.parametrize("content", [b"x", b"district,id\nMetro,S1\n", bytes(range(256)) * 100], ids=len)
def test_a_file_that_is_no_ledger_is_refused_and_left_alone(db, ucap, content):
    Path(db).write_bytes(content)
    for call in (["status"], ["rebuild"], IMPORT):
        assert_refused(ucap(*call), "is not a ledger")
    assert Path(db).read_bytes() == content


def test_another_programs_database_is_refused(db, ucap):
    with raw_sql(db) as connection:
        connection.exec_driver_sql("CREATE TABLE ledger_events (note TEXT)")
    for call in (["status"], IMPORT):
        assert_refused(ucap(*call), "a database of something else")


@sqlite_only
@pytest.mark.parametrize("harm", ["truncated", "overwritten"])
def test_a_corrupt_file_is_called_damaged(issued, db, ucap, harm):
    issued.close()
    whole, kept = Path(db).read_bytes(), 3 * 16384
    Path(db).write_bytes(whole[:kept] + (b"" if harm == "truncated" else b"\xa5" * (len(whole) - kept)))
    for call in (["shares", "2025-06"], ["audit", "verify"], ["export"], ["rebuild"], IMPORT):
        assert_refused(ucap(*call), "is damaged")


@sqlite_only
def test_an_address_that_cannot_hold_a_ledger_is_refused_with_the_reason(ucap, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for address, words, status in (
        (tmp_path / "absent" / "ucap.db", "cannot be opened: No such file or directory", 1),
        (tmp_path / "loop", "cannot be opened", 1),
        (tmp_path / ("n" * 300), "cannot be opened", 1),
        (tmp_path, "is a folder", 1),
        (":memory:", "cannot live in memory", 2),
        ("mysql:///ucap", "mysql is not supported", 1),
        ("://", "URL cannot be read", 2),
        (f"postgresql:///ucap?host={tmp_path}&port=x", "URL cannot be read", 2),
        (f"postgresql:///ucap?host={tmp_path}&colour=red", "URL cannot be used", 2),
        (f"postgresql://me:secret@/ucap?host={tmp_path}", "is out of reach", 1),
    ):
        done = ucap(*IMPORT, "--db", address)
        assert_refused(done, words, status)
        assert "secret" not in done.stderr


@pytest.mark.parametrize("db_kind", ["postgresql"])
def test_a_database_that_the_server_lacks_is_named(db, ucap):
    assert_refused(ucap("status", "--db", db.replace("/ucap_", "/absent_")), "does not exist")


@pytest.mark.parametrize("db_kind", ["postgresql"])
def test_readers_and_writers_pass_over_a_server_that_is_down(db, ucap, tmp_path):
    url = make_url(db)
    folders = ",".join(quote(str(folder), safe="") + ":5432" for folder in (tmp_path, url.query["host"]))
    several = f"postgresql://postgres:p@ss@{folders}/{url.database.replace('_', '%5F')}"
    assert [ucap(*call, "--db", several).returncode for call in (IMPORT, ["status"])] == [0, 0]


@pytest.fixture
def encoded(postgres):
    def make(encoding):
        name = f"ucap_{uuid.uuid4().hex}"
        with psycopg.connect(postgres.url(), autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
        return postgres.url(name)

    return make


def test_no_ledger_is_started_in_a_postgresql_database_that_is_not_utf8(encoded):
    db = encoded("LATIN1")
    with Ledger(db) as ledger, pytest.raises(LedgerError, match=r"has the encoding LATIN1.* must be UTF8"):
        ledger.import_tables(EXAMPLE / "forecasts.csv")
    with raw_sql(db) as connection:
        assert inspect(connection).get_table_names() == []


def test_a_ledger_already_in_a_postgresql_database_that_is_not_utf8_opens_and_says_what_it_cannot_hold(encoded):
    put_first_format(db := encoded("LATIN1"))
    with Ledger(db, actor="Łucja") as ledger:
        assert ledger.audit.verify().rows == []
        with pytest.raises(LedgerError, match="must be UTF8"):
            ledger.verify_shift("Metro", "S2")


@sqlite_only
def test_a_copy_made_by_vacuum_into_takes_a_write_beside_a_reader(example, db, tmp_path):
    copy = tmp_path / "copy.db"
    with closing(sqlite3.connect(db)) as original:
        original.execute("VACUUM INTO ?", [str(copy)])
    with Ledger(copy) as reader, reader.snapshot() as held, Ledger(copy, wait_seconds=0) as writer:
        assert writer.verify_shift("Metro", "S2").position == 23
        assert held.shares("2025-06").position == 22


@sqlite_only
def test_another_programs_sqlite_file_keeps_its_journal_mode(db, ucap):
    with raw_sql(db) as connection:
        connection.exec_driver_sql("CREATE TABLE theirs (note TEXT)")
    before = Path(db).read_bytes()
    assert [ucap(*call).returncode for call in (["status"], IMPORT)] == [1, 1]
    assert Path(db).read_bytes() == before


@sqlite_only
def test_sqlite_is_asked_for_a_full_sync(example):
    with example.session.store.write() as sql:
        assert (sql.value("PRAGMA synchronous"), sql.value("PRAGMA fullfsync")) == (2, 1)

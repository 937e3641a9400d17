import io
import json

import pytest

from api import Ledger
from api.audit.exports import verify_export
from api.audit.queries import EventFilter
from ledger.errors import NoLedgerError, RefusedError
from tests.audit import outsider
from tests.audit.logs import exported, small_shifts
from tests.support import ucap_process

NAME = "Énergie <A&B>\\"


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_log_goes_to_postgresql_and_back_byte_for_byte(long_log, new_db, ucap, key, tmp_path):
    days = dict.fromkeys(("effective", "reported_on", "verified_on"), "2025-09-01")
    long_log.record_shift("Metro", "É/1", zone="J", from_lse="Alder Energy", to_lse=NAME, load_kw=5000, **days)
    long_log.run("2025-09", known_on="2025-09-02")
    first, second, kept = tmp_path / "first.jsonl", tmp_path / "second.jsonl", tmp_path / "kept.json"
    server, back, nowhere = new_db("postgresql"), new_db("sqlite"), tmp_path / "nowhere.db"
    for call in (
        ["audit", "checkpoint", "--key", key, "-o", kept],
        ["export", first],
        ["audit", "verify", "--export", first, "--checkpoint", kept, "--db", nowhere],
        ["restore", first, "--db", server],
        ["audit", "verify", "--checkpoint", kept, "--db", server],
        ["export", second, "--db", server],
    ):
        assert ucap(*call).returncode == 0, call
    with second.open("rb") as piped:
        assert ucap_process(back, "restore", "-", stdin=piped).returncode == 0
    assert not nowhere.exists()
    assert len(outsider.checked_leaves(first.read_bytes())) == 329
    for copy in (server, back):
        with Ledger(copy) as restored:
            assert exported(restored) == first.read_bytes()
            shift, run = restored.audit.log(EventFilter(lse=NAME.upper())).rows
            assert (shift.record["to_lse"], run.type) == (NAME, "RunIssued")
            assert restored.shares("2025-09") == long_log.shares("2025-09")
            assert restored.import_tables(small_shifts(1, "U")).position == 330


def test_a_damaged_export_fails_offline_and_restores_nothing(issued, new_db, db_kind):
    lines = exported(issued).splitlines(keepends=True)
    copies = [
        (9, [*lines[:9], lines[9].replace(b"50000", b"40000"), *lines[10:]]),
        (9, [*lines[:9], *lines[10:]]),
        (9, [*lines[:9], lines[10], lines[9], *lines[11:]]),
        (9, [*lines[:10], *lines[9:]]),
        (9, [*lines[:9], b"\xff\n", *lines[10:]]),
        (9, [*lines[:9], b'{"x":' + b"[" * 100_000 + b"\n", *lines[10:]]),
        (27, lines[:-1]),
        (27, [*lines[:-1], lines[-1][:50]]),
    ]
    with Ledger(new_db(db_kind)) as target:
        for position, copy in copies:
            [finding] = verify_export(io.BytesIO(b"".join(copy)), [], None).rows
            assert finding.position == position
            with pytest.raises(RefusedError, match="nothing was restored"):
                target.audit.restore(io.BytesIO(b"".join(copy)))
        with pytest.raises(NoLedgerError):
            target.audit.head()


@pytest.mark.parametrize("change", [{"version": 10**30}, {"version": 0}, {"stream": "run/x\0"}, {"topic": "Other.v1"}])
def test_an_export_with_fitting_hashes_over_an_impossible_event_restores_nothing(ledger, change):
    fact = {"sha256": "ab", "reported_on": "2025-01-01"}
    state = json.dumps({"event": fact, "origin": {"actor": "tester", "recorded_at": "2025-01-01T00:00:00Z"}})

    def export(**changed):
        event = {"position": 1, "stream": "file/ab", "version": 1, "topic": "FileSeen.v1", "state": state, **changed}
        leaf = outsider.leaf(event).hex()
        header = {"format": "ucap-ledger log", "format_version": 1, "size": 1, "root": leaf}
        return io.BytesIO(f"{json.dumps(header)}\n{json.dumps({**event, 'leaf': leaf})}\n".encode())

    with pytest.raises(RefusedError, match="nothing was restored"):
        ledger.audit.restore(export(**change))
    assert ledger.audit.restore(export()).size == 1


def test_a_restore_is_safe_to_repeat_and_never_mixes_two_logs(example):
    backup = exported(example)
    assert example.audit.restore(io.BytesIO(backup)).size == 22
    example.run("2025-06")
    with pytest.raises(RefusedError, match="already holds other events"):
        example.audit.restore(io.BytesIO(backup))
    assert example.audit.head().size == 23


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_file_that_is_no_export_is_refused(ucap, tmp_path):
    negative = {"format": "ucap-ledger log", "format_version": 1, "size": -1, "root": outsider.root([]).hex()}
    for text in ("", "district,id\n", "{}", json.dumps(negative)):
        (tmp_path / "file").write_text(text)
        done = ucap("restore", tmp_path / "file")
        assert (done.returncode, "line 1 is not the header" in done.stderr) == (1, True)
    assert "No such file" in ucap("restore", tmp_path / "absent").stderr


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_an_export_never_overwrites_a_ledger(example, db, ucap):
    assert ucap("export", db).returncode == 1
    assert example.audit.verify().is_sound

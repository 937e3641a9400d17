"""The processes that help a long write: the ledger is the same with them, without them, and when they fail."""

import subprocess
import sys
import tempfile

import pytest

from api import Rows
from projections.projector import subprocesses
from tests.rules.town import found, refusal, shares, shift


@pytest.fixture
def town(ledger, monkeypatch):
    monkeypatch.setattr("projections.projector.projector.BATCH_SIZE", 40)
    monkeypatch.setattr("projections.projector.projector.WORTH_A_HELPER", 10)
    monkeypatch.setattr("projections.projector.projector.helper_count", lambda: 2)
    monkeypatch.setattr("api.files.sheets.CHUNK_ROWS", 20)
    return found(ledger)


@pytest.fixture
def started(monkeypatch):
    processes = []

    class Watched(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            processes.append(self)

    monkeypatch.setattr(subprocess, "Popen", Watched)
    return processes


def shifts(count):
    """Each moves 1 kW from A to B, and every fourth is unverified."""
    days = [(f"2025-05-{n % 28 + 1:02}", "2025-05-29", "2025-05-30" if n % 4 else None) for n in range(count)]
    return Rows("shifts", [shift(f"S{n}", 1, *dates).rows[0] for n, dates in enumerate(days)])


def assert_holds_120_shifts(town, monkeypatch):
    assert shares(town, "2025-06") == {"A": 59_910, "B": 40_090}
    assert len(town.waiting().rows) == 30
    # The audit's replay, made with no helper, must give the same bytes.
    monkeypatch.setattr("projections.projector.projector.helper_count", lambda: 0)
    assert town.audit.verify().rows == []


def test_helpers_do_the_work_of_an_import_and_a_rebuild(town, started, monkeypatch):
    posted_here, post = [], subprocesses.post_new_shifts
    monkeypatch.setattr(
        subprocesses, "post_new_shifts", lambda pages, day: posted_here.extend(pages) or post(pages, day)
    )
    town.import_tables(shifts(120))
    assert ([helper.returncode for helper in started], posted_here) == ([0, 0, 0], [])
    town.rebuild()
    assert [helper.returncode for helper in started[3:]] == [0, 0, 0, 0]
    assert_holds_120_shifts(town, monkeypatch)


@pytest.mark.parametrize("script", ["kill -9 $$", "echo nonsense", "exit 0", None])
def test_the_work_of_a_helper_that_fails_or_cannot_start_is_still_done(town, script, tmp_path, monkeypatch):
    python = tmp_path / "python"
    if script:
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)
    with monkeypatch.context() as broken:
        broken.setattr(sys, "executable", str(python))
        town.import_tables(shifts(120))
    assert_holds_120_shifts(town, monkeypatch)


def test_a_write_needs_no_temporary_folder(town, started, tmp_path, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
        town.import_tables(shifts(120))
    assert started == []
    assert_holds_120_shifts(town, monkeypatch)


def test_a_write_that_stops_leaves_no_helper_and_no_event(town, started):
    def interrupt(_, count):
        if count == 100:
            raise KeyboardInterrupt

    head = town.audit.head()
    with pytest.raises(KeyboardInterrupt):
        town.import_tables(shifts(120), progress=interrupt)
    assert [helper.returncode is not None for helper in started] == [True, True]
    assert town.audit.head() == head
    [problem] = refusal(town, shifts(120), shift("ALL", 60_000, "2025-05-29", "2025-05-29"))
    assert "below zero: -120 kW on 2025-05-29" in problem


def test_the_helper_process_does_not_wait_for_sqlalchemy_to_load():
    script = "import sys, projections.projector.new_shifts; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "msgspec" in loaded
    assert "sqlalchemy" not in loaded

import io

import pytest

from api import Ledger
from ledger.errors import RefusedError
from tests.audit.logs import edited, events_of, exported, findings, rewrite, unguarded
from tests.support import EXAMPLE


def test_a_newer_format_is_refused_by_readers_and_writers(example, db, ucap):
    with unguarded(db) as sql:
        sql("UPDATE ledger_format SET version_num = '3'")
    for call in (["shares", "2025-06"], ["audit", "verify"], ["rebuild"], ["import", EXAMPLE / "shifts.csv"]):
        done = ucap(*call)
        assert done.returncode == 1
        assert "format version 3, newer than the 2 that this release reads; upgrade ucap-ledger" in done.stderr


def test_an_export_of_a_newer_format_is_refused(example, new_db):
    newer = exported(example).replace(b'"format_version":2', b'"format_version":3')
    with Ledger(new_db("sqlite")) as target, pytest.raises(RefusedError, match="upgrade ucap-ledger"):
        target.audit.restore(io.BytesIO(newer))


def test_read_models_of_another_version_are_rebuilt_on_first_use(issued, db):
    before = issued.shares("2025-08")
    with unguarded(db) as sql:
        sql("UPDATE ucap_models_version SET version = 0")
        sql("DROP TABLE ucap_runs")
        sql("ALTER TABLE ucap_journal ADD COLUMN other INTEGER")
    assert issued.shares("2025-08") == before
    assert findings(issued) == []


def test_a_run_that_differs_under_other_rules_is_a_warning_and_not_tampering(issued, db, ucap):
    events = events_of(issued)
    older = edited(events[24], '"rules_version":1', '"rules_version":0')
    events[24] = edited(older, '"requirement_kw":', '"requirement_kw":1')
    rewrite(db, issued, events)
    done = ucap("audit", "verify")
    assert done.returncode == 0
    assert "warning: the run for 2025-08, at position 25, differs" in done.stderr
    assert "issued under rules version 0" in done.stderr

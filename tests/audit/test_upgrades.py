import io

import pytest

from api import Ledger
from api.audit.exports import verify_export
from ledger.errors import RefusedError
from projections.tariff import RULES_VERSION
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


@pytest.mark.parametrize("version", [-1, 0, RULES_VERSION + 1])
def test_a_rules_version_that_was_never_released_fails_even_if_the_figures_agree(issued, db, version):
    events = events_of(issued)
    events[24] = edited(events[24], f'"rules_version":{RULES_VERSION}', f'"rules_version":{version}')
    rewrite(db, issued, events)
    assert findings(issued) == [("rules", 25)]
    assert [finding.position for finding in verify_export(io.BytesIO(exported(issued)), [], None).rows] == [25]


@pytest.mark.parametrize("version", range(1, RULES_VERSION + 1))
def test_a_forged_run_fails_under_every_released_rules_version(issued, db, version):
    events = events_of(issued)
    relabelled = edited(events[24], f'"rules_version":{RULES_VERSION}', f'"rules_version":{version}')
    events[24] = edited(relabelled, '"requirement_kw":', '"requirement_kw":1')
    rewrite(db, issued, events)
    assert findings(issued) == [("run", 25)]

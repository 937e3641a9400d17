"""A ledger that release 1.0.0 stored, on a history where its rules and today's differ. It is never regenerated.

It is the invented Town, all in zone J, with July 2025's run and invoice. The NYCA's one resource had 90 MW of UCAP on
100 MW of ICAP, and was re-rated to 80 on 2 June. A generator's 20 MW export from NYC was restated as one from G-J.
"""

import gzip
from pathlib import Path

import pytest

from api import Ledger
from tests.rules.town import amounts, shares
from tests.support import rows

EXPORT = "month,generator,area,control_area,cris_mw,dmnc_mw,noticed_mw,reported_on\n"


@pytest.fixture
def stored(tmp_path):
    path = tmp_path / "stored.db"
    path.write_bytes(gzip.decompress(Path(__file__).with_name("rules-1.db.gz").read_bytes()))
    with Ledger(str(path)) as ledger:
        yield ledger


def localities_kw(ledger):
    return {row.area: row.ucap_kw for row in ledger.requirements("2025-07").rows if row.area != "NYCA"}


def test_a_run_issued_under_earlier_rules_still_verifies_and_is_explained_by_them(stored):
    assert {row.lse: row.requirement_kw for row in stored.issued_run("2025-07", area="NYCA").rows} == {
        "A": 48_000,
        "B": 32_000,
    }
    assert shares(stored, "2025-07", known_on="2025-06-10") == {"A": 54_000, "B": 36_000}
    explained = stored.explain("A", "2025-07", area="NYCA", issued=True)
    assert [step.value_kw for step in explained.rows if step.step == "UCAP requirement"] == [80_000]
    assert explained.warnings == []
    assert amounts(stored.settle("2025-07", dry_run=True)) == {}
    assert stored.run("2025-08").run.rules_version == 2
    verified = stored.audit.verify()
    assert (verified.runs, verified.invoices, verified.rows, verified.warnings) == (2, 1, [], [])


def test_an_export_that_was_replaced_by_one_from_another_locality_stays_replaced(stored):
    # G-J: 90 MW less 50% of 20. NYC: 80 MW, and less 25% of 20 once it has a row again.
    assert localities_kw(stored) == {"G-J": 80_000, "NYC": 80_000}
    same_file = "2025-07,Quay,NYC,PJM,20,20,20,2025-03-02\n2025-07,Quay,G-J,PJM,20,20,20,2025-03-03"
    assert [count.recorded for count in stored.import_tables(rows("exports", EXPORT + same_file)).rows] == [0]
    stored.import_tables(rows("exports", f"{EXPORT}2025-07,Quay,NYC,PJM,20,20,20,2025-03-03"))
    assert localities_kw(stored) == {"G-J": 80_000, "NYC": 75_000}
    stored.import_tables(rows("exports", f"{EXPORT}2025-07,Quay,G-J,PJM,20,20,8,2025-03-04"))
    assert localities_kw(stored) == {"G-J": 86_000, "NYC": 75_000}

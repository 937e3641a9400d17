"""Margins that change within a year, and elections that should not have been made."""

import pytest

from tests.rules.town import report, warnings
from tests.support import rows

REQUIREMENT = "month,area,irm_pct,lcr_pct,peak_mw,derate_pct,reported_on\n"


@pytest.fixture
def island(town):
    town.import_tables(
        report("2025-05-01", "2025-04-08", "K", A=60_000, B=40_000),
        rows("requirements", f"{REQUIREMENT}2025-05,LI,,100,90,0,2025-03-02"),
    )
    return town


def elect(ledger, udr="yes,2025", on="2025-04-30"):
    return ledger.import_tables(
        rows("udrs", f"udr,granted_mw,dissimilar_year,first_year,reported_on\nCable,100,{udr},2025-01-02"),
        rows("elections", f"udr,holder,year,elected_mw,reported_on\nCable,Holder,2025,60,{on}"),
    )


def test_an_irm_that_differs_within_its_capability_year_is_a_warning(town):
    kind = "irm_changes_within_year"
    assert not town.import_tables(rows("requirements", f"{REQUIREMENT}2026-05,NYCA,22,,,0,2025-09-01")).warnings
    imported = town.import_tables(rows("requirements", f"{REQUIREMENT}2025-11,NYCA,20,,,0,2025-09-01"))
    [text] = warnings(imported, kind)
    assert "Capability Year 2025, but is 0% from 2025-05, 20% from 2025-11" in text
    assert warnings(town.shares("2025-12"), kind) == warnings(town.shares("2025-06"), kind) == [text]
    assert not warnings(town.shares("2025-06", known_on="2025-08-31"), kind)
    town.import_tables(rows("requirements", f"{REQUIREMENT}2025-11,NYCA,0,,,8,2025-09-02"))
    assert not warnings(town.shares("2025-12"), kind)


def test_an_lcr_may_change_only_between_an_elections_may_and_june(island):
    kind = "lcr_changes_within_year"
    island.import_tables(rows("requirements", f"{REQUIREMENT}2025-06,LI,,104,90,0,2025-03-02"))
    assert "100% from 2025-05, 104% from 2025-06" in warnings(island.shares("2025-06"), kind)[0]
    elect(island)
    island.import_tables(rows("requirements", f"{REQUIREMENT}2025-11,LI,,104,90,3,2025-09-02"))
    assert not warnings(island.shares("2025-11"), kind)
    island.import_tables(rows("requirements", f"{REQUIREMENT}2025-11,LI,,100,90,3,2025-09-03"))
    assert "104% from 2025-06, 100% from 2025-11" in warnings(island.shares("2025-11"), kind)[0]


@pytest.mark.parametrize(
    ("udr", "on", "expected"),
    [
        ("yes,2025", "2025-04-30", []),
        (",", "2025-04-30", []),
        ("no,", "2025-04-30", ["election_does_not_qualify"]),
        ("yes,2024", "2025-04-30", ["election_does_not_qualify"]),
        ("yes,2025", "2025-05-01", ["late_election"]),
    ],
)
def test_an_election_that_does_not_qualify_or_comes_late_is_a_warning(island, udr, on, expected):
    assert [warning.kind for warning in elect(island, udr, on).warnings] == expected
    assert [warning.kind for warning in island.shares("2025-05").warnings if "election" in warning.kind] == expected

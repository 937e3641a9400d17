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


def test_status_shows_when_exchange_factors_are_due(town):
    def deadlines(day):
        return [row.detail for row in town.status("2025-05", known_on=day).rows if row.topic == "deadline"]

    factor = "year,area,control_area,factor_pct,reported_on\n"
    export = "month,generator,area,control_area,cris_mw,dmnc_mw,noticed_mw,reported_on\n"
    assert deadlines("2025-04-10") == []
    town.import_tables(
        rows("requirements", f"{REQUIREMENT}2025-05,G-J,,90,90,0,2025-01-02"),
        rows("exchange_factors", f"{factor}2025,G-J,PJM,50,2025-02-03\n2026,G-J,pjm,40,2026-02-02"),
        rows("exports", f"{export}2025-09,Quay,G-J,PJM,9,9,9,2025-02-01"),
    )
    said = "the Locality Exchange Factors for {} due on {}-01-31 (MST 5.11.6)".format
    assert deadlines("2025-01-31") == [said("2025 are", 2025)]
    assert deadlines("2025-02-01") == [said("2025 (G-J to PJM) were", 2025), said("2026 are", 2026)]
    assert deadlines("2025-02-03") == [said("2026 (G-J to PJM) are", 2026)]
    assert deadlines("2026-02-01") == [said("2026 (G-J to PJM) were", 2026)]
    assert deadlines("2026-02-02") == []
    # The coming year has no requirements rows yet.
    coming = town.status("2026-05", known_on="2026-01-15").rows
    assert [row.detail for row in coming if row.topic == "deadline"] == [said("2026 (G-J to PJM) are", 2026)]


def test_a_month_with_no_report_of_its_own_is_a_warning(town):
    assert not warnings(town.shares("2025-05"), "no_report_for_month")
    assert "as of 2025-05-01 is carried forward" in warnings(town.shares("2025-11"), "no_report_for_month")[0]


def test_a_strict_import_is_not_refused_for_a_doubt_about_another_table_or_area(island):
    resource = "month,resource,zone,ucap_mw,icap_mw,reported_on\n"
    doubtful = island.import_tables(
        rows("requirements", f"{REQUIREMENT}2025-05,LI,,100,90,resources,2025-03-03"),
        rows("resources", f"{resource}2025-05,Isle,K,90,100,2025-03-02\n2025-05,Isle,K,50,100,2025-06-02"),
    )
    assert [warning.kind for warning in doubtful.warnings] == ["resource_passed_over"]
    for table in (
        rows("security_limits", "year,area,floor_pct\n2025,LI,99"),
        rows("requirements", f"{REQUIREMENT}2025-05,NYCA,0,,,5,2025-07-01"),
        rows("resources", f"{resource}2025-05,Falls,A,90,100,2025-07-01"),
    ):
        assert island.import_tables(table, strict=True).rows[0].recorded == 1

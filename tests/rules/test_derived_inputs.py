import pytest

from ledger.errors import MissingInputError
from tests.rules.town import found, refusal, report, warnings
from tests.support import rows

RESOURCE = "month,resource,zone,ucap_mw,icap_mw,adjusted_icap_mw,dmnc_mw,starts_on,retires_on,reported_on\n"
REQUIREMENT = "month,area,irm_pct,lcr_pct,peak_mw,exchange_mw,derate_pct,denominator,reported_on\n"
EXPORT = "month,generator,area,control_area,cris_mw,dmnc_mw,noticed_mw,over_udr_mw,reported_on\n"
FACTOR = "year,area,control_area,factor_pct,export_shift_factor,import_shift_factor,reported_on\n"
ELECTION = "udr,holder,year,elected_mw,reported_on\n"
CERTIFICATION = "month,lse,source,area,ucap_kw,ref,reported_on\n"


def ucap_kw(ledger, month, area="NYCA", **view):
    return ledger.requirements(month, area=area, **view).rows[0].ucap_kw


@pytest.mark.parametrize(
    ("year", "month", "denominator", "expected_kw"),
    [
        (2023, "2023-11", "", 66_667),  # Adjusted ICAP: 100,000 x 100/150, not 66.67% of it
        (2024, "2024-05", "", 62_500),  # ICAP: 100/160
        (2024, "2024-05", "dmnc", 50_000),  # 100/200
    ],
)
def test_the_denominator_is_adjusted_icap_before_may_2024_and_icap_from_then(
    ledger, year, month, denominator, expected_kw
):
    found(ledger, year).import_tables(
        rows("requirements", f"{REQUIREMENT}{month},NYCA,0,,,,resources,{denominator},{year}-03-02"),
        rows(
            "resources",
            f"{RESOURCE}{month},One,A,70,100,90,120,,,{year}-03-02\n{month},Two,J,30,60,60,80,,,{year}-03-02",
        ),
    )
    assert ucap_kw(ledger, month) == expected_kw


def test_new_resources_are_added_and_those_retiring_by_the_periods_end_are_left_out(town):
    town.import_tables(
        rows("requirements", f"{REQUIREMENT}2025-05,NYCA,0,,,,resources,,2025-03-02"),
        rows(
            "resources",
            f"""{RESOURCE}2025-05,Old,A,80,100,,,,2025-11-01,2025-03-02
            2025-05,New,A,100,100,,,2025-07-01,,2025-03-05
            2025-05,Retiring,A,1,100,,,,2025-10-31,2025-03-02
            2025-05,Not yet,A,1,100,,,2025-11-01,,2025-03-02""",
        ),
    )
    assert ucap_kw(town, "2025-05", known_on="2025-03-04") == 80_000
    assert ucap_kw(town, "2025-05") == 90_000
    steps = {step.step: step.value_kw for step in town.explain("A", "2025-05").rows}
    assert (steps["resources' UCAP"], steps["resources' ICAP"]) == (180_000, 200_000)
    outage = rows("resources", f"{RESOURCE}2025-05,New,A,60,100,,,2025-07-01,,2025-04-01")
    assert [row.nyca_kw for row in town.whatif(assume=[outage]).rows if row.month == "2025-05"] == [-12_000, -8_000]


def test_a_resource_that_is_re_rated_later_is_passed_over_until_the_row_is_restated(town):
    town.import_tables(
        rows("requirements", f"{REQUIREMENT}2025-05,NYCA,0,,,,resources,,2025-03-02"),
        rows("resources", f"{RESOURCE}2025-05,Old,A,95,100,,,,,2025-03-02\n2025-05,Old,A,90,100,,,,,2025-04-30"),
    )
    later = "2025-05,Old,A,70,100,,,,,2025-05-01\n2025-05,New,A,50,100,,,,,2025-08-15"
    [text] = warnings(town.import_tables(rows("resources", RESOURCE + later)), "resource_passed_over")
    assert "as of 2025-04-30, and passes over 2 later ratings: New (2025-08-15), Old (2025-05-01)" in text
    assert [ucap_kw(town, month) for month in ("2025-05", "2025-09")] == [90_000, 90_000]
    for result in (town.shares("2025-09"), town.requirements("2025-09"), town.translation("2025-09")):
        assert warnings(result, "resource_passed_over") == [text]
    assert town.translation("2025-09").rows[0].ucap_mw == 90
    town.import_tables(rows("requirements", f"{REQUIREMENT}2025-09,NYCA,0,,,,resources,,2025-08-15"))
    assert [ucap_kw(town, month) for month in ("2025-05", "2025-09")] == [90_000, 60_000]
    town.import_tables(rows("requirements", f"{REQUIREMENT}2025-05,NYCA,0,,,,resources,,2025-08-14"))
    assert ucap_kw(town, "2025-05") == 70_000
    repeated = town.import_tables(rows("resources", f"{RESOURCE}2025-05,Old,A,70,100,,,,,2025-09-01"))
    assert "Old" not in "".join(warnings(repeated, "resource_passed_over"))
    assert not warnings(town.shares("2025-09"), "resource_passed_over")


def test_an_area_with_no_resources_in_time_takes_them_as_of_its_first(town):
    resources = """2025-05,Up,A,10,100,,,,,2025-03-02
        2025-05,Isle,K,90,100,,,,,2025-06-03
        2025-05,Isle,K,50,100,,,,,2025-06-04"""
    town.import_tables(
        rows("requirements", f"{REQUIREMENT}2025-05,LI,,100,100,,resources,,2025-03-02"),
        rows("resources", RESOURCE + resources),
    )
    assert ucap_kw(town, "2025-05", "LI") == 90_000


def test_an_area_whose_only_resource_retired_in_time_takes_its_next(town):
    resources = """2025-05,Old,K,90,100,,,,,2025-03-02
        2025-05,Old,K,90,100,,,,2025-04-15,2025-04-01
        2025-05,New,K,80,100,,,,,2025-06-03"""
    town.import_tables(
        rows("requirements", f"{REQUIREMENT}2025-05,LI,,100,100,,resources,,2025-03-02"),
        rows("resources", RESOURCE + resources),
    )
    assert ucap_kw(town, "2025-05", "LI") == 80_000


@pytest.mark.parametrize(("year", "expected_kw"), [(2023, 75_000), (2024, 60_000)])
def test_a_localitys_ratio_is_of_its_own_resources_in_service(ledger, year, expected_kw):
    resources = f"""{year}-05,Old,G,70,100,80,,,,{year}-03-02
        {year}-05,New,J,50,100,80,,{year}-07-01,,{year}-03-02
        {year}-05,Retiring,H,1,100,80,,,{year}-09-30,{year}-03-02
        {year}-05,Outside,K,1,100,80,,,,{year}-03-02"""
    found(ledger, year).import_tables(
        rows("requirements", f"{REQUIREMENT}{year}-05,G-J,,100,100,,resources,,{year}-03-02"),
        rows("resources", RESOURCE + resources),
    )
    # 120 MW of UCAP, over 160 of Adjusted ICAP and then over 200 of ICAP.
    assert ucap_kw(ledger, f"{year}-05", "G-J") == expected_kw


def test_a_derived_ratio_says_what_it_lacks(town):
    town.import_tables(rows("requirements", f"{REQUIREMENT}2025-05,NYCA,0,,,,resources,,2025-03-02"))
    with pytest.raises(MissingInputError, match="NYCA has no resources in service from 2025-05"):
        town.requirements("2025-06")
    town.import_tables(rows("resources", f"{RESOURCE}2025-05,Old,A,80,,100,,,,2025-03-02"))
    with pytest.raises(MissingInputError, match="Old has no icap_mw"):
        town.requirements("2025-06")


def test_locality_exchange_is_the_factor_on_the_least_of_three_without_udr_mw(town):
    town.import_tables(
        rows("requirements", f"{REQUIREMENT}2025-05,G-J,,90,1000,,0,,2025-03-02"),
        rows(
            "exports",
            f"{EXPORT}2025-06,East,G-J,ISO-NE,500,400,450,100,2025-03-02\n2025-06,West,G-J,PJM,30,40,50,,2025-03-02",
        ),
        rows("exchange_factors", f"{FACTOR}2025,G-J,iso-ne,47.8,,,2025-01-31"),
    )
    with pytest.raises(MissingInputError, match="West exports to PJM, but G-J has no exchange factor"):
        town.requirements("2025-06")
    town.import_tables(rows("exchange_factors", f"{FACTOR}2025,G-J,PJM,,-0.3,0.9,2025-01-31"))
    # 900 - 47.8% x (400 - 100) - 1/3 x 30
    assert [ucap_kw(town, month, "G-J") for month in ("2025-05", "2025-06")] == [900_000, 746_600]
    town.import_tables(rows("requirements", f"{REQUIREMENT}2025-05,G-J,,90,1000,50,0,,2025-03-03"))
    assert ucap_kw(town, "2025-06", "G-J") == 850_000


def test_an_export_from_zone_j_lowers_both_its_localities_each_by_its_own_factor(town):
    def localities_kw(**view):
        return [ucap_kw(town, "2025-06", area, **view) for area in ("G-J", "NYC", "LI")]

    def export(area, noticed_mw, on):
        return rows("exports", f"{EXPORT}2025-06,Quay,{area},PJM,100,100,{noticed_mw},,{on}")

    for area, factor_pct in (("G-J", 50), ("NYC", 25), ("LI", 10)):
        town.import_tables(
            rows("requirements", f"{REQUIREMENT}2025-05,{area},,100,1000,,0,,2025-03-02"),
            rows("exchange_factors", f"{FACTOR}2025,{area},PJM,{factor_pct},,,2025-01-31"),
        )
    alone = town.import_tables(export("NYC", 100, "2025-03-02"), dry_run=True)
    assert "100 MW from NYC in 2025-06, but 0 MW from G-J" in warnings(alone, "export_differs_by_locality")[0]
    assert not town.import_tables(export("NYC", 100, "2025-03-02"), export("G-J", 100, "2025-03-02")).warnings
    assert localities_kw() == [950_000, 975_000, 1_000_000]
    assert warnings(town.import_tables(export("NYC", 0, "2025-03-03")), "export_differs_by_locality")
    assert localities_kw() == [950_000, 1_000_000, 1_000_000]
    assert localities_kw(known_on="2025-03-02") == [950_000, 975_000, 1_000_000]
    assert "conflicts with" in refusal(town, export("G-J", 90, "2025-03-02"))[0]
    # No generator is in both LI and G-J, so this corrects where it is.
    town.import_tables(export("LI", 100, "2025-03-04"))
    assert localities_kw() == [1_000_000, 1_000_000, 990_000]


@pytest.fixture
def elected(town):
    resources = [
        f"{month},{row},2025-03-02"
        for month in ("2025-05", "2025-11")
        for row in ("Plant,K,160,200,,,,", "Cable,K,100,100,,,,")
    ]
    town.import_tables(
        report("2025-05-01", "2025-04-08", "K", A=60_000, B=40_000),
        rows(
            "requirements",
            f"{REQUIREMENT}2025-05,LI,,100,90,,resources,,2025-03-02\n2025-11,LI,,100,90,,resources,,2025-03-02",
        ),
        rows("resources", RESOURCE + "\n".join(resources)),
        rows("udrs", "udr,granted_mw,reported_on\nCable,100,2025-01-02"),
        rows("elections", f"{ELECTION}cable,Holder,2025,60,2025-02-01"),
    )
    return town


def test_an_election_leaves_its_mw_out_of_may_alone(elected):
    # May: 90,000 x (160 + 40) / (200 + 40). Afterwards: 90,000 x 260 / 300.
    assert [ucap_kw(elected, month, "LI") for month in ("2025-05", "2025-06", "2026-04")] == [75_000, 78_000, 78_000]
    assert [(row.area, row.elected_out_mw) for row in elected.translation("2025-05").rows] == [("NYCA", 0), ("LI", 60)]
    assert warnings(elected.shares("2025-06"), "election_without_june_row")
    elected.import_tables(rows("requirements", f"{REQUIREMENT}2025-06,LI,,110,90,,resources,,2025-03-02"))
    assert ucap_kw(elected, "2025-06", "LI") == 85_800
    assert not warnings(elected.shares("2025-06"), "election_without_june_row")


def test_with_no_election_a_udr_counts_in_every_month(elected, ucap):
    [election] = (row.position for row in elected.audit.log().rows if row.type == "ElectionMade")
    assert ucap("retract", "--event", str(election), "--reason", "Never made").returncode == 0
    assert [ucap_kw(elected, month, "LI") for month in ("2025-05", "2025-06", "2026-04")] == [78_000] * 3


def test_an_election_does_nothing_to_a_later_may(elected):
    found(elected, 2026).import_tables(
        rows("requirements", f"{REQUIREMENT}2026-05,LI,,100,90,,resources,,2026-03-02"),
        rows("resources", f"{RESOURCE}2026-05,Plant,K,160,200,,,,,2026-03-02\n2026-05,Cable,K,100,100,,,,,2026-03-02"),
    )
    assert ucap_kw(elected, "2026-05", "LI") == 78_000


def test_a_holder_elects_once_and_never_beyond_the_udrs_mw(elected):
    for line, cause in (
        ("Cable,holder,2026,10,2026-02-01", "made its one election on Cable on 2025-02-01"),
        ("Cable,Assignee,2026,41,2026-02-01", "would come to 101 MW, beyond its 100 MW"),
        ("Wire,Holder,2026,1,2026-02-01", "there is no UDR Wire"),
    ):
        assert cause in refusal(elected, rows("elections", ELECTION + line))[0]
    assert "beyond its 50 MW" in refusal(elected, rows("udrs", "udr,granted_mw\nCable,50"))[0]
    elected.import_tables(rows("elections", f"{ELECTION}Cable,Second,2025,40,2025-02-02"))
    assert ucap_kw(elected, "2025-05", "LI") == 72_000


def cover(ledger, month, lse, **view):
    rows = ledger.position(month, lse=lse, **view).rows
    return {r.area: (r.owed_kw, r.certified_kw, r.to_buy_kw, r.free_to_sell_kw) for r in rows}


def test_capacity_in_a_locality_counts_for_the_areas_around_it_and_not_the_reverse(example):
    example.import_tables(
        rows(
            "certifications",
            f"""{CERTIFICATION}2025-06,Birch Power,bilateral,NYC,150000,one,2025-05-20
            2025-06,Birch Power,bilateral,NYC,100000,two,2025-05-20
            2025-06,Birch Power,auction,NYCA,200000,,2025-05-20""",
        )
    )
    assert cover(example, "2025-06", "Birch Power") == {
        "NYCA": (367_200, 450_000, 0, 82_800),
        "G-J": (300_000, 250_000, 30_000, 0),
        "NYC": (270_000, 250_000, 20_000, 0),
    }
    assert [row.basis for row in example.position("2025-06", known_on="2025-05-25", area="NYC").rows] == [
        "requirement"
    ] * 3


def test_an_lse_is_free_to_sell_from_the_day_its_departure_is_accepted(town):
    town.import_tables(rows("certifications", f"{CERTIFICATION}2025-06,A,self-supply,NYCA,60000,,2025-05-31"))
    town.record_departure(
        "Town", "X", zone="A", from_lse="A", load_kw=20_000, left_on="2025-06-05", accepted_on="2025-06-10"
    )
    assert cover(town, "2025-06", "A", day="2025-06-09") == {"NYCA": (60_000, 60_000, 0, 0)}
    assert cover(town, "2025-06", "A") == {"NYCA": (50_000, 60_000, 0, 10_000)}
    assert cover(town, "2025-06", "B") == {"NYCA": (50_000, 0, 50_000, 0)}


def test_what_is_certified_after_the_month_begins_is_marked_late(town):
    lines = "2025-06,A,auction,NYCA,50000,,2025-05-31\n2025-06,A,auction,NYCA,60000,,2025-06-01"
    town.import_tables(rows("certifications", CERTIFICATION + lines))
    result = town.position("2025-06", lse="A")
    assert [(row.certified_kw, row.late_kw) for row in result.rows] == [(60_000, 10_000)]
    assert warnings(result, "late_certification")

"""The choice of LCRs (MST 5.11.4). Every figure is invented."""

import pytest

from ledger.errors import MissingInputError, RefusedError
from tests.rules.town import amounts, refusal, report, shares, shift, warnings
from tests.support import rows

LIMIT = "year,area,floor_pct,peak_mw,import_limit_mw,derate_pct,scr_mw,reported_on\n"
CASE = "year,case,area,lcr_pct,lole_days,cost_usd,reported_on\n"
REQUIREMENT = "month,area,lcr_pct,peak_mw,derate_pct,reported_on\n"
AUCTION = "month,area,price_usd_per_kw_month,excess_mw,reported_on\n"


def limit(values, on="2025-01-10", area="NYC"):
    return rows("security_limits", f"{LIMIT}2025,{area},{values},{on}")


def cases(*lines, on="2025-01-20"):
    return rows("lcr_cases", CASE + "\n".join(f"2025,{line},{on}" for line in lines))


def nyc_kw(ledger, **view):
    return ledger.requirements("2025-06", area="NYC", **view).rows[0].ucap_kw


@pytest.fixture
def city(town):
    """Town lies in zone J, and NYC's 100 MW peak takes its LCR from the study."""
    town.import_tables(
        report("2025-05-01", "2025-04-08", "J", A=60_000, B=40_000),
        rows("requirements", f"{REQUIREMENT}2025-05,NYC,study,100,0,2025-03-02"),
    )
    return town


@pytest.mark.parametrize(
    ("values", "expected_kw"),
    [
        (",1000,300,5,40", 77_700),  # (700 / 0.95 + 40) / 1,000 = 77.68%
        (",1000,223.5,0,", 77_700),  # 77.65% goes up
        (",1000,223.6,0,", 77_600),
        ("77.61,,,,", 77_700),  # as given, not rounded
        (",1000,1200,5,", 77_500),  # transmission alone can serve the peak
    ],
)
def test_no_locality_is_set_below_its_transmission_security_floor(city, values, expected_kw):
    city.import_tables(limit(values), cases("a,NYC,77.5,0.1,1", "b,NYC,77.6,0.1,2", "c,NYC,77.7,0.1,3"))
    assert nyc_kw(city) == expected_kw


def test_the_cheapest_case_within_a_tenth_of_a_day_is_chosen(city):
    city.import_tables(cases("dear,NYC,84,0.05,900", "risky,NYC,76,0.1001,100", "tight,NYC,80,0.1,200.01"))
    assert nyc_kw(city) == 80_000
    city.import_tables(cases("Zed,NYC,81,0.09,200.01", "yew,NYC,82,0.1,200.01", on="2025-03-05"))
    assert nyc_kw(city) == 81_000
    city.import_tables(cases("yew,NYC,82,0.09,200.01", on="2025-03-06"))
    assert [nyc_kw(city, known_on=day) for day in ("2025-03-04", "2025-03-05", None)] == [80_000, 81_000, 82_000]


def test_a_study_with_no_case_that_passes_says_why_each_fails(city):
    with pytest.raises(MissingInputError, match="no LCR study for 2025; import its lcr_cases"):
        city.shares("2025-06")
    city.import_tables(limit("80,,,,"), cases("a,NYC,79,0.2,1", "a,LI,99,0.2,1", "b,NYC,85,0.1,2"))
    with pytest.raises(RefusedError) as refused:
        city.shares("2025-06")
    assert (
        "a: its loss of load expectation of 0.2 days a year is above 0.1 and NYC's 79% is below its floor of 80%; "
        "b: it has no LCR for LI"
    ) in str(refused.value)


def test_an_import_that_leaves_no_case_to_choose_says_so(city):
    assert not city.import_tables(limit("79,,,,")).warnings
    assert not city.import_tables(cases("a,NYC,80,0.1,1", "a,LI,99,0.1,1", "b,NYC,81,0.1,2", "b,LI,99,0.1,2")).warnings
    part = city.import_tables(cases("a,NYC,79,0.1,1", on="2025-02-01"))
    assert [warning.kind for warning in part.warnings] == ["incomplete_case"]
    assert "case a for 2025 has no LCR for LI" in str(part.warnings[0])
    assert nyc_kw(city) == 81_000
    assert warnings(city.import_tables(limit("97,,,,", on="2025-02-02")), "no_case_passes")


def test_a_floor_that_no_case_passes_can_be_taken_back_and_so_can_the_last_case(city, ucap):
    case = city.import_tables(cases("a,NYC,80,0.1,1")).position
    city.run("2025-06", known_on="2025-05-10", without=["G-J"])
    mistyped = city.import_tables(limit("97,,,,")).position
    assert ucap("retract", "--event", str(mistyped), "--reason", "It is 79").returncode == 0
    assert nyc_kw(city) == 80_000
    done = ucap("retract", "--event", str(case), "--reason", "The wrong year")
    assert (done.returncode, "there is no LCR study for 2025" in done.stderr) == (0, True)
    assert "changes no month" not in done.stdout
    assert city.audit.verify().rows == []


def test_the_study_shows_each_floor_the_chosen_case_and_what_the_cheaper_ones_break(city, ucap):
    lines = ("risky,NYC,79,0.2,1", "low,NYC,77.6,0.1,2", "fit,NYC,78,0.1,3", "dear,NYC,90,0.01,4")
    with_li = (f"{name},LI,99,{lole},{cost}" for name, _, _, lole, cost in (line.split(",") for line in lines))
    city.import_tables(limit(",1000,300,5,40"), cases(*lines, *with_li))
    done = ucap("lcr", "2025", "--format", "csv")
    assert done.stdout.splitlines() == ["area,case,lcr_pct,floor_pct", "NYC,fit,78,77.7", "LI,fit,99,"]
    assert "LI has no floor for 2025" in done.stderr
    found = city.lcr(2025)
    assert [(case.case, case.verdict, case.breaks) for case in found.cases] == [
        ("risky", "fails", "its loss of load expectation of 0.2 days a year is above 0.1"),
        ("low", "fails", "NYC's 77.6% is below its floor of 77.7%"),
        ("fit", "chosen", None),
        ("dear", "passes", None),
    ]
    assert found.floors[0].working.startswith("((1,000 peak - 300 import limit) / (1 - 5% derate) + 40 special")
    assert city.lcr("2025", assume=[limit("78.1,,,,", on="2025-04-01")]).rows[0].case == "dear"
    early = ucap("lcr", "2025", "--known-on", "2025-01-19")
    assert (early.returncode, "there is no LCR study for 2025" in early.stderr) == (1, True)


def test_an_explanation_goes_through_the_floor_the_case_and_an_auctions_excess(city):
    city.import_tables(
        limit(",1000,300,5,40"), cases("fit,NYC,78,0.1,3"), rows("auctions", f"{AUCTION}2025-06,NYC,13,2,2025-05-28")
    )
    steps = {step.step: step for step in city.explain("A", "2025-06", area="NYC").rows}
    names = ("security floor", "LCR from the study", "UCAP requirement", "auction total", "LSE obligation")
    assert [steps[name].value_kw for name in names] == [77_700, 78_000, 78_000, 80_000, 48_000]
    assert {city.audit.event(at).type for at in steps[names[1]].events} == {"SecurityLimitSet", "LcrCaseStudied"}
    assert steps["auction total"].working == "78,000 UCAP requirement as known on 2025-05-28 + 2,000 excess"


def test_a_study_that_lacks_the_locality_says_so(city):
    city.import_tables(cases("a,LI,99,0.1,1"))
    with pytest.raises(MissingInputError, match="has no LCR for NYC"):
        city.requirements("2025-06")
    assert [row.ucap_kw for row in city.requirements("2025-06", area="NYCA").rows] == [100_000]


def test_a_corrected_input_to_a_floor_flows_through_to_shares_and_refunds(city):
    city.import_tables(
        limit(",1000,280,5,40"),  # 79.8%
        cases("low,NYC,78,0.1,100", "high,NYC,80,0.09,110"),
        rows("auctions", f"{AUCTION}2025-06,NYC,13,0,2025-05-28"),
        shift("S1", 10_000, "2025-06-16", "2025-06-17", "2025-06-17", zone="J"),
    )
    city.run("2025-06", known_on="2025-05-10", without=["G-J"])
    # For half the month: 10,000 kW at $3, and 80% of them at NYC's premium of $10.
    assert amounts(city.settle("2025-06", known_on="2025-07-10")) == {"A": "-55000.00", "B": "55000.00"}

    corrected = limit(",1000,300,5,40", on="2025-08-01")  # 77.7%
    assert shares(city, "2025-06", "NYC", assume=[corrected]) == {"A": 46_800, "B": 31_200}
    steps = {step.step: step.value_kw for step in city.explain("A", "2025-06", area="NYC", assume=[corrected]).rows}
    assert (steps["security floor"], steps["LSE requirement"]) == (77_700, 46_800)
    assert shares(city, "2025-06", "NYC") == {"A": 48_000, "B": 32_000}
    position = city.import_tables(corrected).position
    assert [f"#{position} NYC security limit" in row.events for row in city.corrections().rows] == [True, True]
    assert shares(city, "2025-06", "NYC") == {"A": 46_800, "B": 31_200}
    assert shares(city, "2025-06", "NYC", known_on="2025-07-31") == {"A": 48_000, "B": 32_000}
    # What was bought stands until the auction is restated: the same excess, over the corrected requirement.
    assert amounts(city.settle("2025-06", dry_run=True)) == {}
    city.import_tables(rows("auctions", f"{AUCTION}2025-06,NYC,13,0,2025-08-02"))
    assert amounts(city.settle("2025-06", known_on="2025-08-10")) == {"A": "1000.00", "B": "-1000.00"}
    assert city.audit.verify().rows == []


def test_a_floor_amended_as_of_its_own_day_also_moves_an_auction_given_by_its_excess(city):
    city.import_tables(
        limit(",1000,280,5,40"),
        cases("low,NYC,78,0.1,100", "high,NYC,80,0.09,110"),
        rows("auctions", f"{AUCTION}2025-06,NYC,13,0,2025-05-28"),
        shift("S1", 10_000, "2025-06-16", "2025-06-17", "2025-06-17", zone="J"),
    )
    city.run("2025-06", known_on="2025-05-10", without=["G-J"])
    city.settle("2025-06", known_on="2025-07-10")
    city.import_tables(limit(",1000,300,5,40"), amend=True)
    assert amounts(city.settle("2025-06")) == {"A": "1000.00", "B": "-1000.00"}
    assert city.audit.verify().rows == []


def test_a_typed_lcr_below_a_known_floor_is_a_warning(city):
    city.import_tables(rows("requirements", f"{REQUIREMENT}2025-05,NYC,77.7,100,0,2025-03-03"))
    assert not city.import_tables(limit("77.7,,,,")).warnings
    [text] = warnings(city.import_tables(limit("77.8,,,,", on="2025-03-04")), "lcr_below_floor")
    assert "NYC's LCR of 77.7% from 2025-05 is below its transmission security floor of 77.8%" in text
    assert warnings(city.shares("2025-07"), "lcr_below_floor") == [text]
    assert nyc_kw(city) == 77_700


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (limit("80,1000,300,5,"), "column floor_pct: give either floor_pct, or peak_mw"),
        (limit(",1000,,5,"), "column import_limit_mw: give either"),
        (limit(",0,0,5,"), "column peak_mw"),
        (limit(",1000,300,100,"), "column derate_pct"),
        (limit("0.8,,,,"), "looks like a fraction"),
        (limit("80,,,,", area="NYCA"), "only a Locality has an LCR"),
        (cases("a,NYCA,80,0.1,1"), "only a Locality has an LCR"),
        (cases("a,NYC,80,-0.1,1"), "column lole_days"),
        (cases("a,NYC,80,0.1,1", "A,NYC,81,0.1,1"), "NYC is already on line"),
        (cases("a,NYC,80,0.1,1", "a,LI,99,0.1,2"), "column cost_usd: case a has 1 on its row for NYC"),
        (rows("requirements", "month,area,irm_pct,lcr_pct,derate_pct\n2025-05,NYCA,20,study,0"), "does not apply"),
    ],
)
def test_a_senseless_row_of_the_study_is_refused(town, table, cause):
    assert cause in refusal(town, table)[0]


def test_a_case_is_one_fact_whatever_its_rows_order_and_letter_case(town):
    first = town.import_tables(cases("Base,NYC,80,0.1,5", "Base,LI,99,0.1,5"))
    again = town.import_tables(cases("BASE,LI,99.0,0.10,$5.00", "base,NYC,80,0.1,5"))
    assert [(result.rows[0].recorded, result.rows[0].skipped) for result in (first, again)] == [(1, 0), (0, 1)]

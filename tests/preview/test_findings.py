"""What an import says it changes, and what in it looks like a mistake."""

import json
import re
import shlex
from decimal import Decimal

import pytest

from api import Rows
from api.demo import market
from tests.http.samples import DISPUTE, SHIFT, as_csv, send
from tests.rules.town import amounts, report, shift, submittal, warnings
from tests.support import EXAMPLE, rows

MISDATED = """district,as_of,zone,lse,load_kw,notice,reported_on
Metro,2025-06-09,J,Alder Energy,400000,M-0807,2025-08-07
Metro,2025-06-09,J,Birch Power,500000,M-0807,2025-08-07
Metro,2025-06-09,J,Cedar Electric,100000,M-0807,2025-08-07"""


def kinds(result):
    return [warning.kind for warning in result.warnings]


def forecast(district, load_mw=100, year=2025, told="2025-03-02"):
    row = {"year": year, "district": district, "adjusted_load_mw": load_mw, "growth_pct": 0, "reported_on": told}
    return Rows("forecasts", [row])


@pytest.fixture
def billed(town):
    """June is invoiced, and July has its run."""
    town.import_tables(shift("0", 300, "2025-06-21", "2025-06-22", "2025-06-22"))
    town.run("2025-06", known_on="2025-05-10")
    town.run("2025-07", known_on="2025-06-10")
    town.settle("2025-06", known_on="2025-07-10")
    return town


def test_the_demonstration_year_draws_no_warning(ledger):
    assert ledger.import_tables(*market.files()).warnings == []


def test_the_example_draws_none_a_table_at_a_time(ledger):
    for table in (
        "forecasts",
        "requirements",
        "reports",
        "shifts",
        "departures",
        "auctions",
        "disputes",
        "resolutions",
    ):
        assert ledger.import_tables(EXAMPLE / f"{table}.csv").warnings == []


@pytest.mark.parametrize("db_kind", ["sqlite", "postgresql"], indirect=True)
def test_a_misdated_report_names_the_invoiced_month_with_the_dollars_and_its_way_back(issued, ucap, tmp_path):
    (file := tmp_path / "september.csv").write_text(MISDATED)
    owed = ucap("settle", "2025-06", "--dry-run", "--format", "csv").stdout
    rehearsed, recorded = ucap("import", file, "--dry-run").stderr, ucap("import", file).stderr
    # From 9 June, 200 MW of Metro's 1,000 is Birch's and not Alder's: 22/30 of four times S1's $614,800.
    for told in (rehearsed, recorded):
        assert "warning: this changes 2025-06, which is invoiced, by $1,803,413.33: " in told
        assert "with day and month swapped it would be 2025-09-06 (september.csv)" in told
    assert "retract" not in rehearsed
    [command] = set(re.findall("`ucap (retract [^`]*)`", recorded))
    assert ucap(*shlex.split(command)).returncode == 0
    assert ucap("settle", "2025-06", "--dry-run", "--format", "csv").stdout == owed


def test_a_late_shift_changes_each_issued_month_from_its_day_on(billed):
    result = billed.import_tables(shift("1", 1_000, "2025-06-16", "2025-07-20", "2025-07-20"))
    assert [(row.month, row.lse, row.nyca_kw, row.amount_usd, row.is_invoiced) for row in result.changes] == [
        ("2025-06", "A", 0, Decimal(-1_500), True),
        ("2025-06", "B", 0, Decimal(1_500), True),
        ("2025-07", "A", -1_000, Decimal(-3_000), False),
        ("2025-07", "B", 1_000, Decimal(3_000), False),
    ]
    assert kinds(result) == ["changes_invoiced_month", "changes_issued_month"]


def test_the_way_back_from_many_events_is_their_import_and_no_other_of_that_name(billed, ucap, tmp_path):
    for first in (10, 20):
        late = [shift(str(first + n), 10, "2025-06-16", "2025-07-20", "2025-07-20").rows[0] for n in range(4)]
        (tmp_path / "shifts.csv").write_text(as_csv(*late))
        result = billed.import_tables(tmp_path / "shifts.csv", forecast("Town", told=f"2025-03-{first}"))
    assert ucap(*shlex.split(warnings(result, "changes_invoiced_month")[0].split("`")[1])[1:]).returncode == 0
    assert amounts(billed.settle("2025-06", dry_run=True)) == {"A": "-60.00", "B": "60.00"}


def test_the_changes_leave_the_json_a_list_of_counts(issued, ucap, tmp_path):
    (file := tmp_path / "september.csv").write_text(MISDATED)
    assert [row["recorded"] for row in json.loads(ucap("import", file, "--format", "json").stdout)] == [1]


def test_news_of_a_month_not_yet_invoiced_is_a_note_that_strict_lets_pass(billed):
    result = billed.import_tables(shift("1", 3_100, "2025-07-31", "2025-08-01", "2025-08-01"), strict=True)
    [note] = warnings(result, "changes_issued_month")
    assert note.startswith("this changes 2025-07, which is issued, by $300.00: A receives $300.00 in Town")


def test_a_shift_changes_a_month_only_once_it_is_verified(billed):
    assert billed.import_tables(shift("1", 1_000, "2025-06-16", "2025-07-20")).changes == []
    assert "2025-06, which is invoiced, by $1,500.00" in str(billed.verify_shift("Town", "1").warnings[0])


def test_a_restated_price_changes_its_own_month(billed):
    restated = "month,area,price_usd_per_kw_month,obligation_mw,reported_on\n2025-06,NYCA,5,100,2025-07-20"
    changes = billed.import_tables(rows("auctions", restated)).changes
    assert [(row.month, row.amount_usd) for row in changes] == [("2025-06", -200), ("2025-06", 200)]


def test_a_restated_forecast_changes_what_an_untouched_district_owes(issued):
    changes = issued.import_tables(forecast("Upstate", 576, told="2025-10-01")).changes
    # Metro's part of June's 1,800 MW falls from 1,020/1,500 to 1,020/1,596: by 73,624 kW, at $4.
    assert sum(row.amount_usd for row in changes if (row.month, row.district) == ("2025-06", "Metro")) == -294_496


def test_a_closed_months_change_is_barred(billed, ucap):
    assert ucap("close", "2025-06").returncode == 0
    result = billed.import_tables(shift("1", 1_000, "2025-06-16", "2025-07-20", "2025-07-20"), dry_run=True)
    assert [(row.amount_usd, row.barred_usd) for row in result.changes[:2]] == [(0, -1_500), (0, 1_500)]
    assert "barred unless the month is reopened" in warnings(result, "changes_closed_month")[0]


def test_a_change_of_name_changes_no_month(billed):
    assert billed.import_tables(rows("aliases", "party,alias,name\nlse,B,Beech")).warnings == []


def test_a_mistyped_district_is_told_with_all_that_it_stops(billed):
    result = billed.import_tables(forecast("Twon"))
    assert kinds(result) == ["near_name", "forecast_without_report", "issued_month_stopped"]
    assert all(f"`ucap retract --event {result.position} " in str(warning) for warning in result.warnings)
    assert "2025-06, 2025-07 can no longer" in str(result.warnings[-1])


@pytest.mark.parametrize("table", ["shifts", "submittals"])
def test_load_that_moves_in_a_district_with_nothing_else_is_told(town, table):
    moved = {
        "shifts": shift("S1", 5, "2025-05-10", "2025-05-11"),
        "submittals": submittal("2025-05-10", "2025-05-11", 5),
    }
    result = town.import_tables(Rows(table, [row | {"district": "Elsewhere"} for row in moved[table].rows]))
    assert kinds(result) == ["movement_without_report"]
    assert f"`ucap retract --event {result.position} " in str(result.warnings[0])


def test_a_rehearsal_names_no_event_to_take_back_since_its_position_goes_to_the_next(town):
    early = rows("auctions", "month,area,price_usd_per_kw_month,excess_mw,reported_on\n2026-06,NYCA,3,1,2026-05-28")
    required = rows("requirements", "month,area,irm_pct,derate_pct,reported_on\n2026-05,NYCA,0,0,2026-05-29")
    rehearsed, recorded = (town.import_tables(required, early, dry_run=dry_run) for dry_run in (True, False))
    assert "retract" not in warnings(rehearsed, "excess_without_requirement")[0]
    assert f"--event {recorded.position} " in warnings(recorded, "excess_without_requirement")[0]


def test_next_years_forecast_waits_for_its_report_in_silence_but_not_the_other_way_round(town):
    assert kinds(town.import_tables(forecast("Town", year=2026, told="2026-01-15"), dry_run=True)) == []
    assert kinds(town.import_tables(forecast("Port", year=2026, told="2026-01-15"), dry_run=True)) == [
        "forecast_without_report"
    ]
    assert kinds(town.import_tables(report("2026-05-01", "2026-04-07", A=1))) == ["report_without_forecast"]


@pytest.mark.parametrize(
    ("loads_kw", "jumpers"),
    [
        ({"A": 52_000, "B": 48_000}, []),
        ({"A": 49_000, "B": 51_000}, ["A", "B"]),
        ({"A": 60_000, "B": 80_000}, ["B"]),
        ({"A": 60_000}, ["B"]),
        ({"A": 60_000, "B": 39_000, "C": 1_000}, ["C"]),
        ({"A": 60_000, "B": 39_950, "C": 50}, []),
    ],
)
def test_a_jump_is_a_quarter_of_an_lses_load_or_a_tenth_of_the_districts(town, loads_kw, jumpers):
    result = town.import_tables(report("2025-06-01", "2025-05-07", **loads_kw))
    assert [warning.lse for warning in result.warnings if warning.kind == "load_jump"] == jumpers


def test_movements_explain_a_jump_and_a_report_far_below_its_forecast(town):
    left = "district,id,zone,from_lse,load_kw,left_on,reported_on\nTown,X,A,A,30000,2025-05-03,2025-05-04"
    moved = shift("1", 20_000, "2025-05-02", "2025-05-03")
    result = town.import_tables(rows("departures", left), moved, report("2025-06-01", "2025-05-07", A=10_000, B=60_000))
    assert result.warnings == []


def test_a_report_or_a_forecast_in_the_wrong_unit_is_far_from_the_other(town):
    in_mw = town.import_tables(report("2025-05-01", "2025-04-08", A=60, B=40), dry_run=True)
    assert warnings(in_mw, "report_far_from_forecast") == [
        "Town: the report as of 2025-05-01 totals 100 kW, 99.9% below the forecast of 100,000 kW"
    ]
    in_tens = town.import_tables(forecast("Town", 10))
    [warning] = warnings(in_tens, "report_far_from_forecast")
    assert "900% above" in warning
    assert f"--event {in_tens.position} " in warning


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (shift("1", 1, "2026-06-10", "2025-06-12"), "shift 1 is dated 2026-06-10, 363 days after it was reported"),
        (shift("1", 1, "2025-01-12", "2025-12-03"), "325 days before it was reported on 2025-12-03; with day and"),
        (shift("1", 1, "2015-06-10", None), "long before the ledger's first Capability Year, 2025"),
        (report("2026-01-02", "2026-01-07", A=60_000, B=40_000), "swapped it would be 2026-02-01"),
        (forecast("Town", year=2052), "the forecast is for Capability Year 2052"),
        (shift("1", 1, "2025-06-10", None), None),
        (shift("1", 1, "2025-06-10", "2025-10-20"), None),
        (forecast("Town", told="2026-06-01"), None),
    ],
)
def test_a_date_is_odd_if_far_from_the_day_of_its_first_report(town, table, words):
    assert [words in warning for warning in warnings(town.import_tables(table), "odd_date")] == [True] * bool(words)


def test_a_sender_sees_only_its_own_part_of_what_changes(site):
    site.ledger.import_tables(Rows("shifts", [SHIFT | {"from_lse": "Cedar Electric", "effective": "2025-06-16"}]))
    disputed = send(site.cedar, "disputes", DISPUTE | {"ref": "S3"}, dry_run=True)
    assert {row["lse"] for row in disputed.json()["changes"]} == {"Cedar Electric"}
    assert "Cedar Electric receives $614.80 in Metro" in disputed.text
    assert "Birch" not in disputed.text
    in_zone_j = {"district": "Upstate", "as_of": "2025-06-01", "lse": "Alder Energy", "notice": "N", "zone": "J"}
    as_before = in_zone_j | {"lse": "Cedar Electric", "zone": "A", "load_kw": "300000"}
    reported = send(site.upstate, "reports", in_zone_j | {"load_kw": "200000"}, as_before, dry_run=True)
    assert {row["district"] for row in reported.json()["changes"]} == {"Upstate"}
    assert "Metro" not in reported.text


def test_strict_refuses_over_http(site):
    before, refused = site.size, send(site.metro, "shifts", SHIFT | {"effective": "2052-08-15"}, strict=True)
    assert (refused.status_code, site.size) == (409, before)
    assert "shift S3 is dated 2052-08-15" in refused.json()["detail"]

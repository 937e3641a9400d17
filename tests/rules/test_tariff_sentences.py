"""Sentences of MST 5.11 that the tests of their topics take for granted. Every figure is invented."""

import pytest

from tests.rules.town import dispute, refusal, report, shares, shift
from tests.support import rows


def test_a_report_needs_its_proof_of_notice(town):
    bare = rows("reports", "district,as_of,zone,lse,load_kw,notice,reported_on\nTown,2025-06-01,A,A,1,,2025-05-07")
    assert "column notice" in refusal(town, bare)[0]


def test_the_year_is_allocated_before_it_begins_and_again_before_winter(town):
    assert [row.requirement_kw for row in town.run("2025-05", known_on="2025-04-10").rows] == [60_000, 40_000]
    town.import_tables(rows("requirements", "month,area,irm_pct,derate_pct,reported_on\n2025-11,NYCA,0,5,2025-09-01"))
    assert [row.requirement_kw for row in town.run("2025-11", known_on="2025-10-10").rows] == [57_000, 38_000]
    assert shares(town, "2025-10") == {"A": 60_000, "B": 40_000}


@pytest.mark.parametrize(
    ("left_on", "accepted_on", "junes_kw"),
    [("2025-05-20", "2025-06-01", 50_000), ("2025-05-20", "2025-06-02", 60_000), ("2025-06-02", "2025-05-20", 60_000)],
)
def test_a_departure_counts_once_it_is_both_accepted_and_gone(town, left_on, accepted_on, junes_kw):
    days = {"left_on": left_on, "accepted_on": accepted_on, "reported_on": "2025-05-20"}
    town.record_departure("Town", "X", zone="A", from_lse="A", load_kw=20_000, **days)
    # 40 MW each remain, and carry the district's 100.
    assert [shares(town, month)["A"] for month in ("2025-06", "2025-07")] == [junes_kw, 50_000]


def test_next_months_shares_have_every_shift_to_the_end_of_this_one_in_each_area(town):
    town.import_tables(
        report("2025-05-01", "2025-04-08", "K", A=60_000, B=40_000),
        rows("requirements", "month,area,lcr_pct,peak_mw,derate_pct,reported_on\n2025-05,LI,80,100,0,2025-03-02"),
        shift("LAST", 10_000, "2025-05-31", "2025-05-31", "2025-05-31", zone="K"),
        shift("AFTER", 1_000, "2025-06-02", "2025-05-31", "2025-05-31", zone="K"),
    )
    assert shares(town, "2025-06") == {"A": 50_000, "B": 50_000}
    assert shares(town, "2025-06", "LI") == {"A": 40_000, "B": 40_000}


@pytest.mark.parametrize("forum", ["edr", "retail"])
def test_a_dispute_on_a_report_or_a_shift_goes_to_either_forum_and_only_one_has_a_clock(town, forum):
    town.import_tables(shift("S1", 1_000, "2025-05-20", "2025-05-22"))
    dispute(town, "S1", "2025-06-01", forum=forum)
    dispute(town, "2025-05-01", "2025-06-01", "D2", subject="report", forum=forum)
    step = "request" if forum == "edr" else None
    assert [(row.forum, row.next_step) for row in town.disputes.list(stakes=False).rows] == [(forum, step)] * 2


def test_a_departure_leaves_each_districts_share_as_it_was(town):
    town.import_tables(
        rows("forecasts", "year,district,adjusted_load_mw,growth_pct,reported_on\n2025,Village,50,0,2025-03-01"),
        report("2025-05-01", "2025-04-07", district="Village", C=50_000),
    )
    days = {"left_on": "2025-05-20", "accepted_on": "2025-05-20", "reported_on": "2025-05-20"}
    town.record_departure("Town", "X", zone="A", from_lse="A", load_kw=20_000, **days)
    # Shared by load over the whole state, C's 50 of 130 MW would carry 57,692 kW.
    assert shares(town, "2025-06") == {"A": 50_000, "B": 50_000, "C": 50_000}


def test_a_shift_whose_timing_is_disputed_counts_from_the_tos_date_until_the_ruling(town):
    later = {"outcome": "amended", "effective": "2025-06-15"}
    town.import_tables(shift("S1", 5_000, "2025-05-20", "2025-05-22"))
    dispute(town, "S1", "2025-05-25", proposal=later)
    assert shares(town, "2025-06") == {"A": 55_000, "B": 45_000}
    town.disputes.resolve("D1", later, on="2025-07-10")
    assert [shares(town, month)["A"] for month in ("2025-06", "2025-07")] == [60_000, 55_000]


def test_a_run_goes_out_while_a_forecast_is_disputed_and_the_ruling_corrects_it(town):
    grown = {"outcome": "amended", "growth_pct": "2"}
    dispute(town, "2025", "2025-03-10", subject="forecast", proposal=grown)
    assert [row.requirement_kw for row in town.run("2025-05", known_on="2025-04-10").rows] == [60_000, 40_000]
    town.disputes.resolve("D1", grown, on="2025-05-20")
    assert [row.after_kw for row in town.corrections("2025-05").rows] == [61_200, 40_800]

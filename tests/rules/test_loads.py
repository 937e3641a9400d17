import pytest

from api import Rows
from tests.rules.town import dispute, refusal, report, shares, shift, submittal, warnings, year_inputs
from tests.support import rows

UNMOVED = {"A": 60_000, "B": 40_000}


def test_a_shift_counts_once_the_losing_lse_verifies_it(town):
    town.import_tables(shift("S1", 5_000, "2025-05-20", "2025-05-22"))
    assert shares(town, "2025-06") == UNMOVED
    assert warnings(town.shares("2025-06"), "unverified_shifts") == [
        "Town: 1 unverified shift of 5,000 kW, not counted as told until the losing LSE agrees: S1"
    ]
    position = town.audit.head().size
    town.verify_shift("town", "s1", on="2025-05-25")
    assert shares(town, "2025-06") == {"A": 55_000, "B": 45_000}
    assert not town.waiting().rows
    for earlier in ({"known_on": "2025-05-24"}, {"at": position}):
        assert shares(town, "2025-06", **earlier) == UNMOVED
        assert warnings(town.shares("2025-06", **earlier), "unverified_shifts")


def test_a_report_that_contains_a_shift_does_not_count_it_twice(town):
    town.import_tables(
        shift("S1", 5_000, "2025-05-20", "2025-05-22", "2025-05-22"),
        shift("LATE", 1_000, "2025-05-21", "2025-06-20", "2025-06-20"),
        shift("UNVERIFIED", 300, "2025-05-21", "2025-05-22"),
        report("2025-07-01", "2025-06-07", A=54_700, B=45_300),
    )
    assert shares(town, "2025-07") == {"A": 54_000, "B": 46_000}
    assert not town.reconcile("2025-07").rows


def test_a_verified_10_kw_shift_restated_as_500_mw_waits_for_a_new_verification(town):
    town.import_tables(
        report("2025-05-01", "2025-04-08", A=600_000, B=400_000),
        shift("S1", 10, "2025-05-20", "2025-05-22", "2025-05-23"),
        shift("S1", 500_000, "2025-05-20", "2025-05-28", "2025-05-23"),
    )
    assert shares(town, "2025-06") == {"A": 59_999, "B": 40_001}
    assert [(row.id, row.load_kw) for row in town.waiting().rows] == [("S1", 500_000)]
    town.verify_shift("Town", "S1", on="2025-05-29")
    assert shares(town, "2025-06") == {"A": 10_000, "B": 90_000}


def test_a_cancelled_shift_stops_counting(town):
    town.import_tables(shift("S1", 5_000, "2025-05-20", "2025-05-22", "2025-05-22"))
    town.cancel_shift("Town", "S1", on="2025-05-27")
    assert shares(town, "2025-06") == UNMOVED
    assert shares(town, "2025-06", known_on="2025-05-26") == {"A": 55_000, "B": 45_000}


def test_a_departure_is_spread_over_all_who_remain_from_its_acceptance(town):
    town.record_departure(
        "Town", "X", zone="A", from_lse="A", load_kw=20_000, left_on="2025-05-20", reported_on="2025-05-21"
    )
    assert shares(town, "2025-06") == UNMOVED
    assert warnings(town.shares("2025-06"), "unaccepted_departures")
    town.accept_departure("Town", "X", on="2025-06-02")
    assert shares(town, "2025-06") == UNMOVED
    assert shares(town, "2025-07") == {"A": 50_000, "B": 50_000}


def test_a_shift_and_a_departure_on_the_first_both_count_for_that_month(town):
    departure = "district,id,zone,from_lse,load_kw,left_on,accepted_on,reported_on\n"
    town.import_tables(
        rows("departures", f"{departure}Town,X,A,B,50000,2025-06-01,2025-05-20,2025-05-20"),
        shift("S1", 20_000, "2025-06-01", "2025-05-20", "2025-05-20"),
    )
    # B could not lose 50 MW of its 40 without the 20 that it gains that day. 40 : 10 is left.
    assert shares(town, "2025-06") == {"A": 80_000, "B": 20_000}


def test_loads_start_afresh_each_may(town):
    town.import_tables(
        shift("S1", 5_000, "2026-03-10", "2026-03-12"),
        report("2026-05-01", "2026-04-07", A=55_000, B=45_000),
        *year_inputs(2026),
    )
    assert shares(town, "2026-04") == UNMOVED
    assert shares(town, "2026-05") == {"A": 55_000, "B": 45_000}


def test_a_backdated_shift_is_refused_if_any_day_goes_below_zero(town):
    town.import_tables(
        report("2025-05-01", "2025-04-08", A=10_000, B=90_000),
        shift("OUT", 8_000, "2025-06-10", "2025-06-11"),
        shift("IN", 6_000, "2025-07-10", "2025-07-11", from_lse="B", to_lse="A"),
    )
    assert refusal(town, shift("MORE", 5_000, "2025-05-15", "2025-08-01")) == [
        "line 1, column load_kw: takes A's load in Town, zone A, below zero: -3,000 kW on 2025-06-10; "
        "if recorded by mistake, take back event #18 with `ucap retract --event 18 --reason TEXT`"
    ]
    town.import_tables(shift("MORE", 2_000, "2025-05-15", "2025-08-01"))


def test_a_report_or_a_cancellation_that_takes_a_load_below_zero_is_refused(town):
    town.import_tables(
        shift("S1", 5_000, "2025-05-10", "2025-05-11", to_lse="C"),
        shift("S2", 5_000, "2025-06-10", "2025-05-12", from_lse="C"),
    )
    for table in (
        report("2025-06-01", "2025-05-20", A=60_000, B=40_000),
        shift("S1", 0, "2025-05-10", "2025-05-30", to_lse="C"),
    ):
        assert "takes C's load in Town, zone A, below zero: -5,000 kW on 2025-06-10" in refusal(town, table)[0]


def test_load_that_a_void_gives_back_can_be_moved_again(town):
    town.import_tables(shift("S1", 50_000, "2025-05-10", "2025-05-11"))
    dispute(town, "S1", "2025-05-12")
    town.disputes.resolve("D1", {"outcome": "void"}, on="2025-05-20")
    town.import_tables(shift("S2", 50_000, "2025-05-25", "2025-05-26", "2025-05-26", to_lse="C"))
    assert shares(town, "2025-06") == {"A": 10_000, "B": 40_000, "C": 50_000}


def test_a_missing_verification_zeroes_a_load_and_the_run_still_goes_out(town):
    town.import_tables(
        shift("S1", 25_000, "2025-05-10", "2025-05-11", to_lse="C"),
        shift("S2", 25_000, "2025-05-20", "2025-05-21", "2025-05-21", from_lse="C"),
    )
    run = town.run("2025-06")
    assert {row.lse: row.requirement_kw for row in run.rows} == {"A": 48_000, "B": 52_000}
    assert warnings(run, "zeroed_load") == [
        "Town: C's load in zone A comes to -25,000 kW on 2025-06-01, and counts as zero; "
        "see shift S2; not counted: shift S1; "
        "if recorded by mistake, take back event #18 with `ucap retract --event 18 --reason TEXT`"
    ]


def test_reconciliation_names_the_late_shift_and_an_inclusion_mends_it(town):
    town.import_tables(
        report("2025-07-01", "2025-06-07", A=59_000, B=41_000),
        shift("LATE", 1_000, "2025-05-21", "2025-06-20", "2025-06-20"),
    )
    assert shares(town, "2025-07") == {"A": 58_000, "B": 42_000}
    assert warnings(town.shares("2025-07"), "unexplained_load")
    gaps = town.reconcile("2025-07").rows
    assert [(gap.lse, gap.unexplained_kw) for gap in gaps] == [("A", -1_000), ("B", 1_000)]
    assert "hold movement LATE: an inclusion with in_reports_from 2025-06-07" in gaps[0].remedy
    town.import_tables(rows("inclusions", "district,subject,ref,in_reports_from\nTown,movement,LATE,2025-06-07"))
    assert shares(town, "2025-07") == {"A": 59_000, "B": 41_000}
    assert not town.reconcile("2025-07").rows


def test_reconciliation_names_a_determination_that_the_to_left_out(town):
    town.import_tables(
        shift("S1", 1_000, "2025-05-10", "2025-05-11"), report("2025-06-01", "2025-05-12", A=59_000, B=41_000)
    )
    dispute(town, "S1", "2025-05-13")
    town.disputes.resolve("D1", {"outcome": "void"}, on="2025-05-20")
    town.import_tables(report("2025-07-01", "2025-06-07", A=59_000, B=41_000))
    assert "lack dispute D1: an inclusion with in_reports_from 2025-06-08" in town.reconcile("2025-07").rows[0].remedy


@pytest.mark.parametrize(
    ("table", "kind", "text"),
    [
        (report("2025-06-01", "2025-05-07", A=60_000, B=42_001), "report_off_forecast", "2% above the forecast"),
        (report("2025-06-01", "2025-05-07", A=100_000), "lse_left_out", "B had load"),
        (shift("S1", 1, "2025-05-10", "2025-05-11"), "no_notice", "1 shift in 2025-05 with no notice"),
        (
            Rows("auctions", [{"month": "2025-06", "area": "NYCA", "price_usd_per_kw_month": 3, "obligation_mw": 99}]),
            "auction_below_requirement",
            "99,000 kW",
        ),
    ],
)
def test_a_warning_says_what_to_look_at(town, table, kind, text):
    assert not warnings(town.shares("2025-06"), kind)
    town.import_tables(table)
    assert text in warnings(town.shares("2025-06"), kind)[0]


def test_a_month_has_a_submittal_or_itemised_shifts_but_never_both(town):
    town.import_tables(submittal("2025-05-10", "2025-05-20", 100), shift("S1", 1, "2025-06-10", "2025-06-11"))
    assert "2025-05 would have both" in refusal(town, shift("S2", 1, "2025-05-31", "2025-06-11"))[0]
    assert "2025-06 would have both" in refusal(town, submittal("2025-06-01", "2025-06-20", 100))[0]
    town.cancel_shift("Town", "S1")
    town.import_tables(submittal("2025-06-01", "2025-06-20", 100))


def test_a_submittal_may_be_100_kw_off_zero_and_no_more(town):
    header = "district,day,zone,lse,change_kw,notice,reported_on\n"
    assert (
        "over 100 kW off zero"
        in refusal(town, rows("submittals", f"{header}Town,2025-05-10,A,A,100.001,N,2025-05-20"))[0]
    )
    town.import_tables(rows("submittals", f"{header}Town,2025-05-10,A,A,100,N,2025-05-20"))


def test_a_final_submittal_replaces_an_estimate_that_later_reports_had_overtaken(town):
    town.import_tables(
        submittal("2025-05-10", "2025-05-07", 1_000),
        report("2025-06-01", "2025-05-07", A=59_000, B=41_000),
        # Sent after May had ended, so from the TO's own records, which hold the true 1,500.
        report("2025-07-01", "2025-06-07", A=58_500, B=41_500),
        submittal("2025-05-10", "2025-07-20", 1_500),
    )
    assert shares(town, "2025-06", known_on="2025-07-19") == {"A": 59_000, "B": 41_000}
    assert shares(town, "2025-06") == shares(town, "2025-07") == {"A": 58_500, "B": 41_500}


def test_an_inclusion_that_takes_a_load_below_zero_is_refused(town):
    town.import_tables(
        shift("S1", 50_000, "2025-05-10", "2025-05-11"), report("2025-07-01", "2025-06-07", A=10_000, B=90_000)
    )
    inclusion = rows("inclusions", "district,subject,ref,in_reports_from\nTown,movement,S1,2025-07-01")
    assert "-40,000 kW on 2025-07-01" in refusal(town, inclusion)[0]


def test_a_void_shift_does_not_stand_in_the_way_of_a_submittal(town):
    town.import_tables(shift("S1", 1, "2025-05-10", "2025-05-11"))
    dispute(town, "S1", "2025-05-12")
    town.disputes.resolve("D1", {"outcome": "void"}, on="2025-05-20")
    town.import_tables(submittal("2025-05-10", "2025-06-07", 100))
    assert shares(town, "2025-06") == {"A": 59_900, "B": 40_100}


def test_a_shift_recorded_after_a_report_that_contains_it_is_not_counted_twice(town):
    before = town.import_tables(report("2025-06-01", "2025-05-25", A=59_000, B=41_000)).position
    town.import_tables(shift("S1", 1_000, "2025-05-20", "2025-05-21", "2025-05-21"))
    town.import_tables(shift("S2", 500, "2025-05-20", "2025-05-26", "2025-05-26"))
    assert shares(town, "2025-06") == {"A": 58_500, "B": 41_500}
    assert shares(town, "2025-06", at=before) == {"A": 59_000, "B": 41_000}
    assert town.audit.verify().is_sound

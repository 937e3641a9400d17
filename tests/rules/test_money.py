import pytest

from api import Rows
from ledger.errors import MissingInputError, RefusedError
from ledger.quantities import kw
from tests.rules.town import amounts, dispute, found, report, shares, shift, warnings, year_inputs
from tests.support import rows

AUCTION = "month,area,price_usd_per_kw_month,obligation_mw,rebate_usd_per_kw_month,reported_on\n"


def test_the_gaining_lse_pays_the_losing_lse_day_by_day_until_a_run_has_the_shift(town):
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(shift("S1", 1_000, "2025-06-21", "2025-06-22", "2025-06-22"))
    town.run("2025-07", known_on="2025-06-25")
    assert amounts(town.settle("2025-06")) == {"A": "-1000.00", "B": "1000.00"}
    for month in ("2025-06", "2025-07"):
        again = town.settle(month)
        assert (amounts(again), again.invoices) == ({}, [])


@pytest.mark.parametrize("counted_by", ["verification", "dispute"])
def test_a_load_that_is_below_zero_for_some_days_of_a_month_counts_as_zero_on_them(town, counted_by):
    town.run("2025-06", known_on="2025-05-10")
    verified_on = "2025-06-12" if counted_by == "verification" else None
    town.import_tables(shift("S1", 25_000, "2025-06-02", "2025-06-03", None, "A", "C"))
    town.import_tables(shift("S2", 25_000, "2025-06-11", "2025-06-12", verified_on, "C", "B"))
    town.import_tables(shift("S3", 25_000, "2025-06-21", "2025-06-22", "2025-06-22", "B", "C"))
    if counted_by == "dispute":
        dispute(town, "S2", "2025-06-13")
    # S1 is not verified, so for ten days C is at zero and A has 60 of 125 MW: 48 MW of the 100, and not 60.
    assert amounts(town.corrections("2025-06")) == {"A": "-12000.00", "B": "12000.00"}


def test_a_rebate_lowers_the_payment(town):
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(
        shift("S1", 1_000, "2025-06-01", "2025-06-22", "2025-06-22"),
        rows("auctions", f"{AUCTION}2025-06,NYCA,3,110,0.50,2025-05-28"),
    )
    assert amounts(town.settle("2025-06")) == {"A": "-2750.00", "B": "2750.00"}


def test_february_of_a_leap_year_has_29_days(ledger):
    town = found(ledger, 2023)
    town.run("2024-02", known_on="2024-01-10")
    town.import_tables(shift("S1", 1_000, "2024-02-29", "2024-03-02", "2024-03-02"))
    assert amounts(town.settle("2024-02")) == {"A": "-103.45", "B": "103.45"}


def test_a_timing_dispute_across_1_november_is_priced_in_each_period(town):
    town.import_tables(
        rows("requirements", "month,area,irm_pct,derate_pct,reported_on\n2025-11,NYCA,0,20,2025-09-01"),
        rows("auctions", f"{AUCTION}2025-11,NYCA,2,80,,2025-10-20"),
        shift("S1", 3_100, "2025-10-22", "2025-10-05", "2025-10-05"),
    )
    town.run("2025-10", known_on="2025-09-10")
    assert [row.requirement_kw for row in town.run("2025-11", known_on="2025-10-10").rows] == [45_520, 34_480]
    assert amounts(town.settle("2025-10", known_on="2025-11-10")) == {"A": "-3000.00", "B": "3000.00"}
    dispute(town, "S1", "2025-11-15")
    town.disputes.resolve("D1", {"outcome": "amended", "effective": "2025-11-16"}, on="2025-12-05")
    assert amounts(town.settle("2025-10")) == {"A": "3000.00", "B": "-3000.00"}
    # Half a month of 3,100 kW x 0.8 x $2.
    assert amounts(town.settle("2025-11")) == {"A": "2480.00", "B": "-2480.00"}


def test_a_timing_dispute_across_1_may_corrects_the_new_years_first_report(town):
    town.import_tables(
        *year_inputs(2026),
        shift("S1", 3_100, "2026-04-21", "2026-04-05", "2026-04-05"),
        report("2026-05-01", "2026-04-07", A=56_900, B=43_100),
    )
    town.run("2026-04", known_on="2026-03-10")
    town.run("2026-05", known_on="2026-04-10")
    assert amounts(town.settle("2026-04", known_on="2026-05-10")) == {"A": "-3100.00", "B": "3100.00"}
    dispute(town, "S1", "2026-05-15")
    town.disputes.resolve("D1", {"outcome": "amended", "effective": "2026-05-11"}, on="2026-06-05")
    assert amounts(town.settle("2026-04")) == {"A": "3100.00", "B": "-3100.00"}
    assert amounts(town.settle("2026-05")) == {"A": "3000.00", "B": "-3000.00"}
    assert shares(town, "2026-06") == {"A": 56_900, "B": 43_100}


def test_an_lcr_corrected_after_the_run_changes_kw_and_leaves_the_run_as_issued(ledger):
    """New York City's LCR for 2024 was corrected from 81.7% to 80.4%. The loads are invented."""
    town, lcr = found(ledger, 2024), "month,area,lcr_pct,peak_mw,derate_pct,reported_on\n"
    town.import_tables(
        report("2024-05-01", "2024-04-08", "J", A=60_000, B=40_000),
        rows("requirements", f"{lcr}2024-05,NYC,81.7,100,0,2024-03-01"),
        rows("auctions", f"{AUCTION}2024-05,NYC,10,85,,2024-04-25"),
    )
    town.run("2024-05", known_on="2024-04-10", without=["G-J"])
    town.import_tables(rows("requirements", f"{lcr}2024-05,NYC,80.4,100,0,2024-05-20"))
    assert [row.requirement_kw for row in town.run("2024-05", area="NYC").rows] == [49_020, 32_680]
    changes = town.corrections().rows
    # Everyone bought its part of the auction's total, which has not changed, so no money moves.
    assert [(row.lse, row.nyca_kw, row.nyc_kw, row.amount_usd) for row in changes] == [
        ("A", 0, -780, 0),
        ("B", 0, -520, 0),
    ]
    assert "NYC requirement" in changes[0].events


def test_a_statement_gives_the_amount_by_cause(town):
    town.import_tables(
        rows("forecasts", "year,district,adjusted_load_mw,growth_pct,reported_on\n2025,Other,100,0,2025-03-01"),
        report("2025-05-01", "2025-04-07", "B", "Other", C=100_000),
        rows("auctions", f"{AUCTION}2025-06,NYCA,3,200,,2025-05-28"),
    )
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(
        shift("S1", 10_000, "2025-06-01", "2025-05-20", "2025-05-20"),
        rows(
            "arrivals",
            "district,id,zone,to_lse,load_kw,arrived_on,reported_on\nTown,N1,A,A,25000,2025-06-01,2025-05-20",
        ),
        report("2025-06-01", "2025-05-25", A=65_000, B=60_000),
        rows("forecasts", "year,district,adjusted_load_mw,growth_pct,reported_on\n2025,Town,150,0,2025-06-01"),
    )
    town.settle("2025-06")
    statement = town.statement("b", "2025-06")
    # B bought 40,000 kW. The shift makes it 50,000; the arrival 50/125 of 100,000; the report 60/125 of it;
    # and the forecast makes Town's part 120,000.
    assert [(line.cause, line.counterparty, line.days, line.amount_usd) for line in statement.rows] == [
        ("shift", "A", 30, 30_000),
        ("spreading of departures and arrivals", None, None, -30_000),
        ("unexplained report changes", None, None, 24_000),
        ("revised requirements", None, None, 28_800),
    ]
    assert statement.amount_usd == 52_800
    assert [(area.held_kw, area.mean_due_kw, area.price_usd_per_kw_month) for area in statement.areas] == [
        (40_000, 57_600, 3)
    ]
    assert len(statement.daily) == 30


def test_a_correcting_statement_shows_what_was_billed_before(issued):
    unbilled = issued.statement("Birch Power", "2025-06", unbilled=True)
    number = issued.settle("2025-06").invoices[0].number
    assert (number, unbilled.invoice) == (3, None)
    for statement in (unbilled, issued.statement("Birch Power", "2025-06")):
        assert [(line.ref, str(line.due_usd), str(line.amount_usd)) for line in statement.rows] == [
            ("S1", "0.00", "-225426.67")
        ]
    first = issued.statement("Birch Power", "2025-06", invoice=1).rows[0]
    assert (first.days, str(first.rate_usd_per_kw_month), str(first.amount_usd)) == (11, "12.296", "225426.67")


def test_corrections_give_kw_unbilled_dollars_and_the_events_behind_them(issued):
    august = issued.corrections("2025-08", lse="Alder Energy").rows
    assert [(r.before_kw, r.after_kw, r.nyc_kw, r.amount_usd) for r in august] == [(605_880, 660_960, 39_900, 671_000)]
    assert "resolution of D1" in august[0].events
    assert "2025-06 ($225,426.67), 2025-07 ($614,800.00)" in warnings(issued.run("2025-09"), "unbilled")[0]
    assert len([row for row in issued.status().rows if row.topic == "unbilled"]) == 3
    settled = issued.settle()
    assert [invoice.number for invoice in settled.invoices] == [3, 4, 5]
    assert warnings(settled, "not_settled") == ["not settled: 2025-09 has no auction result for NYCA, G-J, NYC"]
    assert {row.amount_usd for row in issued.corrections().rows} == {0}
    assert not [row for row in issued.status().rows if row.topic == "unbilled"]


def test_settling_says_what_is_missing_and_keeps_cut_offs_in_order(town):
    with pytest.raises(MissingInputError, match="2025-06 has no run"):
        town.settle("2025-06")
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(shift("S1", 1_000, "2025-06-21", "2025-06-22", "2025-06-22"))
    town.settle("2025-06", known_on="2025-07-10")
    for day, cause in (
        ("2025-05-09", "2025-06's run"),
        ("2025-07-09", "last invoice"),
        ("2199-01-01", "in the future"),
    ):
        with pytest.raises(RefusedError, match=cause):
            town.settle("2025-06", known_on=day)


def test_a_run_can_be_reissued_until_it_is_invoiced_and_both_versions_stay(town):
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(shift("S1", 1_000, "2025-05-20", "2025-05-22", "2025-05-22"))
    assert [row.requirement_kw for row in town.run("2025-06").rows] == [60_000, 40_000]
    reissued = town.run("2025-06", known_on="2025-05-25", reissue="S1 came in time")
    assert (reissued.run.version, [row.requirement_kw for row in reissued.rows]) == (2, [59_000, 41_000])
    assert [row.requirement_kw for row in town.issued_run("2025-06", version=1).rows] == [60_000, 40_000]
    assert not town.settle("2025-06").invoices
    town.import_tables(shift("S2", 1_000, "2025-06-20", "2025-06-22", "2025-06-22"))
    town.settle("2025-06")
    with pytest.raises(RefusedError, match="2025-06 was invoiced"):
        town.run("2025-06", reissue="too late")


def test_a_dry_run_with_an_assumption_bills_nothing(town):
    town.run("2025-06", known_on="2025-05-10")
    assumed = [shift("S1", 1_000, "2025-06-21", "2025-06-22", "2025-06-22", to_lse="Newcomer")]
    assert amounts(town.settle("2025-06", dry_run=True, assume=assumed)) == {"A": "-1000.00", "Newcomer": "1000.00"}
    assert (town.invoices().rows, town.names("lse")) == ([], ["A", "B"])


def test_odd_cents_go_by_largest_remainder_and_add_up_to_zero(town):
    town.import_tables(report("2025-06-01", "2025-05-07", A=25_000, B=25_000, C=25_000, D=25_000))
    town.run("2025-06", known_on="2025-05-10")
    moves = [shift(lse, "0.005", "2025-06-01", "2025-06-02", "2025-06-02", to_lse=lse).rows[0] for lse in "BCD"]
    town.import_tables(Rows("shifts", moves))
    # Exactly -4.5, 1.5, 1.5 and 1.5 cents: floors of -5, 1, 1, 1, and two cents left for the first names.
    assert amounts(town.settle("2025-06")) == {"A": "-0.04", "B": "0.02", "C": "0.01", "D": "0.01"}


def test_news_of_a_shift_that_a_ruling_moved_into_a_month_is_a_correction_there(town):
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(shift("S1", 10_000, "2025-07-01", "2025-07-02", "2025-07-02"))
    dispute(town, "S1", "2025-07-03")
    town.disputes.resolve("D1", {"outcome": "amended", "effective": "2025-06-16"}, on="2025-07-05")
    assert amounts(town.settle("2025-06", known_on="2025-07-10")) == {"A": "-15000.00", "B": "15000.00"}
    restated = shift("S1", 4_000, "2025-07-01", "2025-07-20")
    assert amounts(town.whatif(assume=[restated])) == {"A": "9000.00", "B": "-9000.00"}
    town.import_tables(restated)
    assert amounts(town.corrections()) == {"A": "9000.00", "B": "-9000.00"}


def test_a_month_that_went_without_a_locality_is_still_corrected(town):
    town.import_tables(
        rows("requirements", "month,area,lcr_pct,peak_mw,derate_pct,reported_on\n2025-05,LI,99,5,0,2025-03-01")
    )
    town.run("2025-06", known_on="2025-05-10", without=["LI"])
    town.import_tables(shift("S1", 1_000, "2025-06-21", "2025-06-22", "2025-06-22"))
    assert amounts(town.corrections()) == {"A": "-1000.00", "B": "1000.00"}


def test_a_district_that_is_new_since_the_last_invoice_is_on_the_statement(town):
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(shift("S1", 1_000, "2025-06-21", "2025-06-22", "2025-06-22"))
    town.settle("2025-06", known_on="2025-07-10")
    town.import_tables(
        rows("forecasts", "year,district,adjusted_load_mw,growth_pct\n2025,Hamlet,25,0"),
        report("2025-05-01", None, "B", "Hamlet", B=25_000),
    )
    # Hamlet now carries a fifth of the 100,000 kW, all of it B's.
    lines = town.statement("B", "2025-06", unbilled=True, district="Hamlet").rows
    assert [(line.cause, line.amount_usd) for line in lines] == [("revised requirements", 60_000)]


def test_the_events_behind_a_correction_reach_across_the_new_year(town):
    town.run("2026-01", known_on="2025-12-10")
    for id, effective, known in (
        ("OLD", "2025-12-05", "2025-12-10"),
        ("EVE", "2025-12-31", "2025-12-31"),
        ("DAY", "2026-01-01", "2026-01-01"),
        ("LATER", "2026-02-01", "2026-01-20"),
    ):
        town.import_tables(shift(id, 1_000, effective, known, known))
    [row] = town.corrections(lse="B").rows
    # OLD is dated by the cut-off, but was recorded after the run.
    assert (row.nyca_kw, [named.split()[-1] for named in row.events.split("; ")]) == (3_000, ["DAY", "EVE", "OLD"])


@pytest.mark.parametrize(
    ("micro_kw", "text"), [(0, "0"), (100_000_000, "100"), (-1_464_000, "-1.464"), (10**40 + 10, f"{10**34}.00001")]
)
def test_a_load_is_shown_with_all_its_digits_and_no_more(micro_kw, text):
    assert str(kw(micro_kw)) == text

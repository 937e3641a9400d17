from datetime import date

import pytest

from api import BadRowsError, EventFilter, Ledger, Rows
from ledger.errors import RefusedError
from projections.read_models.search import account_key
from tests.rules.town import dispute, refusal, report, shares, shift, submittal, warnings
from tests.support import rows

UNMOVED, MOVED = {"A": 60_000, "B": 40_000}, {"A": 55_000, "B": 45_000}
AWARD = {"outcome": "amended", "zone": "A", "from_lse": "A", "to_lse": "B", "load_kw": 5_000}


@pytest.fixture
def disputed(town):
    """An unverified shift of 5 MW, under dispute since 1 June."""
    town.import_tables(shift("S1", 5_000, "2025-05-20", "2025-05-22", account="0042"))
    dispute(town, "S1", "2025-06-01")
    return town


@pytest.mark.parametrize(
    ("outcome", "expected"),
    [
        ({"outcome": "withdrawn"}, UNMOVED),
        ({"outcome": "stands"}, MOVED),
        ({"outcome": "void"}, UNMOVED),
        ({"outcome": "amended", "load_kw": 2_000, "to_lse": "C"}, {"A": 58_000, "B": 40_000, "C": 2_000}),
    ],
)
def test_a_disputed_shift_counts_as_told_until_the_outcome(disputed, outcome, expected):
    disputed.disputes.resolve("d1", outcome, on="2025-06-20")
    assert shares(disputed, "2025-06", known_on="2025-05-31") == UNMOVED
    assert shares(disputed, "2025-06", known_on="2025-06-19") == MOVED
    assert shares(disputed, "2025-06") == expected


def test_a_determination_carries_through_earlier_reports_once_and_survives_a_resend(disputed):
    disputed.import_tables(report("2025-07-01", "2025-06-07", **MOVED))
    disputed.disputes.resolve("D1", {"outcome": "void"}, on="2025-06-20")
    disputed.import_tables(report("2025-08-01", "2025-07-07", **UNMOVED))
    assert shares(disputed, "2025-07") == shares(disputed, "2025-08") == UNMOVED
    disputed.import_tables(report("2025-07-01", "2025-07-15", **MOVED))
    assert shares(disputed, "2025-07") == UNMOVED


def test_an_award_on_timing_alone_still_lets_the_to_correct_the_kw(disputed):
    disputed.disputes.resolve("D1", {"outcome": "amended", "effective": "2025-06-15"}, on="2025-06-20")
    disputed.import_tables(shift("S1", 6_000, "2025-05-20", "2025-06-25"))
    assert shares(disputed, "2025-06") == UNMOVED
    assert shares(disputed, "2025-07") == {"A": 54_000, "B": 46_000}
    assert "raised from 5,000 kW to 6,000 kW" in warnings(disputed.shares("2025-07"), "raised_after_dispute")[0]


def test_only_an_amendment_revives_a_void_movement(disputed):
    disputed.disputes.resolve("D1", {"outcome": "void"}, on="2025-06-10")
    dispute(disputed, "S1", "2025-06-11", "D2")
    disputed.disputes.resolve("D2", {"outcome": "stands"}, on="2025-06-12")
    assert shares(disputed, "2025-06") == UNMOVED
    dispute(disputed, "S1", "2025-06-13", "D3")
    disputed.disputes.resolve("D3", {"outcome": "amended", "effective": "2025-05-25"}, on="2025-06-14")
    assert shares(disputed, "2025-06") == MOVED


def test_a_determination_names_the_accounts_later_movements(disputed):
    disputed.import_tables(
        shift("EARLIER", 5_000, "2025-05-02", "2025-05-03", account="0042"),
        shift("LATER", 5_000, "2025-06-05", "2025-06-06", from_lse="B", to_lse="C", account="0042"),
        shift("OTHER", 5_000, "2025-06-05", "2025-06-06", account="42"),
    )
    assert warnings(disputed.disputes.resolve("D1", {"outcome": "void"}, on="2025-06-20"), "account_moved_again") == [
        "Town: D1 changes shift S1, whose account moved again later; check shift LATER on 2025-06-05"
    ]


def test_accounts_that_the_index_cannot_tell_apart_are_still_kept_apart(town):
    ours, twin, neighbour = "5970527007", "8437354523", "854"
    assert account_key(ours) == account_key(twin) != account_key(neighbour)
    assert account_key(ours)[0] == account_key(neighbour)[0]
    town.import_tables(shift("S1", 5_000, "2025-05-20", "2025-05-22", account=ours))
    first = town.status().position
    for name, account in (("TWIN", twin), ("NEIGHBOUR", neighbour), ("LATER", ours)):
        town.import_tables(shift(name, 5, "2025-05-25", "2025-05-26", account=account))
    with town.session.reading() as knowledge:
        assert knowledge.snapshot.index.of_account(ours, 0, first + 3) == [first, first + 1, first + 3]
        assert knowledge.snapshot.index.of_account(ours, first, first + 2) == [first + 1]
    assert [row.record["id"] for row in town.audit.stream(EventFilter(account=ours))] == ["S1", "LATER"]
    dispute(town, "S1", "2025-06-01")
    [warning] = warnings(town.disputes.resolve("D1", {"outcome": "void"}, on="2025-06-20"), "account_moved_again")
    assert warning.endswith("check shift LATER on 2025-05-25")


def test_an_award_on_a_report_carries_into_later_reports_and_is_not_given_twice(town):
    dispute(town, "2025-05-01", "2025-05-02", subject="report")
    town.import_tables(report("2025-06-01", "2025-05-07", **UNMOVED))
    town.disputes.resolve("D1", AWARD, on="2025-05-20")
    town.import_tables(report("2025-07-01", "2025-06-07", **MOVED))
    assert [shares(town, f"2025-0{month}") for month in (5, 6, 7)] == [MOVED] * 3
    dispute(town, "2025-06-01", "2025-06-10", "D2", subject="report")
    with pytest.raises(BadRowsError, match=r"the award in D1, between the same LSEs in zone A, is already added"):
        town.disputes.resolve("D2", AWARD, on="2025-06-20")
    town.disputes.resolve("D2", {**AWARD, "additional": True}, on="2025-06-20")
    assert shares(town, "2025-06") == {"A": 50_000, "B": 50_000}


def test_an_award_is_refused_if_the_report_was_restated_while_it_was_pending(town):
    dispute(town, "2025-05-01", "2025-05-02", subject="report")
    town.import_tables(report("2025-05-01", "2025-05-10", **MOVED))
    with pytest.raises(BadRowsError, match="restated on 2025-05-10, while D1 was pending"):
        town.disputes.resolve("D1", AWARD, on="2025-05-20")


def test_an_award_decided_on_the_day_its_report_was_sent_still_counts(town):
    dispute(town, "2025-05-01", "2025-04-07", subject="report")
    town.disputes.resolve("D1", AWARD, on="2025-04-07")
    assert shares(town, "2025-05") == MOVED


def test_an_award_on_a_submittal_lapses_when_the_final_takes_it_in(town):
    town.import_tables(
        submittal("2025-05-10", "2025-05-07", 1_000), report("2025-07-01", "2025-06-07", A=59_000, B=41_000)
    )
    dispute(town, "2025-05", "2025-06-10", subject="submittal")
    town.disputes.resolve("D1", {**AWARD, "load_kw": 4_000, "effective": "2025-05-12"}, on="2025-06-20")
    assert shares(town, "2025-06") == shares(town, "2025-07") == MOVED
    town.import_tables(submittal("2025-05-10", "2025-07-20", 5_000), report("2025-08-01", "2025-07-07", **MOVED))
    assert [shares(town, f"2025-0{month}") for month in (6, 7, 8)] == [MOVED] * 3


def test_a_determination_overrides_a_forecasts_growth_and_the_isos_substitute(town):
    header = "year,district,adjusted_load_mw,growth_pct,iso_load_mw,reported_on\n"
    town.import_tables(rows("forecasts", f"{header}2025,Town,100,0,120,2025-03-05"))
    dispute(town, "2025", "2025-03-10", subject="forecast", proposal={"outcome": "amended", "growth_pct": "2"})
    assert town.disputes.list().rows[0].stake_kw == 2_400
    assert shares(town, "2025-05") == {"A": 72_000, "B": 48_000}
    town.disputes.resolve("D1", {"outcome": "amended", "adjusted_load_mw": 110, "growth_pct": 10}, on="2025-03-30")
    town.import_tables(rows("forecasts", f"{header}2025,Town,90,5,130,2025-04-05"))
    assert shares(town, "2025-05") == {"A": 72_600, "B": 48_400}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"dispute": "D9"}, "column dispute: there is no dispute D9"),
        ({"decided_on": "2025-05-31"}, "column decided_on: 2025-05-31 is before D1 was raised, on 2025-06-01"),
        ({"decided_on": "2199-01-01"}, "column decided_on: 2199-01-01 is in the future"),
        ({"load_kw": 5}, "column load_kw: only an amended outcome takes a value, not void"),
        ({"outcome": "amended"}, "column outcome: amended needs at least one of"),
        ({"outcome": "amended", "growth_pct": 1}, "column growth_pct: this cannot be amended on the shift"),
        ({"outcome": "amended", "to_lse": "a"}, "column to_lse: A would both lose and gain the load"),
    ],
)
def test_a_resolution_that_does_not_fit_is_refused_with_the_reason(disputed, row, cause):
    resolution = Rows("resolutions", [{"dispute": "D1", "outcome": "void", "decided_on": "2025-06-20", **row}])
    assert cause in refusal(disputed, resolution)[0]


def test_a_dispute_ends_once(disputed):
    disputed.disputes.resolve("D1", {"outcome": "void"}, on="2025-06-20")
    for day in ("2025-06-20", "2025-06-21"):
        with pytest.raises(BadRowsError, match="already resolved as void on 2025-06-20"):
            disputed.disputes.resolve("D1", {"outcome": "stands"}, on=day)
    with pytest.raises(RefusedError, match="D1 ended on 2025-06-20"):
        disputed.whatif("D1")


def test_a_dispute_needs_a_known_subject_its_own_turn_and_a_fitting_forum(disputed):
    header = "dispute,subject,district,ref,raised_by,forum,reported_on\n"
    lines = """D2,movement,Town,S9,B,,2025-06-02
        D3,movement,Town,s1,B,,2025-06-02
        D4,forecast,Town,2025,B,retail,2025-06-02"""
    unknown, pending, forum = refusal(disputed, rows("disputes", header + lines))
    assert "Town has no movement S9" in unknown
    assert "one dispute at a time" in pending
    assert "only in Expedited Dispute Resolution" in forum
    dispute(disputed, "2025-05-01", "2025-06-02", "D5", subject="report", forum="retail")
    with pytest.raises(BadRowsError, match="a report cannot be void"):
        disputed.disputes.resolve("D5", {"outcome": "void"})


def test_the_clock_shows_the_next_deadline_and_what_is_overdue(disputed, db):
    def clock(day, ledger=disputed):
        row = ledger.disputes.list(known_on=day, stakes=False).rows[0]
        return row.next_step, row.due_on, row.overdue

    disputed.disputes.take_step("D1", "request", party="B", on="2025-06-08")
    disputed.disputes.take_step("D1", "appointment", party="Arbitrator", on="2025-06-12")
    disputed.disputes.take_step("D1", "response", party="A", on="2025-06-16")
    assert clock("2025-06-06") == ("request", date(2025, 6, 6), None)
    assert clock("2025-06-07") == ("request", date(2025, 6, 6), "request")
    assert clock("2025-06-14") == ("response", date(2025, 6, 13), "response")
    assert clock("2025-06-16") == ("award", date(2025, 6, 27), None)
    with Ledger(db, award_days=3) as hurried:
        assert clock("2025-06-16", hurried) == ("award", date(2025, 6, 15), "award")


def test_a_whatif_sets_the_outcomes_side_by_side_and_records_nothing(disputed):
    disputed.run("2025-06", known_on="2025-06-01")
    disputed.disputes.take_step("D1", "response", party="A", proposal={"outcome": "amended", "load_kw": 7_000})
    head = disputed.audit.head()
    result = disputed.whatif("D1", outcome={"effective": "2025-06-11"}, lse="B")
    assert result.outcomes == ["stands", "void", "A's proposal", "given"]
    assert [
        (r.outcome, r.month, r.nyca_kw, str(r.amount_usd)) for r in result.rows if r.month in ("2025-06", "2025-07")
    ] == [
        ("void", "2025-06", -5_000, "-15000.00"),
        ("void", "2025-07", -5_000, "None"),
        ("A's proposal", "2025-06", 2_000, "6000.00"),
        ("A's proposal", "2025-07", 2_000, "None"),
        ("given", "2025-06", -5_000, "-5000.00"),
    ]
    assert [(r.lse, r.best_outcome, r.best_usd, r.worst_outcome, r.worst_usd) for r in disputed.exposure().rows] == [
        ("A", "A's proposal", -6_000, "void", 15_000),
        ("B", "void", -15_000, "A's proposal", 6_000),
    ]
    row = disputed.disputes.list().rows[0]
    assert (row.stake_kw, row.stake_usd) == (7_000, 15_000)
    assert disputed.audit.head() == head


def test_a_whatif_takes_several_assumed_tables_at_once(town):
    town.run("2025-06", known_on="2025-05-10")
    closing = rows(
        "departures", "district,id,zone,from_lse,load_kw,left_on,accepted_on\nTown,X,A,A,20000,2025-06-01,2025-05-30"
    )
    margin = rows("requirements", "month,area,irm_pct,derate_pct\n2025-05,NYCA,10,0")
    june = [row for row in town.whatif(assume=[closing, margin]).rows if row.month == "2025-06"]
    # Each now has half of 110,000 kW; the auction's 100,000 kW are what is paid for.
    assert [(row.lse, row.nyca_kw, row.amount_usd) for row in june] == [("A", -5_000, -30_000), ("B", 15_000, 30_000)]
    assert shares(town, "2025-06") == UNMOVED


def test_a_whatif_on_a_movement_not_yet_reported_changes_nothing(town):
    town.import_tables(shift("S1", 5_000, "2025-05-20", "2025-05-22"))
    dispute(town, "S1", "2025-05-20")
    assert not town.whatif("D1", outcome={"load_kw": 1}, known_on="2025-05-21").rows


def test_a_whatif_says_which_months_an_assumption_leaves_without_inputs(town):
    result = town.whatif(assume=[rows("forecasts", "year,district,adjusted_load_mw,growth_pct\n2025,Hamlet,1,0")])
    assert "Hamlet has a forecast but no TO report in force on 2025-05-01" in warnings(result, "not_compared")[0]

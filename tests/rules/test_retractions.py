"""Taking facts back. The town's figures are hand arithmetic; those of the invented cases are the worked example's."""

from decimal import Decimal

import pytest

from api import EventFilter, Rows
from api.tables.catalogue import TABLES
from ledger.errors import BadArgumentError, NotFoundError, RefusedError
from tests.rules.town import amounts, dispute, refusal, report, shares, shift, submittal, warnings
from tests.support import ROOT, read_csv, rows

CASES = ROOT / "tests" / "cases"
SHIFTS = "district,id,zone,from_lse,to_lse,load_kw,effective,verified_on,reported_on\n"


def recorded(ledger, *tables):
    """The position of the last event."""
    return ledger.import_tables(*tables).position


def shifts_file(path, *ids, load_kw=1000):
    path.write_text(SHIFTS + "".join(f"Town,{id},A,A,B,{load_kw},2025-05-10,2025-05-11,2025-05-11\n" for id in ids))
    return path


def refused(ledger, *events, **what):
    head = ledger.audit.head()
    with pytest.raises((RefusedError, NotFoundError)) as raised:
        ledger.retract(*events, **what, reason="a mistake")
    assert ledger.audit.head() == head
    return str(raised.value)


def test_a_mistyped_district_stops_shares_only_until_it_is_taken_back(issued, ucap):
    before, unbilled = issued.shares("2025-08").rows, issued.settle(dry_run=True).rows
    position = recorded(issued, CASES / "mistyped-district.csv")
    assert f"`ucap retract --event {position} --reason TEXT`" in ucap("shares", "2025-08").stderr
    assert ucap("retract", "--event", position, "--reason", "Metor is Metro").returncode == 0
    assert (issued.shares("2025-08").rows, issued.settle(dry_run=True).rows) == (before, unbilled)
    assert issued.names("district") == ["Metro", "Upstate"]
    assert issued.audit.log(EventFilter(district="Metor")).rows[0].retracted_by == position + 1


def test_a_misdated_report_is_priced_before_it_goes_and_then_nothing_is_owed(issued, ucap):
    issued.settle()
    size = recorded(issued, CASES / "misdated-report.csv")
    preview = ucap("retract", "--file", CASES / "misdated-report.csv", "--dry-run", "--format", "csv")
    june = {row["lse"]: row["amount_usd"] for row in read_csv(preview.stdout) if row["month"] == "2025-06"}
    assert june == {"Alder Energy": "1803413.33", "Birch Power": "-1803413.33"}
    assert issued.audit.head().size == size
    assert [row.month for row in issued.corrections().rows if row.amount_usd]
    issued.retract(files=[CASES / "misdated-report.csv"], reason="6 September, typed as 9 June")
    assert amounts(issued.settle()) == {}
    assert issued.audit.verify().is_sound


def test_it_holds_on_every_known_on_day_and_at_no_earlier_position(town):
    position = recorded(town, shift("S1", 10_000, "2025-05-10", "2025-05-11", "2025-05-11"))
    town.retract(position, reason="not ours")
    assert shares(town, "2025-06", known_on="2025-05-20") == {"A": 60_000, "B": 40_000}
    assert shares(town, "2025-06", at=position) == {"A": 50_000, "B": 50_000}


def test_the_earlier_version_is_in_force_again_and_a_wrong_verification_leaves_its_shift_waiting(town):
    town.import_tables(shift("S1", 10_000, "2025-05-10", "2025-05-11"))
    verification = town.verify_shift("Town", "S1", on="2025-05-12").position
    town.retract(recorded(town, shift("S1", 100, "2025-05-10", "2025-05-13")), reason="a typing slip")
    assert shares(town, "2025-06") == {"A": 50_000, "B": 50_000}
    town.retract(verification, reason="the wrong shift")
    assert shares(town, "2025-06") == {"A": 60_000, "B": 40_000}
    assert [(row.id, row.load_kw) for row in town.waiting().rows] == [("S1", 10_000)]


def test_a_verification_outlives_the_first_version_of_its_shift(town):
    first = recorded(town, shift("S1", 90, "2025-05-10", "2025-05-11"))
    town.verify_shift("Town", "S1", on="2025-05-12")
    town.import_tables(shift("S1", 10_000, "2025-05-10", "2025-05-13"))
    town.retract(first, reason="never sent")
    town.import_tables(shift("S1", 5_000, "2025-05-10", "2025-05-14"))
    assert shares(town, "2025-06") == {"A": 55_000, "B": 45_000}


def test_a_retracted_key_is_free_for_another_kind_of_fact_and_a_name_for_another_spelling(town):
    town.retract(recorded(town, shift("M1", 10, "2025-05-10", "2025-05-11", to_lse="CEDAR")), reason="no shift")
    arrival = "district,id,zone,to_lse,load_kw,arrived_on,reported_on\nTown,M1,A,Cedar,25000,2025-05-10,2025-05-11"
    town.import_tables(rows("arrivals", arrival))
    assert shares(town, "2025-06") == {"A": 48_000, "B": 32_000, "Cedar": 20_000}
    assert town.names("lse") == ["A", "B", "Cedar"]
    assert [(row.version, row.type) for row in town.audit.history(movement="M1").rows] == [
        (1, "ShiftReported"),
        (1, "FactsRetracted"),
        (2, "ArrivalReported"),
    ]


def test_the_next_invoice_refunds_a_retracted_shift_and_its_statement_names_it(town):
    position = recorded(town, shift("S1", 10_000, "2025-05-10", "2025-05-11", "2025-05-11"))
    town.run("2025-06")
    town.retract(position, reason="not ours")
    assert [row.events for row in town.corrections().rows] == [f"#{position + 2} retraction"] * 2
    assert amounts(town.settle("2025-06")) == {"A": "30000.00", "B": "-30000.00"}
    [line] = town.statement("B", "2025-06").rows
    assert (line.cause, line.ref, line.counterparty, line.amount_usd, line.event) == (
        "shift",
        "S1",
        "A",
        -30_000,
        position,
    )


def test_a_district_and_an_lse_that_are_left_only_in_a_run_are_still_billed(town):
    forecast = rows("forecasts", "year,district,adjusted_load_mw,growth_pct,reported_on\n2025,Twon,25,0,2025-03-01")
    last = recorded(town, forecast, report("2025-05-01", "2025-04-07", district="Twon", Z=25_000))
    town.run("2025-06")
    assert amounts(town.settle("2025-06")) == {}
    # Twon held a fifth of the auction's 100,000 kW, at $3.
    owed = {"A": "36000.00", "B": "24000.00", "Z": "-60000.00"}
    assert amounts(town.retract(last - 1, last, reason="a trial")) == owed
    assert amounts(town.settle("2025-06")) == owed
    assert town.statement("Z", "2025-06").amount_usd == -60_000
    assert town.audit.verify().is_sound


def test_a_locality_whose_row_is_retracted_is_no_longer_settled(issued):
    [nyc] = [row.position for row in issued.audit.stream() if row.stream == "requirement/nyc/2025-05"]
    issued.retract(nyc, reason="a trial")
    assert {line.area for line in issued.statement("Birch Power", "2025-08", unbilled=True).areas} == {"NYCA", "G-J"}
    assert sum(row.amount_usd for row in issued.settle().rows) == 0
    assert issued.audit.verify().is_sound


def test_a_month_that_could_not_be_worked_out_is_compared_with_its_run(town):
    town.run("2025-06")
    town.import_tables(shift("S1", 10_000, "2025-05-10", "2025-05-11", "2025-05-11"))
    mistyped = recorded(
        town, Rows("forecasts", [{"year": 2025, "district": "Twon", "adjusted_load_mw": 1, "growth_pct": 0}])
    )
    preview = town.retract(mistyped, dry_run=True)
    assert "set against what was issued and billed" in warnings(preview, "newly_workable")[0]
    june = [row for row in preview.rows if row.month == "2025-06"]
    assert [(row.lse, row.nyca_kw, row.amount_usd) for row in june] == [("A", -10_000, -30_000), ("B", 10_000, 30_000)]


def test_facts_left_with_nothing_to_refer_to_are_named_and_may_go_together(town):
    position = recorded(town, shift("S1", 10_000, "2025-05-10", "2025-05-11"))
    town.verify_shift("Town", "S1", on="2025-05-12")
    dispute(town, "S1", "2025-05-13")
    town.disputes.resolve("D1", {"outcome": "void"}, on="2025-05-14")
    inclusion = {"district": "Town", "subject": "dispute", "ref": "D1", "in_reports_from": "2025-06-01"}
    town.import_tables(Rows("inclusions", [inclusion]))
    others = range(position + 1, position + 5)
    assert refused(town, position).endswith("add " + " ".join(f"--event {other}" for other in others))
    assert f"#{position + 3} resolution of D1, #{position + 4} inclusion" in refused(town, position + 2)
    town.retract(position + 3, reason="it has not been decided")
    assert [row.status for row in town.disputes.list().rows] == ["pending"]
    assert town.retract(position, position + 1, position + 2, position + 4, reason="a trial").count == 4
    assert town.disputes.list().rows == []


def test_it_may_not_take_a_load_below_zero_or_count_a_month_twice(town):
    gain = recorded(town, shift("IN", 5_000, "2025-05-10", "2025-05-11", to_lse="C"))
    town.import_tables(shift("OUT", 3_000, "2025-05-20", "2025-05-21", from_lse="C"))
    assert "this takes C's load in Town, zone A, below zero: -3,000 kW on 2025-05-20" in refused(town, gain)
    assert refused(town, gain).endswith(f"add --event {gain + 1}")
    town.import_tables(shift("S1", 100, "2025-07-10", "2025-07-11"))
    cancellation = town.cancel_shift("Town", "S1").position
    town.import_tables(submittal("2025-07-10", "2025-07-12", 100))
    assert "both a submittal and 1 itemised shift" in refused(town, cancellation)


def test_runs_invoices_and_retractions_stay_and_a_call_must_say_what_and_why(town):
    position = recorded(town, shift("S1", 10_000, "2025-06-10", "2025-06-11", "2025-06-11"))
    town.run("2025-06")
    town.settle("2025-06")
    town.retract(position, reason="not ours")
    assert [" cannot be retracted; " in refused(town, position + n) for n in (1, 2, 3)] == [True] * 3
    assert f"already retracted, by #{position + 3}" in refused(town, position)
    assert ["there is no event" in refused(town, n) for n in (0, -1, 2**70)] == [True] * 3
    for events, reason in (((), "why"), ((1,), " ")):
        with pytest.raises(BadArgumentError):
            town.retract(*events, reason=reason)


def test_a_retracted_file_is_passed_over_unless_amended(town, tmp_path):
    path = shifts_file(tmp_path / "shifts.csv", "S1", "S2")
    position = recorded(town, path)
    for taken in ({"files": [path]}, {}):
        town.retract(*([] if taken else [position]), **taken, reason="a mistake")
        again = town.import_tables(path, shifts_file(tmp_path / "other.csv", "S3"))
        assert "shifts.csv was passed over" in warnings(again, "retracted_file")[0]
        assert shares(town, "2025-06")["B"] == (41_000 if taken else 42_000)
        position = town.import_tables(path, amend=True).position
        assert shares(town, "2025-06")["B"] == 43_000
        assert warnings(town.import_tables(path), "retracted_file") == []


def test_rows_that_a_corrected_file_repeats_come_back_when_it_is_imported_again(example, ucap, tmp_path):
    wrong, right = tmp_path / "wrong.csv", tmp_path / "right.csv"
    right.write_text("year,district,adjusted_load_mw,growth_pct\n2025,Metro,1001,2\n")
    wrong.write_text(right.read_text() + "2025,Metor,5,2\n")
    example.import_tables(wrong)
    assert example.import_tables(right).rows[0].recorded == 0
    assert "import it again afterwards" in ucap("retract", "--file", wrong, "--reason", "A slip").stdout
    assert example.import_tables(right).rows[0].recorded == 1


def test_an_import_is_found_by_what_the_list_shows_and_never_by_a_guess(town, tmp_path):
    path = tmp_path / "daily.csv"
    for ids in (("S1", "S2"), ("S3",), ("S4", "S5", "S6")):
        town.import_tables(shifts_file(path, *ids))
    first, second, third = town.imports("daily").rows
    assert [(row.file, row.actor, row.recorded) for row in (first, third)] == [
        ("daily.csv", "tester", "shifts: 2"),
        ("daily.csv", "tester", "shifts: 3"),
    ]
    assert f"`--import {third.number}`" in refused(town, files=[shifts_file(path, "EDITED")])
    path.unlink()
    assert "several files were imported as daily.csv" in refused(town, files=["daily.csv"])
    town.retract(imports=[first.number], reason="one")
    town.retract(files=[second.sha256[:10]], reason="two")
    town.retract(third.number, reason="three")
    assert [(row.retracted, row.reason) for row in town.imports("daily").rows] == [
        ("yes", "one"),
        ("yes", "two"),
        ("partly", "three"),
    ]
    assert town.retract(files=["DAILY.csv"], reason="the rest").count == 2
    assert "already retracted" in refused(town, files=["daily.csv"])


def test_a_large_file_is_one_small_event_and_its_ids_can_be_used_again(town, tmp_path):
    ids = [f"S{number}" for number in range(2_500)]
    town.import_tables(wrong := shifts_file(tmp_path / "wrong.csv", *ids, load_kw=10))
    done = town.retract(files=[wrong], reason="kW for W")
    assert town.audit.event(done.position).record["spans"] == [[done.position - 2_500, done.position - 1]]
    town.import_tables(shifts_file(tmp_path / "right.csv", *ids, load_kw=Decimal("0.01")))
    assert shares(town, "2025-06") == {"A": 59_975, "B": 40_025}
    assert town.audit.verify().is_sound


def test_every_kind_of_fact_can_be_taken_back(ledger, tmp_path):
    for name, table in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(table.starter)
    files = sorted(tmp_path.glob("*.csv"))
    size, before = recorded(ledger, *files), ledger.shares("2025-06").rows
    assert ledger.retract(files=files, reason="they were invented").count == size
    assert (ledger.names("district"), ledger.names("lse")) == ([], [])
    assert ledger.import_tables(*files, amend=True).position == 2 * size + 1
    assert ledger.shares("2025-06").rows == before
    ledger.rebuild()
    assert ledger.audit.verify().is_sound


def test_the_audit_trail_shows_both_events_each_pointing_at_the_other(example):
    [told] = example.audit.history(movement="S2").rows
    done = example.retract(told.position, reason="Sent in error")
    for wanted in (EventFilter(lse="Cedar Electric"), EventFilter(file="shifts.csv"), EventFilter(district="Metro")):
        assert {told.position, done.position} <= {row.position for row in example.audit.log(wanted).rows}
    fact, retraction = example.audit.history(movement="S2").rows
    assert fact.retracted_by == retraction.position == done.position
    assert (retraction.actor, retraction.sentence) == (
        "tester",
        f"Retracted 1 event (#{told.position}), because: Sent in error.",
    )


def test_a_refusal_names_the_earlier_fact_that_may_be_the_mistake(town):
    position = recorded(town, shift("S1", 10_000, "2025-05-10", "2025-05-11"))
    dispute(town, "S1", "2025-05-13")
    second = "dispute,subject,district,ref,raised_by,reported_on\nD2,movement,Town,S1,A,2025-05-20"
    for table, rival in (
        (shift("S1", 9_000, "2025-05-10", "2025-05-11"), position),
        (rows("acceptances", "district,id,accepted_on\nTown,S1,2025-05-20"), position),
        (rows("disputes", second), position + 1),
        (submittal("2025-05-10", "2025-05-12", 100), position),
    ):
        assert refusal(town, table)[0].endswith(f"`ucap retract --event {rival} --reason TEXT`")


def test_an_award_given_twice_names_the_first(town):
    award = {"outcome": "amended", "zone": "A", "from_lse": "A", "to_lse": "B", "load_kw": 5}
    dispute(town, "2025-05-01", "2025-05-12", subject="report")
    first = town.disputes.resolve("D1", award, on="2025-05-13").position
    dispute(town, "2025-05-01", "2025-05-20", id="D2", subject="report")
    again = Rows("resolutions", [award | {"dispute": "D2", "decided_on": "2025-05-21"}])
    assert refusal(town, again)[0].endswith(f"`ucap retract --event {first} --reason TEXT`")


@pytest.mark.parametrize(
    "stray",
    [
        report("2025-06-01", "2025-05-07", zone="K", A=60_000, B=40_000),
        rows("arrivals", "district,id,zone,to_lse,load_kw,arrived_on,reported_on\nTown,N,K,B,9,2025-05-10,2025-05-11"),
    ],
)
def test_a_run_refused_for_a_mistyped_zone_names_the_fact_that_has_it(town, stray):
    position = recorded(town, stray)
    town.import_tables(shift("S1", 0, "2025-05-10", "2025-05-11"))
    with pytest.raises(RefusedError, match=f"give --without LI; .*`ucap retract --event {position} "):
        town.run("2025-06")


def test_months_that_it_stops_are_told_together(town):
    [stopped] = town.retract(1, dry_run=True).warnings
    assert "2025-05, 2025-06, 2025-07, 2025-08, 2025-09 and 7 more can no longer be worked out" in stopped.text

"""Interest, against hand arithmetic. Every rate here is invented."""

import json
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from api import Ledger, Rows
from api.operations.dispute.whatif import outcomes_side_by_side
from ledger.errors import RefusedError
from ledger.events import Accrual
from projections.tariff.interest import days_by_quarter, interest_cents
from tests.audit.logs import edited, events_of, findings, rewrite
from tests.rules import town
from tests.support import read_csv

BIRCH = "Birch Power"


def rates(on="2025-06-01", **pct):
    return Rows("interest_rates", [{"quarter": q, "interest_pct": rate, "reported_on": on} for q, rate in pct.items()])


def interest(result):
    return {row.lse: str(row.interest_usd) for row in result.rows if row.interest_usd}


def test_junes_correction_bears_45_days_in_its_invoice_statement_and_receipt(issued, ucap):
    issued.import_tables(rates(Q32025="7.50"))
    settle = ("settle", "2025-06", "--known-on", "2025-09-15", "--format", "csv")
    assert ucap(*settle, "--dry-run").stdout.startswith("month,district,lse,due_usd,billed_usd,amount_usd\n")
    printed = ucap(*settle, "--interest").stdout
    # 225,426.67 x 0.075 x 45 / 365
    assert f"2025-06,Metro,{BIRCH},0.00,225426.67,-225426.67,-2084.42\n" in printed
    assert ucap("invoices", "--number", 3, "--format", "csv").stdout == printed
    statement = json.loads(ucap("statement", BIRCH, "2025-06", "--format", "json").stdout)
    assert [(row["quarter"], row["last_day"], row["days"]) for row in statement["interest"]] == [
        ("2025-Q3", "2025-09-14", 45)
    ]
    assert [(row["cause"], row["interest_usd"]) for row in statement["lines"]] == [
        ("shift", "0.00"),
        ("interest", "-2084.42"),
    ]
    assert "interest" not in ucap("statement", BIRCH, "2025-06", "--invoice", 1, "--format", "json").stdout
    assert issued.audit.receipt(BIRCH, "2025-06").parts[0].content["lines"][0]["interest_usd"] == "-2084.42"
    # It is no part of what is due or was billed.
    assert not any(Decimal(row["amount_usd"]) for row in read_csv(ucap(*settle, "--dry-run").stdout))


def test_it_compounds_by_quarter_across_a_leap_year(ledger):
    town.found(ledger, 2023).run("2023-09", known_on="2023-08-10")
    ledger.import_tables(town.shift("S1", 10_000, "2023-09-01", "2023-09-02", "2023-09-02"))
    ledger.import_tables(rates("2023-01-01", Q42023=8, Q12024=6, Q22024=10))
    # 30,000 x ((1 + 0.08 x 61/365) (1 + 0.06 x 91/366) (1 + 0.10 x 9/366) - 1) = 930.4925
    assert interest(ledger.settle("2023-09", known_on="2024-04-10", interest=True)) == {"A": "-930.49", "B": "930.49"}


@pytest.mark.parametrize(
    ("cut_off", "days"),
    [("2025-07-20", []), ("2025-08-01", []), ("2025-08-02", [1]), ("2025-10-01", [61]), ("2025-10-02", [61, 1])],
)
def test_it_runs_from_the_second_month_after_to_the_day_before_the_cut_off(cut_off, days):
    assert [count for _, count in days_by_quarter(date(2025, 6, 1), date.fromisoformat(cut_off))] == days


@given(st.dictionaries(st.tuples(st.sampled_from("XYZ"), st.sampled_from("abcd")), st.integers(-(10**9), 10**9)))
def test_it_adds_up_to_zero_and_is_within_a_cent_for_each_lse_and_district(amounts):
    amounts["X", "rest"], amounts["Y", "idle"] = -sum(amounts.values()), 0
    found, rate = interest_cents(amounts, [Accrual(date(2025, 8, 1), 45, Decimal("7.5"))]), Fraction(75 * 45, 365_000)
    assert (sum(found.values()), found["Y", "idle"]) == (0, 0)
    for chosen in (*([party] for party in amounts), *([p for p in amounts if p[0] == district] for district in "XYZ")):
        assert abs(sum(found[party] - amounts[party] * rate for party in chosen)) < 1


def test_a_quarter_with_no_rate_known_by_the_cut_off_refuses_every_invoice(issued):
    issued.import_tables(rates(Q32025="7.50"), rates("2025-11-01", Q42025=7))
    for month in ("2025-06", None):
        with pytest.raises(RefusedError, match=r"for 2025-Q4 \(reported only on 2025-11-01\); import it"):
            issued.settle(month, known_on="2025-10-15", interest=True)
    assert len(issued.invoices().rows) == 2
    assert town.refusal(issued, rates(Q52025=7)) == [
        "line 1, column quarter: Q52025 is not a calendar quarter; write it as 2025-Q3"
    ]


def test_the_setting_turns_it_on_and_the_option_off(issued, ucap, db, monkeypatch):
    issued.import_tables(rates(Q32025="7.50"))
    monkeypatch.setenv("UCAP_INTEREST", "1")
    preview = ("settle", "2025-06", "--known-on", "2025-09-15", "--dry-run")
    assert "2,084.42" in ucap(*preview).stdout
    assert "Interest" not in ucap(*preview, "--no-interest").stdout
    with Ledger(db) as by_setting:
        assert (
            str(by_setting.statement(BIRCH, "2025-06", unbilled=True, known_on="2025-09-15").interest_usd) == "-2084.42"
        )


def test_a_whatif_shows_the_interest_that_its_outcome_would_bear(pending):
    def asked():
        return pending.whatif("D1", known_on="2025-09-15", lse=BIRCH, interest=True)

    assert len(town.warnings(asked(), "no_interest_rate")) == 2
    # Unknown is not zero. August's has not begun, and September has no amount.
    assert [row.interest_usd for row in asked().rows[:4]] == [None, None, 0, None]
    by_month, over_all = outcomes_side_by_side(asked())
    assert [row[-1] for row in (*by_month.rows[:3], *over_all.rows)] == [None, None, 0, None]
    pending.import_tables(rates(Q32025="7.50"))
    # July's is 614,800 x 0.075 x 14 / 365, and August's has not begun.
    assert [str(row.interest_usd) for row in asked().rows[:3]] == ["-2084.42", "-1768.60", "0.00"]
    assert [(row.month, row.days) for row in asked().interest] == [("2025-06", 45), ("2025-07", 14)]


@pytest.mark.parametrize(
    ("old", "new"), [('"interest_cents":208442', '"interest_cents":208443'), ('"days":45', '"days":46')]
)
def test_verification_replays_it_by_the_rates_of_its_time(issued, db, old, new):
    issued.import_tables(rates(Q32025="7.50"))
    issued.settle("2025-06", known_on="2025-09-15", interest=True)
    issued.import_tables(rates("2025-07-01", Q32025=9))
    assert findings(issued) == []
    events = events_of(issued)
    events[28] = edited(events[28], old, new)
    rewrite(db, issued, events)
    assert findings(issued) == [("invoice", 29)]

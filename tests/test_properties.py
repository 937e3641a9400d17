"""Seeded, invented histories against the independent model in tests/model.

HISTORY_SEEDS=200 runs many more than the usual few.
"""

import os
import random
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction

import pytest

from api import Ledger, Rows
from ledger.errors import RefusedError
from tests import model

SEEDS = range(int(os.environ.get("HISTORY_SEEDS", "4")))
every_seed = pytest.mark.parametrize("seed", SEEDS)


@pytest.fixture
def fresh(new_db):
    """Ledgers for one test: on PostgreSQL for every fourth seed."""
    made = []

    def make(seed):
        made.append(Ledger(new_db("postgresql" if seed % 4 == 3 else "sqlite"), actor="tester"))
        return made[-1]

    yield make
    for ledger in made:
        ledger.close()


def tables(history):
    typed = {table: [{k: v or None for k, v in row.items()} for row in rows] for table, rows in history.items()}
    return [Rows(table, rows) for table, rows in typed.items() if rows]


def loaded(ledger, history):
    ledger.import_tables(*tables(history))
    return ledger


def shares(ledger, month, **view):
    try:
        found = ledger.shares(month, **view).rows
    except RefusedError:
        return "refused"
    figures = {(r.area, r.district, r.lse): (r.requirement_kw, r.obligation_kw) for r in found}
    return {key: pair for key, pair in figures.items() if any(pair)}


def expected_shares(history, month):
    try:
        return model.shares(history, month)
    except model.RuleError:
        return "refused"


def cents(rows, column="due_usd"):
    found = Counter()
    for row in rows:
        found[row.district, row.lse] += int(getattr(row, column) * 100)
    return {party: amount for party, amount in found.items() if amount}


def day_near(month, dice, earliest, latest):
    return date.fromisoformat(f"{month}-01") + timedelta(dice.randint(earliest, latest))


def busy_months(dice, count):
    """Always the May reset and the November re-translation."""
    return sorted({"2023-11", "2024-05", *dice.sample(model.MONTHS, count)})


@every_seed
def test_shares_match_the_model_now_and_on_any_day(seed, fresh):
    history, dice = model.random_history(seed), random.Random(seed)
    ledger = loaded(fresh(seed), history)
    for month in model.MONTHS:
        assert shares(ledger, month) == expected_shares(history, month) != "refused", month
        day = day_near(month, dice, -20, 90)
        assert shares(ledger, month, known_on=day) == expected_shares(model.known_on(history, day), month), (month, day)


@every_seed
def test_no_movement_changes_a_district_total_and_every_area_adds_up(seed, fresh):
    history = model.random_history(seed)
    moved = loaded(fresh(seed), history)
    about_forecasts = [row for row in history["disputes"] if row["subject"] == "forecast"]
    still = {
        **{table: history[table] for table in ("forecasts", "requirements", "reports")},
        "disputes": about_forecasts,
        "resolutions": [r for r in history["resolutions"] if r["dispute"] in {d["dispute"] for d in about_forecasts}],
    }
    unmoved = loaded(fresh(seed), still)
    for month in busy_months(random.Random(seed), 4):
        by_area, by_district = Counter(), Counter()
        for row in moved.shares(month).rows:
            by_area[row.area] += row.requirement_kw
            by_district[row.district] += row.requirement_kw * (row.area == "NYCA")
        assert by_area == {area: ucap for area, (_, ucap) in model.requirements(history, month).items()}
        assert by_district == {t.district: t.requirement_kw for t in unmoved.shares(month, area="NYCA").totals}


@every_seed
def test_living_through_a_history_equals_loading_it_in_any_order(seed, fresh):
    history, dice = model.random_history(seed), random.Random(seed)
    months = busy_months(dice, 3)
    lived, seen = fresh(seed), {}
    for day in [*sorted(day_near(month, dice, 0, 28) for month in dice.sample(model.MONTHS, 5)), date(2026, 1, 1)]:
        position = lived.import_tables(*tables(model.known_on(history, day))).position
        seen[position] = [shares(lived, month) for month in months]
    shuffled = [(table, dice.sample(rows, len(rows))) for table, rows in history.items()]
    at_once = loaded(fresh(seed), dict(dice.sample(shuffled, len(shuffled))))
    expected = [expected_shares(history, month) for month in months]
    assert [shares(lived, month) for month in months] == [shares(at_once, month) for month in months] == expected
    assert not any(count.recorded for count in lived.import_tables(*tables(history)).rows)

    # A result at a position never changes: not with later events, nor when a rebuild redraws the batches.
    for _ in ("live", "rebuilt"):
        assert {position: [shares(lived, month, at=position) for month in months] for position in seen} == seen
        assert lived.audit.verify().is_sound
        lived.rebuild()


@every_seed
def test_assuming_tables_equals_importing_them(seed, fresh):
    history, dice = model.random_history(seed), random.Random(seed)
    ledger = loaded(fresh(seed), model.known_on(history, day_near(dice.choice(model.MONTHS), dice, 0, 28)))
    head = ledger.audit.head()
    for month in busy_months(dice, 1):
        assert shares(ledger, month, assume=tables(history)) == expected_shares(history, month)
    assert ledger.audit.head() == head


@every_seed
def test_reconciliation_matches_the_model(seed, fresh):
    history = model.random_history(seed)
    ledger, found = loaded(fresh(seed), history), {}
    for month in model.MONTHS:
        for gap in ledger.reconcile(month).rows:
            found.setdefault((gap.district, str(gap.as_of)), {})[gap.zone, gap.lse] = Fraction(gap.unexplained_kw)
    reports = {(row["district"], row["as_of"]) for row in history["reports"]}
    assert found == {key: gaps for key in reports if (gaps := model.unexplained(history, *key))}


@every_seed
def test_a_months_invoices_add_up_to_one_made_with_full_knowledge(seed, fresh):
    history, dice = model.random_history(seed), random.Random(seed)
    ledger = loaded(fresh(seed), history)
    for month in sorted({"2024-02", *busy_months(dice, 1)}):
        cut_off, billed = day_near(month, dice, -20, -1), []
        at_run = model.known_on(history, cut_off)
        ledger.run(month, known_on=cut_off)
        assert cents(ledger.corrections(month).rows, "amount_usd") == model.due_cents(at_run, history, month)
        for day in (day_near(month, dice, 25, 70), date(2026, 1, 1)):
            unbilled = cents(ledger.corrections(month, known_on=day).rows, "amount_usd")
            invoice = ledger.settle(month, known_on=day)
            assert unbilled == cents(invoice.rows, "amount_usd")
            assert cents(invoice.rows) == model.due_cents(at_run, model.known_on(history, day), month), (month, day)
            assert sum(row.amount_usd for row in invoice.rows) == 0
            billed += invoice.rows
            for lse in {row.lse for row in invoice.rows} if invoice.invoices else ():
                statement = ledger.statement(lse, month)
                assert sum(line.amount_usd for line in statement.rows) == sum(
                    row.amount_usd for row in invoice.rows if row.lse == lse
                )
                assert_causes_are_named(statement)
        assert cents(billed, "amount_usd") == model.due_cents(at_run, history, month)
        assert not ledger.settle(month).invoices
    assert ledger.audit.verify().is_sound


def assert_causes_are_named(statement):
    """The lines add up by construction, so check that no real amount hides in the rounding."""
    for line in statement.rows:
        if line.cause == "rounding to cents":
            assert abs(line.due_usd) * 100 <= len(statement.rows)


@every_seed
def test_shifts_alone_cost_a_bystander_nothing_and_are_all_of_a_statement(seed, fresh):
    history, dice = model.random_history(seed, two_sided_only=True), random.Random(seed)
    ledger = loaded(fresh(seed), history)
    in_a_shift = {row[side] for row in history["shifts"] for side in ("from_lse", "to_lse")}
    bystanders = {row["lse"] for row in history["reports"]} - in_a_shift
    paid = 0
    for month in busy_months(dice, 4):
        ledger.run(month, known_on=day_near(month, dice, -20, -1))
        owing = {lse for _, lse in cents(ledger.settle(month).rows)}
        assert bystanders and not bystanders & owing
        for lse in sorted(owing)[:2]:
            assert {line.cause for line in ledger.statement(lse, month).rows} <= {"shift", "rounding to cents"}
            paid += 1
    assert paid


@every_seed
def test_a_pending_dispute_on_a_verified_shift_changes_nothing(seed, fresh):
    history = model.random_history(seed, two_sided_only=True)
    ledger = loaded(fresh(seed), history)
    months = busy_months(random.Random(seed), 3)
    before = [shares(ledger, month) for month in months]
    shifts = {(row["district"], row["id"]): row["to_lse"] for row in history["shifts"]}
    disputes = [
        {"dispute": f"P{n}", "subject": "movement", "district": district, "ref": id, "raised_by": lse}
        for n, ((district, id), lse) in enumerate(shifts.items())
    ]
    ledger.import_tables(Rows("disputes", disputes))
    assert [shares(ledger, month) for month in months] == before


@every_seed
def test_a_whatif_equals_the_later_real_resolution(seed, fresh):
    history, dice = model.random_history(seed), random.Random(seed)
    rulings = [row for row in history["resolutions"] if row["outcome"] in ("void", "amended")]
    for ruling in dice.sample(rulings, min(2, len(rulings))):
        day = ruling["decided_on"]
        after = model.known_on(history, day)
        after["inclusions"] = [row for row in after["inclusions"] if row["ref"] != ruling["dispute"]]
        before = {**after, "resolutions": [row for row in after["resolutions"] if row["dispute"] != ruling["dispute"]]}
        ledger = loaded(fresh(seed), before)
        run_months = [month for month in model.MONTHS if month < day[:7]][-3:]
        at_runs = {}
        for month in run_months:
            cut_off = day_near(month, dice, -20, -1)
            at_runs[month] = model.known_on(before, cut_off)
            ledger.run(month, known_on=cut_off)
        outcome = {name: value for name, value in ruling.items() if value and name not in ("dispute", "decided_on")}
        whatif = ledger.whatif(ruling["dispute"], outcome=outcome, known_on=day)
        rows = [row for row in whatif.rows if row.outcome == "given"]
        for month in model.MONTHS:
            was, now = expected_shares(before, month), expected_shares(after, month)
            if "refused" not in (was, now):
                change = {key: now.get(key, (0,))[0] - was.get(key, (0,))[0] for key in was | now}
                found = {
                    (area, row.district, row.lse): kw
                    for row in rows
                    for area, kw in (("NYCA", row.nyca_kw), ("G-J", row.g_j_kw), ("NYC", row.nyc_kw), ("LI", row.li_kw))
                    if row.month == month and kw
                }
                assert found == {key: kw for key, kw in change.items() if kw}, month
        for month, at_run in at_runs.items():
            change = Counter(model.due_cents(at_run, after, month))
            change.subtract(model.due_cents(at_run, before, month))
            found = cents([row for row in rows if row.month == month], "amount_usd")
            assert found == {party: amount for party, amount in change.items() if amount}, month

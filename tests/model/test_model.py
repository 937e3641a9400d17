"""The model gives the worked example's answers, and the generator keeps its promises."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

from . import (
    MONTHS,
    RuleError,
    due_cents,
    known_on,
    loads,
    random_history,
    read_csvs,
    requirements,
    shares,
    told_loads,
    unexplained,
    write_csvs,
)
from .draft import NEWCOMER
from .facts import KNOWN_BY, distinct, rows
from .features import features

EXAMPLE_FOLDER = Path(__file__).parents[1] / "example"
EXAMPLE = read_csvs(EXAMPLE_FOLDER)
EXPECTED = read_csvs(EXAMPLE_FOLDER / "expected")
CUT_OFFS = {"2025-06": "2025-05-10", "2025-07": "2025-06-10", "2025-08": "2025-07-10"}

KEYS = {
    "forecasts": "year district",
    "requirements": "month area",
    "reports": "district as_of zone lse",
    "shifts": "district id",
    "departures": "district id",
    "arrivals": "district id",
    "submittals": "district day zone lse",
    "verifications": "district id",
    "acceptances": "district id",
    "disputes": "dispute",
    "resolutions": "dispute",
    "inclusions": "district subject ref",
    "auctions": "month area",
}
FEATURES = {
    *("late report", "mid-month report", "restated report", "movement told with a report"),
    *("shifts", "departures", "arrivals", "leap day", "cancelled", "raised", "lowered"),
    *("restated zone", "restated from_lse", "restated to_lse", "restated across 1 May"),
    *("unverified", "verified inline", "verified in the table", "verified before told"),
    *("verified twice", "verified as restated"),
    *("never accepted", "accepted early", "accepted late", "accepted twice"),
    *("estimate and final", "award taken in", "award taken in the same day", "award on top"),
    *("additional award", "movement void", "revived", "decided with a report"),
    *("inclusion of a movement", "inclusion of a dispute", "zeroed by a shift", "zeroed by an award"),
    *("revised forecast", "substitute load", "substitute dropped", "revised requirement"),
    *("revised auction", "rebate"),
    *(
        f"{subject} {ending}"
        for subject in ("movement", "report", "submittal", "forecast")
        for ending in ("pending", "withdrawn", "stands", "amended", "amended twice")
    ),
}


@pytest.fixture(scope="module")
def histories():
    return [random_history(seed) for seed in range(40)]


@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.startswith("settle")])
def test_example_shares(name):
    command, month = name.split("-", 1)
    history = known_on(EXAMPLE, CUT_OFFS[month]) if command == "run" else EXAMPLE
    assert shares(history, month) == {
        (row["area"], row["district"], row["lse"]): (
            int(row["requirement_kw"]),
            int(row["obligation_kw"]) if row["obligation_kw"] else None,
        )
        for row in EXPECTED[name]
    }


@pytest.mark.parametrize("month", CUT_OFFS)
def test_example_invoices(month):
    def cents(name, column):
        found = {(row["district"], row["lse"]): Fraction(row[column]) * 100 for row in EXPECTED[name]}
        return Counter(found)

    billed = Counter()
    names = [name for name in EXPECTED if name.startswith(f"settle-{month}")]
    assert len(names) == 2
    for name in names:
        due = Counter(due_cents(known_on(EXAMPLE, CUT_OFFS[month]), known_on(EXAMPLE, name[-10:]), month))
        assert due == cents(name, "due_usd")
        assert billed == cents(name, "billed_usd")
        assert Counter({key: due[key] - billed[key] for key in [*due, *billed]}) == cents(name, "amount_usd")
        billed = due


def test_example_requirement_and_reconciliation():
    assert requirements(EXAMPLE, "2025-06")["NYCA"] == (1_800_000, 1_620_000)
    assert unexplained(EXAMPLE, "Metro", "2025-08-01") == {}
    assert unexplained({**EXAMPLE, "shifts": []}, "Metro", "2025-08-01") == {
        ("J", "Alder Energy"): -50_000,
        ("J", "Birch Power"): 50_000,
    }


def test_an_inline_verification_has_its_own_date():
    assert loads(known_on(EXAMPLE, "2025-07-07"), "Metro", "2025-08-01")["J", "Birch Power"] == 300_000
    assert loads(known_on(EXAMPLE, "2025-07-08"), "Metro", "2025-08-01")["J", "Birch Power"] == 350_000


def test_missing_facts_are_errors():
    with pytest.raises(RuleError, match="no requirement"):
        requirements(EXAMPLE, "2025-11")
    with pytest.raises(RuleError, match="no report in force"):
        shares({**EXAMPLE, "reports": []}, "2025-06")
    with pytest.raises(RuleError, match="a report and no forecast"):
        shares({**EXAMPLE, "forecasts": EXAMPLE["forecasts"][:1]}, "2025-06")
    with pytest.raises(RuleError, match="no auction result"):
        due_cents(EXAMPLE, EXAMPLE, "2025-09")


def test_the_generator_reaches_every_feature(histories):
    seen = Counter(feature for history in histories for feature in features(history))
    assert {feature for feature in FEATURES if seen[feature] < 2} == set()


def test_a_seed_gives_one_history_that_survives_csv(histories, tmp_path):
    write_csvs(random_history(0), tmp_path)
    assert read_csvs(tmp_path) == {table: found for table, found in histories[0].items() if found}


def test_rows_are_dated_and_do_not_conflict(histories):
    for history in histories:
        for table, found in history.items():
            known_by = KNOWN_BY.get(table, "reported_on")
            assert all("2023" < row[known_by] < "2026" for row in found)
            keys = {tuple(row[name] for name in [*KEYS[table].split(), known_by]) for row in found}
            assert len(keys) == len(found)


def test_submittals_balance_and_never_meet_shifts(histories):
    for history in histories:
        itemised = {(row["district"], row["effective"][:7]) for row in history["shifts"]}
        balance = Counter()
        for row in history["submittals"]:
            assert (row["district"], row["day"][:7]) not in itemised
            balance[row["district"], row["day"], row["zone"], row["reported_on"]] += Fraction(row["change_kw"])
        assert all(abs(kw) <= 100 for kw in balance.values())


def test_disputes_on_a_subject_come_in_turn(histories):
    for history in histories:
        decided = {row["dispute"]: row["decided_on"] for row in history["resolutions"]}
        for dispute in history["disputes"]:
            assert dispute["reported_on"] <= decided.get(dispute["dispute"], "never")
            same = rows(history, "disputes", district=dispute["district"], ref=dispute["ref"])
            assert all(decided[old["dispute"]] < new["reported_on"] for old, new in pairwise(same))


def test_no_load_is_told_below_zero(histories):
    # Only the newcomer's load is small enough to be at risk, and only from the day it loses some.
    for history in histories:
        for gain in rows(history, "shifts", to_lse=NEWCOMER):
            for cut in (max(gain["reported_on"], "2024-04-10"), "2025-12-31"):
                known = known_on(history, cut)
                for variant in (known, {**known, "resolutions": []}):
                    for day in (gain["effective"], "2024-04-30", "2024-05-01", "2025-04-30"):
                        assert min(told_loads(variant, gain["district"], day).values()) > 0


def test_a_year_can_be_run_from_10_april(histories):
    for history in histories[:8]:
        for month in (MONTHS[0], MONTHS[12]):
            found = shares(known_on(history, f"{month[:4]}-04-10"), month)
            assert {area for area, _, _ in found} == {"NYCA", "G-J", "NYC", "LI"}


@pytest.mark.parametrize("seed", range(2))
def test_two_sided_histories_reconcile_and_cost_a_bystander_nothing(seed):
    history = random_history(seed, two_sided_only=True)
    for district, as_of in {(row["district"], row["as_of"]) for row in history["reports"]}:
        assert unexplained(history, district, as_of) == {}
    trading = {row[side] for row in history["shifts"] for side in ("from_lse", "to_lse")}
    assert trading < set(distinct(history["reports"], "lse"))
    due = due_cents(known_on(history, "2024-01-10"), history, "2024-02")
    assert due
    assert sum(due.values()) == 0
    assert {lse for _, lse in due} <= trading

import pytest

from ledger.errors import NotFoundError
from tests.rules.town import report, shift


def figures(explanation):
    return {(step.area, step.step): step.value_kw for step in explanation.rows if step.district != "Upstate"}


def test_an_explanation_runs_from_the_forecast_to_the_lses_kw(issued):
    explanation = issued.explain("birch  power", "2025-08")
    assert {key: kw for key, kw in figures(explanation).items() if key[0] in (None, "NYCA")} == {
        (None, "district forecast"): 1_020_000,
        (None, "reported load in zone J"): 350_000,
        (None, "shift S1"): -50_000,
        (None, "load in zone J"): 300_000,
        ("NYCA", "peak forecast"): 1_500_000,
        ("NYCA", "ICAP requirement"): 1_800_000,
        ("NYCA", "UCAP requirement"): 1_620_000,
        ("NYCA", "district requirement"): 1_101_600,
        ("NYCA", "LSE requirement"): 330_480,
        ("NYCA", "district obligation"): 1_224_000,
        ("NYCA", "LSE obligation"): 367_200,
    }
    voided = next(step for step in explanation.rows if step.step == "shift S1")
    assert [issued.audit.event(position).type for position in voided.events] == [
        "ShiftReported",
        "DisputeOpened",
        "DisputeResolved",
    ]
    assert all(step.mst.startswith(("5.10", "5.11")) for step in explanation.rows)


def test_a_run_is_explained_as_it_was_issued(issued):
    for view in ({"issued": True}, {"known_on": "2025-07-10"}):
        assert figures(issued.explain("Birch Power", "2025-08", **view))["G-J", "LSE requirement"] == 314_212
    with pytest.raises(NotFoundError, match="2025-09 has no run"):
        issued.explain("Birch Power", "2025-09", issued=True)
    with pytest.raises(NotFoundError, match="did you mean Birch Power"):
        issued.explain("Brich Power", "2025-08")


def test_a_diff_compares_any_two_states_of_knowledge(issued):
    ruling = issued.diff("2025-07", from_known_on="2025-09-09", known_on="2025-09-10", lse="Alder Energy").rows
    assert [(row.nyca_kw, row.amount_usd, row.events) for row in ruling] == [(55_080, 614_800, "#13 resolution of D1")]
    backwards = issued.diff("2025-07", from_at=13, at=12, lse="Alder Energy").rows
    assert [(row.nyca_kw, row.amount_usd, row.events) for row in backwards] == [(-55_080, None, "#13 resolution of D1")]
    assert [row.nyc_kw for row in issued.diff("2025-08").rows] == [39_900, -39_900]
    assert not issued.diff("2025-06").rows


def test_an_unverified_shift_is_shown_taken_back_out_of_the_report_for_both_sides(town):
    town.import_tables(
        shift("S1", 300, "2025-05-21", "2025-05-22"), report("2025-07-01", "2025-06-07", A=59_700, B=40_300)
    )
    assert [figures(town.explain(lse, "2025-07"))[None, "shift S1"] for lse in "AB"] == [300, -300]

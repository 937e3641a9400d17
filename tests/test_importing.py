from datetime import date
from pathlib import Path

import pytest

from api import BadRowsError, EventFilter, Rows
from api.importing import importer
from tests.rules.town import found, refusal, report, shares, shift
from tests.support import EXAMPLE, rows

SHIFT = "district,id,zone,from_lse,to_lse,load_kw,effective"


@pytest.fixture
def town(ledger):
    return found(ledger)


@pytest.fixture
def on_day(monkeypatch):
    return lambda day: monkeypatch.setattr(importer, "today", lambda: date.fromisoformat(day))


def counts(result):
    return sum(row.recorded for row in result.rows), sum(row.skipped for row in result.rows)


def write(folder, name, text):
    path = Path(folder, name)
    path.write_text(text)
    return path


def test_an_import_is_safe_to_repeat(example):
    head = example.audit.head()
    assert counts(example.import_tables(*EXAMPLE.glob("*.csv"))) == (0, 22)
    assert example.audit.head() == head


def test_2_point_0_and_2_point_00_are_the_same_value(town):
    header = "year,district,adjusted_load_mw,growth_pct,reported_on\n"
    town.import_tables(
        rows("forecasts", f"{header}2026,Town,100,2.0,2026-01-01"), shift("S1", "2.0", "2025-06-01", "2025-06-01")
    )
    again = (
        rows("forecasts", f"{header}2026,TOWN,100.000,2.00,2026-01-01"),
        shift("s1", "2.00", "2025-06-01", "2025-06-01"),
    )
    assert counts(town.import_tables(*again)) == (0, 2)


def test_names_match_whatever_their_case_and_ids_stay_text(town):
    result = town.import_tables(
        shift("007", 1_000, "2025-05-10", "2025-05-11", "2025-05-11", from_lse=" a ", to_lse="Cedar  Electric"),
        shift("7", 1_000, "2025-05-10", "2025-05-11", "2025-05-11", to_lse="CEDAR ELECTRIC"),
    )
    assert shares(town, "2025-06") == {"A": 58_000, "B": 40_000, "Cedar Electric": 2_000}
    assert [new.name for new in result.new_names] == ["Cedar Electric"]


def test_a_new_lse_is_named_with_the_nearest_known_one(example):
    typo = rows("shifts", f"{SHIFT}\nMetro,S9,J,Alder Energy,Brich Power,1,2025-06-01")
    head = example.audit.head()
    result = example.import_tables(typo, dry_run=True)
    assert [(new.name, new.nearest) for new in result.new_names] == [("Brich Power", "Birch Power")]
    assert (counts(result), example.audit.head()) == ((1, 0), head)


def test_a_refusal_lists_every_bad_row_with_its_place_and_records_nothing(town, tmp_path):
    good = write(tmp_path, "good.csv", f"{SHIFT}\nTown,S0,A,A,B,1,2025-06-01\n")
    bad = write(
        tmp_path,
        "bad.csv",
        f"{SHIFT}\nTown,S1,Z,A,B,1,2025-06-01\nTown,S2,A,A,a,1,2025-06-01\nTown,S3,A,A,B,-1,2025-06-01\n",
    )
    worse = write(tmp_path, "worse.csv", "District,ID,Verified On\nTown,S9,2025-06-01\nTown,S0,2199-01-01\n")
    with pytest.raises(BadRowsError) as refused:
        town.import_tables(worse, good, bad)
    assert [(Path(p.file).name, p.line, p.column) for p in refused.value.problems] == [
        ("bad.csv", 2, "zone"),
        ("bad.csv", 3, "to_lse"),
        ("bad.csv", 4, "load_kw"),
        ("worse.csv", 2, "ID"),
        ("worse.csv", 3, "Verified On"),
    ]
    assert not town.waiting().rows


def test_the_same_key_and_date_with_other_values_needs_amend(town):
    first, second = (shift("S1", load_kw, "2025-05-10", "2025-05-11", "2025-05-11") for load_kw in (1_000, 2_000))
    position = town.import_tables(first).position
    assert "column load_kw: conflicts with the version reported on 2025-05-11" in refusal(town, second)[0]
    assert "conflicts" in refusal(town, report("2025-05-01", "2025-04-07", A=60_000))[0]
    town.import_tables(second, amend=True)
    assert counts(town.import_tables(first)) == counts(town.import_tables(second, amend=True)) == (0, 1)
    assert (shares(town, "2025-06")["B"], shares(town, "2025-06", at=position)["B"]) == (42_000, 41_000)


def test_a_known_row_that_is_now_verified_records_the_verification(town):
    town.import_tables(shift("S1", 1_000, "2025-05-10", "2025-05-11"))
    position = town.import_tables(shift("S1", 1_000, "2025-05-10", "2025-05-11", "2025-05-15")).position
    assert town.audit.event(position).type == "ShiftVerified"
    assert [shares(town, "2025-06", known_on=day)["B"] for day in ("2025-05-14", "2025-05-15")] == [40_000, 41_000]


def test_verified_marks_shifts_as_verified_on_their_report_date(town):
    town.import_tables(shift("S1", 1_000, "2025-05-10", "2025-05-11"), verified=True)
    assert shares(town, "2025-06", known_on="2025-05-11")["B"] == 41_000


def test_undated_files_are_safe_to_repeat_on_later_days(town, tmp_path, on_day):
    first = write(tmp_path, "first.csv", f"{SHIFT}\nTown,S1,A,A,B,2000,2025-05-10\n")
    copy = write(tmp_path, "copy.csv", f"{SHIFT}\ntown,S1,A,A,B,2000.0,2025-05-10\n")
    revised = write(tmp_path, "revised.csv", f"{SHIFT}\nTown,S1,A,A,B,1000,2025-05-10\n")
    expected = [(first, (1, 0)), (first, (0, 1)), (copy, (0, 1)), (revised, (1, 0)), (first, (0, 1)), (copy, (0, 1))]
    for day, (path, counted) in enumerate(expected, 11):
        on_day(f"2025-05-{day}")
        assert counts(town.import_tables(path, verified=True)) == counted, day
    assert shares(town, "2025-06")["B"] == 41_000
    assert shares(town, "2025-06", known_on="2025-05-13")["B"] == 42_000


def test_shifts_departures_and_arrivals_share_their_ids(town):
    town.import_tables(shift("M1", 1, "2025-05-10", "2025-05-11"))
    arrival = rows("arrivals", "district,id,zone,to_lse,load_kw,arrived_on\nTown,m1,A,B,1,2025-06-01")
    acceptance = rows("acceptances", "district,id,accepted_on\nTown,M1,2025-06-01")
    assert ["M1 in Town is a shift" in problem for problem in refusal(town, arrival, acceptance)] == [True, True]


def test_an_lse_twice_in_one_report_is_refused(town):
    twice = Rows(
        "reports", [*report("2025-06-01", "2025-05-07", A=1).rows, *report("2025-06-01", "2025-05-07", a=2).rows]
    )
    assert refusal(town, twice) == ["line 2, column lse: A in zone A for 2025-06-01 is already on line 1; add them up"]


def test_names_with_slashes_and_quotes_never_share_a_stream(town):
    header = "district,id,zone,to_lse,load_kw,arrived_on\n"
    lines = "X/Y,Z,A,O'Brien; --,1,2025-06-01\nX,Y/Z,A,B,2,2025-06-01\nX%2FY,Z,A,B,3,2025-06-01"
    assert counts(town.import_tables(rows("arrivals", header + lines))) == (3, 0)
    assert town.audit.verify().is_sound


def test_an_import_larger_than_a_batch_gives_the_same_answer_at_every_position(town, monkeypatch):
    monkeypatch.setattr("projections.projector.projector.BATCH_SIZE", 40)
    monkeypatch.setattr("projections.read_models.search.BATCH_SIZE", 40)
    monkeypatch.setattr("api.files.sheets.CHUNK_ROWS", 25)
    start = town.audit.head().size
    shifts = [shift(f"S{n}", 1, f"2025-05-{n % 28 + 1:02}", "2025-05-29").rows[0] for n in range(100)]
    verifications = [{"district": "Town", "id": f"S{n}", "verified_on": "2025-05-30"} for n in range(100)]
    town.import_tables(Rows("shifts", shifts), Rows("verifications", verifications))
    for verified in (0, 1, 49, 50, 77, 100):
        result = town.shares("2025-06", at=start + 100 + verified, lse="A")
        assert result.rows[0].requirement_kw == 60_000 - verified
        waiting = [w.text.split()[0] for w in result.warnings if w.kind == "unverified_shifts"]
        assert waiting == [str(100 - verified)] * (verified < 100)
    assert town.audit.verify().is_sound


def test_a_report_may_be_spread_over_the_files_of_one_import(town, tmp_path):
    header = "district,as_of,zone,lse,load_kw,notice,reported_on\n"
    east = write(tmp_path, "east.csv", f"{header}Town,2025-06-01,A,A,70000,N,2025-05-07\n")
    west = write(tmp_path, "west.csv", f"{header}Town,2025-06-01,B,B,30000,N,2025-05-07\n")
    assert shares(town, "2025-06", assume=[east, west]) == {"A": 70_000, "B": 30_000}
    assert counts(town.import_tables(east, west, amend=True)) == (1, 0)
    assert counts(town.import_tables(west, east)) == (0, 1)
    assert shares(town, "2025-06") == {"A": 70_000, "B": 30_000}
    assert [row.file for row in town.audit.log(EventFilter(file="west.csv")).rows] == ["east.csv"]


def test_a_notices_letter_case_makes_no_new_version(town):
    resent = [
        {**row, "notice": "n", "reported_on": None} for row in report("2025-05-01", None, A=60_000, B=40_000).rows
    ]
    assert counts(town.import_tables(Rows("reports", resent))) == (0, 1)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 1, 0)])
def test_an_undated_row_is_the_latest_whatever_the_order_of_files(town, order):
    versions = ((20, "2025-05-02"), (10, "2025-05-09"), (20, None))
    town.import_tables(*(shift("S1", versions[n][0], "2025-05-10", versions[n][1], "2025-05-02") for n in order))
    assert shares(town, "2025-06")["B"] == 40_020


def test_the_first_spelling_is_the_first_by_row(town):
    lines = "Town,S1,A,A,Beta Power,2,2025-06-01\nTown,S2,A,BETA POWER,B,1,2025-06-01"
    town.import_tables(rows("shifts", f"{SHIFT}\n{lines}"))
    assert town.names("lse") == ["A", "B", "Beta Power"]


def test_an_assumption_is_refused_as_an_import_would_be(town):
    with pytest.raises(BadRowsError, match="conflicts"):
        town.shares("2025-06", assume=[report("2025-05-01", "2025-04-07", A=1)])
    town.import_tables(report("2025-06-01", None, A=1, B=1))
    assert shares(town, "2025-06", assume=[report("2025-06-01", None, A=3, B=1)]) == {"A": 75_000, "B": 25_000}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"{SHIFT}\nTown,S1,A,A,B,1,6/7/2025", "dates were read month first, 6/7/2025 as 7 June 2025"),
        (f"{SHIFT}\nTown,S1,A,A,B,1,6/7/2025\nTown,S2,A,A,B,1,6/13/2025", None),
        ("month,area,irm_pct,derate_pct\n2025-06,NYCA,0,0.0877", "derate_pct 0.0877 was read as 0.0877%"),
        ("month,area,irm_pct,derate_pct\n2025-06,NYCA,0,0.1%", None),
    ],
)
def test_a_form_that_could_have_been_meant_otherwise_draws_a_warning(town, tmp_path, text, warning):
    found = [each.text for each in town.import_tables(write(tmp_path, "table.csv", text + "\n")).warnings]
    assert [warning in each for each in found] == [True] * bool(warning)

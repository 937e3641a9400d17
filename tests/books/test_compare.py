"""A parallel run. In Town a share is a load, and capacity costs $3 per kW-month."""

import gzip
import zipfile

import pytest
import xlsxwriter

from api import BadRowsError, Rows
from ledger.errors import RefusedError
from tests.rules import town
from tests.support import EXAMPLE, read_csv


@pytest.fixture
def theirs(tmp_path):
    def write(*lines):
        (file := tmp_path / "theirs.csv").write_text("\n".join(lines) + "\n")
        return file

    return write


def differences(result):
    return [(row.lse, str(row.difference), row.likely_cause) for row in result.rows]


def test_our_own_figures_agree_in_any_form_of_file(issued, ucap, tmp_path):
    same = ucap("compare", "2025-08", run := EXAMPLE / "expected" / "run-2025-08.csv")
    assert (same.returncode, "the issued run" in same.stderr) == (0, True)
    (packed := tmp_path / "run.csv.gz").write_bytes(gzip.compress(run.read_text().replace(",", "\t").encode("utf-16")))
    with xlsxwriter.Workbook(book := tmp_path / "due.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for line, row in enumerate(
            [
                ["July"],
                ["District", "LSE Name", "Amount ($)"],
                ["upstate", "ALDER ENERGY", 170941.94],
                ["Upstate", "Cedar Electric", "($170,941.94)"],
            ]
        ):
            sheet.write_row(line, 0, row)
    assert (ucap("compare", "2025-08", packed).returncode, ucap("compare", "2025-07", book).returncode) == (0, 0)
    ucap("run", "2025-06..2025-08", "-o", every := tmp_path / "runs.csv")
    assert (issued.compare("2025-06..2025-08", every).rows, issued.compare("2025-07", every).rows) == ([], [])
    with pytest.raises(RefusedError, match=r"no row for 2025-09; it holds 2025-06\.\.2025-08"):
        issued.compare("2025-09", every)


def test_our_own_workbook_and_csv_agree_whatever_an_lse_is_called(ledger, ucap, tmp_path):
    loads_kw = {"=A1": 50_000, "+Power": 30_000, "'+Power": 15_000, "'t Licht": 5_000}
    ledger.import_tables(*town.year_inputs(2025), town.report("2025-05-01", "2025-04-07", **loads_kw))
    for months in ("2025-05", "2025-05..2025-06"):
        ucap("shares", months, "-o", book := tmp_path / f"{months}.xlsx")
        found = ledger.compare(months, book)
        assert (found.rows, {row.lse: row.theirs for row in found.agreed}) == ([], loads_kw)
        assert all("passed over" in text for text in town.warnings(found, "doubt")) and found.warnings
    ucap("shares", "2025-05", "--lse", "=A1", "-o", file := tmp_path / "shares.csv")
    assert "'=A1" in file.read_text() and ledger.compare("2025-05", file, lse="=A1").rows == []


def test_a_voided_shift_that_theirs_still_counts_is_named_as_void(issued, theirs):
    found = issued.compare("2025-07", theirs("district,lse,amount_usd", "Metro,Birch Power,614800"), lse="Birch Power")
    assert differences(found) == [("Birch Power", "-614800.00", "theirs counts shift S1, which a ruling voided")]


def test_differences_come_largest_first_with_a_missing_row_as_zero(ledger, ucap, theirs, tmp_path):
    town.found(ledger).import_tables(Rows("aliases", [{"party": "lse", "alias": "Old A", "name": "A"}]))
    file = theirs("area,district,lse,requirement_kw", "NYCA,town,old a,10000", "NYCA,Town,A,49999.5", "NYCA,Town,Z,7")
    printed = ucap("compare", "2025-05", file, "--format", "csv")
    assert [[*row.values()][:7] for row in read_csv(printed.stdout)] == [
        ["NYCA", "Town", "B", "requirement_kw", "0", "40000", "40000"],
        ["NYCA", "Town", "Z", "requirement_kw", "7", "0", "-7"],
        ["NYCA", "Town", "A", "requirement_kw", "59999.5", "60000", "0.5"],
    ]
    assert printed.returncode == 1
    assert all(
        words in printed.stderr for words in ("No run is issued", "the ledger has no LSE Z", "3 of 3 figures differ")
    )
    assert [row.lse for row in ledger.compare("2025-05", file, tolerance=7).rows] == ["B"]
    assert ucap("compare", "2025-05", file, "--tolerance", "40000", "-o", tmp_path / "both.xlsx").returncode == 0
    assert b"59999.5" in zipfile.ZipFile(tmp_path / "both.xlsx").read("xl/worksheets/sheet2.xml")


def test_a_run_from_before_the_auction_has_obligations_by_its_own_loads(issued, theirs):
    # Metro has 1,224 of the NYCA's 1,800 MW, and the run had S1 in it: 55%, 35% and 10%.
    lines = ("NYCA,Metro,Alder Energy,673.2", "NYCA,Metro,Birch Power,428.4", "NYCA,Metro,Cedar Electric,122.4")
    found = issued.compare("2025-08", theirs("area,district,lse,obligation_mw", *lines), district="Metro", area="NYCA")
    assert (found.rows, len(found.agreed)) == ([], 3)


@pytest.fixture
def moved(ledger):
    town.found(ledger).import_tables(
        town.shift("OLD", 700, "2025-05-05", "2025-05-06", "2025-05-06"),
        town.shift("NEW", 300, "2025-07-05", "2025-07-06", "2025-07-06"),
        town.shift("WAITS", 50, "2025-06-05", "2025-06-06"),
        town.shift("MID", 620, "2025-08-22", "2025-08-23", "2025-08-23"),
    )
    ledger.run("2025-08", known_on="2025-07-10")
    return ledger


@pytest.mark.parametrize(
    ("b_kw", "cause"),
    [
        (40_300, "theirs lacks shift OLD"),
        (40_700, "theirs lacks shift NEW, or lags it by a month"),
        (41_050, "theirs counts shift WAITS, which ours does not"),
        (41_620, "a month's lag in shift MID: theirs has it for the whole month, and ours from 2025-08-22"),
        (41_001, "rounding"),
        (41_234, None),
    ],
)
@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_share_that_is_off_by_one_movement_names_it(moved, theirs, b_kw, cause):
    file = theirs("area,district,lse,requirement_kw", f"NYCA,Town,A,{100_000 - b_kw}", f"NYCA,Town,B,{b_kw}")
    assert differences(moved.compare("2025-08", file)) == [
        ("A", str(b_kw - 41_000), cause),
        ("B", str(41_000 - b_kw), cause),
    ]


@pytest.mark.parametrize(
    ("b_usd", "cause"),
    [
        # Ours is MID's 620 kW for 10 of 31 days at $3, which is $600.
        (0, "theirs lacks shift MID, or lags it by a month"),
        (600 + 150, "theirs counts shift WAITS, which ours does not"),
        (600 + 900, "a month's lag in shift NEW: theirs still pays for it"),
        (1860, "a month's lag in shift MID: theirs has it for the whole month, and ours from 2025-08-22"),
        (611, None),
    ],
)
@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_an_amount_that_is_off_by_one_movement_names_it(moved, theirs, b_usd, cause):
    file = theirs("district,lse,amount_usd", f"Town,A,{-b_usd}", f"Town,B,{b_usd}")
    assert differences(moved.compare("2025-08", file, lse="B")) == [("B", f"{600 - b_usd}.00", cause)]


def test_a_departure_is_named_for_all_whom_it_moves(issued, theirs):
    file = theirs(
        "area,district,lse,requirement_kw", "NYCA,Upstate,Alder Energy,207360", "NYCA,Upstate,Cedar Electric,311040"
    )
    cause = "theirs lacks departure X1, or lags it by a month"
    assert differences(issued.compare("2025-08", file, district="Upstate")) == [
        ("Alder Energy", "51840", cause),
        ("Cedar Electric", "-51840", cause),
    ]
    found = issued.compare("2025-07", theirs("district,lse,amount_usd", "Upstate,Alder Energy,0"))
    assert differences(found) == [("Alder Energy", "170941.94", cause), ("Cedar Electric", "-170941.94", cause)]


def test_a_bad_file_is_refused_with_its_places(issued, theirs):
    with pytest.raises(BadRowsError) as refused:
        issued.compare("2025-08", theirs("area,district,lse,requirement_kw", ",Metro,A,1", "NYCA,Metro,B,lots"))
    assert [(problem.line, problem.column) for problem in refused.value.problems] == [
        (2, "area"),
        (3, "requirement_kw"),
    ]


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_report_with_its_own_headings_and_areas_across_is_read_through_a_layout(issued, theirs, tmp_path):
    file = theirs(
        "Supplier,NYCA,NYC", "Alder Energy,605.88,438.9", "Birch Power,385.56,279.3", "Cedar Electric,110.16,79.85"
    )
    (layout := tmp_path / "old.toml").write_text(
        'table = "comparison"\n[columns]\nlse = "Supplier"\n[across]\ncolumn = "area"\nvalue = "requirement_mw"\n'
    )
    asked = {"set": {"district": "Metro"}, "district": "Metro", "area": "NYC"}
    assert differences(issued.compare("2025-08", file, layout=layout, **asked)) == [("Cedar Electric", "-50", None)]
    issued.layouts.add("Old system", layout)
    assert differences(issued.compare("2025-08", file, **asked)) == [("Cedar Electric", "-50", None)]
    with pytest.raises(RefusedError, match="Old system v1 is for comparison, which is not read here"):
        issued.import_tables(file, layout="Old system")

"""Each file is read in a process of its own, which would be killed past 300 MB or 10 s of processor time."""

import gzip
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from api.cells import limits
from ledger.errors import TooLargeError
from tests.tables.files import SHIFT, SHIFTS, read, workbook, zipped
from tests.tables.other_writers import ods_of

CAPS = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (300_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10,) * 2)
"""
CAPPED = (
    CAPS
    + """
from api.files.reader import read_sheets
from api.files.sources import Source
from ledger.errors import LedgerError, Problems
try:
    problems = Problems()
    sheets = read_sheets(Source.from_path(sys.argv[1]), problems)
    count = sum(len(chunk.lines) for sheet in sheets for chunk in sheet.chunks())
    problems.refuse_if_any()
    print(count, "rows")
except LedgerError as error:
    print(type(error).__name__, error)
"""
)

SHEET = b"<worksheet><sheetData>%b</sheetData></worksheet>"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="RLIMIT_AS holds only on Linux")


def capped(path):
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", CAPPED, path], cwd=root, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def with_worksheet(folder, pieces, compression=zipfile.ZIP_DEFLATED):
    path = folder / "made.xlsx"
    with (
        zipfile.ZipFile(workbook(folder, {"S": []})) as plain,
        zipfile.ZipFile(path, "w", compression) as made,
    ):
        for name in plain.namelist():
            with made.open(name, "w") as member:
                member.writelines(pieces if name.endswith("sheet1.xml") else [plain.read(name)])
    return path


def test_a_zip_bomb_is_refused_unopened(tmp_path):
    answer = capped(with_worksheet(tmp_path, [b" " * 1_000_000] * 50))
    assert answer.startswith("TooLargeError") and "200 times its size" in answer


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (b'<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><x>&b;</x>', "XML entities"),
        (b"<x>" * 1_000_000, "not a spreadsheet's"),
        (b'<x a="' + b"a" * 5_000_000, "not a spreadsheet's"),
        (SHEET % b"<row><c t='str'><v>%b</v></c></row>" % (b"x" * 5_000_000), "fits no table"),
        (SHEET % b'<row r="99999999999"><c><v>1</v></c></row>', "damaged"),
        (SHEET % b'<row><c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c></row>', "limits of 2,000 MB of memory"),
        (SHEET % b'<row><c r="A1"><v>1</v></c><c r="CA1048576"><v>1</v></c></row>', "limits of 2,000 MB of memory"),
    ],
    ids=["entities", "depth", "tag", "text", "row", "rectangle", "memory"],
)
def test_a_worksheet_that_would_swell_is_refused(tmp_path, xml, cause):
    assert cause in capped(with_worksheet(tmp_path, [xml]))


@pytest.mark.parametrize(("address", "cause"), [("XFD1048576", "limit of 500 columns"), ("SF1048576", "line 1048576")])
def test_a_far_away_cell_costs_nothing(tmp_path, address, cause):
    with xlsxwriter.Workbook(tmp_path / "sparse.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, SHIFTS.split(","))
        sheet.write(address, 1)
    assert cause in capped(tmp_path / "sparse.xlsx")


@pytest.mark.parametrize(
    ("start", "repeated", "times", "cause"),
    [
        ("", "x", 50_000_000, "line 2: the row is longer than the limit of 100,000 characters"),
        ('"', f"{SHIFT}\n", 100_000, "opened here and not closed"),
        ("", '"\n",', 1_000_000, "limit of 100,000 characters"),
        ("", "\n", 20_000_001, "limit of 20,000,000 rows"),
        ("", "x,", 600, "limit of 500 columns"),
        (SHIFT.replace("1250.5", "1e999999999"), "\n", 1, "limit of 30 digits"),
        (SHIFT.replace("1250.5", "1e-999999999"), "\n", 1, "limit of 30 digits"),
        (SHIFT.replace("1250.5", "9" * 5000), "\n", 1, "limit of 30 digits"),
        (SHIFT.replace("Alder", "x" * 20_000), "\n", 1, "column from_lse: the cell is longer"),
    ],
    ids=["line", "quote", "row", "rows", "columns", "huge", "tiny", "digits", "cell"],
)
def test_text_past_a_limit_is_refused(tmp_path, start, repeated, times, cause):
    (path := tmp_path / "in.csv").write_text(f"{SHIFTS}\n{start}{repeated * times}")
    answer = capped(path)
    path.unlink()
    assert answer.startswith("TooLargeError") and cause in answer


@pytest.mark.parametrize("shape", ["gzip", "zip in a zip", "gzips in a zip", "workbook in a gzip"])
def test_packing_again_does_not_get_round_the_limit(tmp_path, shape):
    blanks = b" " * 4_000_000
    packed = {
        "gzip": lambda: gzip.compress(blanks * 10),
        "zip in a zip": lambda: zipped({"a.zip": zipped({"a.csv": blanks * 10})}),
        "gzips in a zip": lambda: zipped({f"{n}.csv.gz": gzip.compress(blanks) for n in range(10)}),
        "workbook in a gzip": lambda: gzip.compress(with_worksheet(tmp_path, [blanks] * 10).read_bytes()),
    }
    (path := tmp_path / "in").write_bytes(packed[shape]())
    answer = capped(path)
    assert answer.startswith("TooLargeError") and "200 times its size" in answer


def test_a_workbook_that_repeats_a_cell_without_end_is_refused(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    (path := tmp_path / "in.ods").write_bytes(ods_of(f'<table:table table:name="S">{row}</table:table>'))
    assert capped(path).startswith(("TooLargeError", "BadRowsError"))


def test_damaged_archives_and_layouts_give_rows_or_a_refusal_under_the_caps():
    root = Path(__file__).parents[2]
    fuzz = f"{CAPS}\nfrom tests.tables.fuzzing import main\nmain()"
    done = subprocess.run([sys.executable, "-c", fuzz], cwd=root, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    # Each kind of input must be seen both read and refused, or the damage is too light or too heavy to tell anything.
    assert done.stdout.split() == [
        f"{kind}:{end}" for kind in ("archive", "file", "layout") for end in ("read", "refused")
    ]


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "in.csv").open("wb") as sparse:
        sparse.truncate(2_000_000_001)
    assert "larger than the limit of 2,000 MB" in capped(tmp_path / "in.csv")


def test_rows_that_would_not_fit_in_memory_are_streamed(tmp_path):
    with (path := tmp_path / "in.csv").open("w") as file:
        file.write(f"{SHIFTS}\n")
        file.writelines(f"Metro,S{n},J,Alder,Birch,{n}.5,2025-06-20\n" for n in range(700_000))
    assert capped(path) == "700000 rows"
    path.unlink()


@pytest.mark.parametrize("limit", ["UNZIPPED_BYTES", "ZIP_MEMBERS", "WORKSHEETS"])
def test_each_limit_on_a_workbook_holds(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(TooLargeError, match="limit"):
        read(workbook(tmp_path, {"A": [["x"]], "B": []}))

import os
from datetime import date
from decimal import Decimal

import pytest

from api.files.reader import read_sheets, sheet_from_rows
from api.files.sources import Source
from ledger.errors import LedgerError, Problems
from tests.tables.files import SHIFT, SHIFTS, rows_of, workbook

ABC_SHA256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
FORECAST = {"year": 2025, "district": "Metro", "adjusted_load_mw": Decimal(1000), "growth_pct": "2%"}


def test_a_source_has_its_name_and_hash(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(b"abc")
    for source in (Source.from_path(path), Source.from_bytes(str(path), b"abc")):
        assert (source.name, source.label, source.sha256) == ("a.csv", str(path), ABC_SHA256)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(LedgerError, match="no such file"):
        Source.from_path(tmp_path / "gone.csv")
    with pytest.raises(LedgerError, match="is a folder"):
        Source.from_path(tmp_path)


@pytest.mark.parametrize("is_workbook", [False, True])
def test_a_pipe_is_read_like_a_file(tmp_path, is_workbook):
    book = workbook(tmp_path, {"S": [SHIFTS.split(","), SHIFT.split(",")]})
    outlet, inlet = os.pipe()
    with os.fdopen(inlet, "wb") as writer:
        writer.write(book.read_bytes() if is_workbook else f"{SHIFTS}\n{SHIFT}".encode())
    source = Source.from_path(f"/dev/fd/{outlet}")
    os.close(outlet)
    assert [row["id"] for row in rows_of(read_sheets(source, Problems()))] == ["S1"]


def test_a_file_that_changes_while_it_is_read_is_refused(tmp_path):
    (path := tmp_path / "a.csv").write_text(f"{SHIFTS}\n{SHIFT}")
    sheets = read_sheets(Source.from_path(path), Problems())
    path.write_text(f"{SHIFTS}\n{SHIFT.replace('1250', '9250')}")
    with pytest.raises(LedgerError, match="changed while it was being read"):
        rows_of(sheets)


def test_rows_from_python_are_typed_like_a_files():
    sheet = sheet_from_rows("forecasts", [FORECAST | {"reported_on": date(2025, 1, 15)}], Problems())
    assert (sheet.label, sheet.name, sheet.sha256) == ("", "", None)
    assert rows_of([sheet]) == [
        FORECAST | {"line": 1, "growth_pct": Decimal(2), "iso_load_mw": None, "reported_on": date(2025, 1, 15)}
    ]


def test_a_float_an_unknown_key_and_a_missing_one_are_problems():
    rows = [FORECAST | {"growth_pct": 2.0}, FORECAST | {"reportd_on": None}, FORECAST, {}]
    problems = Problems()
    assert [row["line"] for row in rows_of([sheet_from_rows("forecasts", rows, problems)])] == [3]
    assert sorted(map(str, problems.kept))[:3] == [
        "line 1, column growth_pct: 2.0 is a float, which is not exact; give a string or a Decimal",
        "line 2: forecasts has no column 'reportd_on'; did you mean reported_on?",
        "line 4, column adjusted_load_mw: it is empty, and a value is needed",
    ]

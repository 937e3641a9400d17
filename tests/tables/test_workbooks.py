from datetime import date, datetime
from decimal import Decimal

import pytest
import xlsxwriter

from api.files.reader import read_sheets
from api.files.sources import Source
from ledger.errors import Problems
from tests.tables.files import SHIFT, SHIFTS, read, refusal, workbook, zipped

HEADER = [*SHIFTS.split(","), "account"]
ROW = dict(zip(HEADER, ["Metro", "S1", "J", "Alder", "Birch", 1250.5, date(2025, 6, 20), None], strict=True))


def shifts(folder, **cells):
    return workbook(folder, {"June": [HEADER, list((ROW | cells).values())]})


@pytest.mark.parametrize("options", [{}, {"date_1904": True}, {"constant_memory": True}])
def test_a_workbook_gives_the_same_rows_as_csv(tmp_path, options):
    book = workbook(tmp_path, {"June": [HEADER, list(ROW.values())]}, **options)
    assert read(book) == read(f"{SHIFTS}\n{SHIFT}")


def test_each_worksheet_is_a_table_and_an_empty_one_is_ignored(tmp_path):
    verified = [["Verified"], [], [None, "District", "ID", "Verified On"], [], [None, "M", 7, "7/8/2025"]]
    book = workbook(tmp_path, {"June": [HEADER], "Blank": [], "Checks": verified})
    sheets = read_sheets(Source.from_path(book), Problems())
    assert [(sheet.table.name, sheet.name, sheet.label) for sheet in sheets] == [
        ("shifts", "book.xlsx [June]", f"{book} [June]"),
        ("verifications", "book.xlsx [Checks]", f"{book} [Checks]"),
    ]
    assert read(book) == [{"line": 5, "district": "M", "id": "7", "verified_on": date(2025, 7, 8)}]


def test_a_percent_cell_is_read_as_it_shows(tmp_path):
    rows = [
        ["month", "area", "irm_pct", "lcr_pct", "derate_pct"],
        [(date(2025, 5, 1), "mmm-yy"), "NYCA", (0.244, "0.0%"), (1.029, 10), (8.77, '0.00"%"')],
    ]
    (row,) = read(workbook(tmp_path, {"R": rows}))
    assert [row[name] for name in rows[0]] == [
        date(2025, 5, 1),
        "NYCA",
        *map(Decimal, ("24.4", "102.9", "8.77")),
    ]


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("load_kw", 0.1 + 0.7, 800_000),
        ("load_kw", (1250.5, '#,##0 "kW";[Red]-0'), 1_250_500_000),
        ("load_kw", ("=2*3", None, 6), 6_000_000),
        ("effective", (datetime.fromisoformat("2025-06-20T23:30"), "yyyy-mm-dd hh:mm"), date(2025, 6, 20)),
        ("account", 123456789012345, "123456789012345"),
        ("account", (7, "000"), "007"),
        ("from_lse", "A\x1b_x0041_", "A\x1b_x0041_"),
    ],
)
def test_a_cell_is_read_exactly(tmp_path, name, cell, expected):
    assert read(shifts(tmp_path, **{name: cell}))[0][name] == expected


def test_a_ref_may_be_a_date_or_a_number(tmp_path):
    header = ["dispute", "subject", "district", "ref", "raised_by"]
    rows = [header, ["D1", "report", "M", date(2025, 5, 1), "A"], ["D2", "forecast", "M", 2025, "A"]]
    assert [row["ref"] for row in read(workbook(tmp_path, {"D": rows}))] == ["2025-05-01", "2025"]


@pytest.mark.parametrize(
    ("name", "cell", "cause"),
    [
        ("account", 1234567890123456789, "digits are lost"),
        ("account", ("=NA()", None, "#N/A"), "spreadsheet error '#N/A'"),
        ("account", ("=A1", None, ""), "no saved result"),
        ("load_kw", "=2*3", "no saved result"),
        ("load_kw", (0.5, "0%"), "unit"),
        ("load_kw", 1 / 3, "finer than"),
        ("id", date(2025, 3, 4), "is a date"),
        ("effective", 45828, "day number"),
        ("effective", (1e20, "m/d/yyyy"), "is not a date"),
    ],
)
def test_a_damaged_cell_is_neither_a_value_nor_empty(tmp_path, name, cell, cause):
    message = refusal(shifts(tmp_path, **{name: cell}))
    assert f"[June], line 2, column {name}" in message
    assert cause in message


def test_a_worksheet_of_notes_is_passed_over_with_a_word_but_data_with_no_header_is_refused(tmp_path):
    table = [SHIFTS.split(","), SHIFT.split(",")]
    book = workbook(tmp_path, {"Notes": [["Prepared for the ISO"], ["District", "Metro"]], "Shifts": table})
    (sheet,) = read_sheets(Source.from_path(book), problems := Problems())
    assert (problems.count, sheet.doubts) == (0, ["the worksheet Notes beside it holds no table, and was not read"])
    assert "[More]: no header row was found" in refusal(workbook(tmp_path, {"More": table[1:], "Shifts": table}))


def test_a_hidden_table_and_a_merged_cell_are_refused_but_a_hidden_list_is_not(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "merged.xlsx") as book:
        sheet = book.add_worksheet()
        for y, row in enumerate([HEADER, SHIFT.split(","), SHIFT.split(",")]):
            sheet.write_row(y, 0, row)
        sheet.merge_range("H2:H3", "12")
    assert "line 2, column account: the cell is merged" in refusal(tmp_path / "merged.xlsx")
    with xlsxwriter.Workbook(tmp_path / "hidden.xlsx") as book:
        for name, row in (("June", HEADER), ("Old", HEADER), ("Lists", ["Alder"])):
            book.add_worksheet(name).write_row(0, 0, row)
        for sheet in book.worksheets()[1:]:
            sheet.hide()
    assert "[Old]: the worksheet holds shifts but is hidden" in refusal(tmp_path / "hidden.xlsx")


def test_a_workbook_that_is_cut_short_is_refused(tmp_path):
    assert "damaged or cut short" in refusal(shifts(tmp_path).read_bytes()[:-100])


def test_a_document_that_is_no_workbook_is_refused():
    assert "no workbook" in refusal(zipped({"_rels/.rels": "<Relationships/>", "word/document.xml": "<w:document/>"}))

"""Control totals, and the other lines of a file that are no data."""

from datetime import date

import pytest

from api.files.reader import sheet_from_rows
from ledger.errors import Problems
from tests.tables.files import CASES, REPORTS, SHIFT, SHIFTS, read, refusal, refusals, rows_of, told, workbook

FOOTED = (CASES / "total-and-footer.csv").read_text()


def report(*rows):
    """A row is `district zone lse load`, or the whole line."""
    lines = (row if "," in row else "{},2025-05-01,{},{},{},N".format(*row.split()) for row in rows)
    return "\n".join([REPORTS, *lines])


def loads(text):
    return [row["load_kw"] / 1_000_000 for row in read(text)]


def test_a_total_is_checked_and_left_out_and_notes_are_named():
    assert loads(FOOTED) == [50_000, 1250.5]
    notes, doubts = told(FOOTED)
    assert "the total agreed, and was left out: line 4 (51,250.5 kW)" in notes
    assert "passed over line 6 'Loads are coincident with the summer peak.', line 7 '(2 rows affected)'" in notes
    assert not doubts


@pytest.mark.parametrize(("total", "shown"), [("51251", "51,251"), ("51250.7", "51,250.7"), ("50000", "50,000")])
def test_a_total_that_disagrees_is_refused_with_both_figures(total, shown):
    message = refusal(FOOTED.replace("51250.5", total))
    assert f"line 4, column load_kw: the total row 'Total' says {shown} kW" in message
    assert "add up to 51,250.5 kW" in message


@pytest.mark.parametrize(
    "row", ["M,2025-05-01,J,Total,900,N", "Grand Total,,,,900,", "Total,900", ",,,,900,", "Total load: 900 kW,"]
)
def test_a_total_row_is_known_in_each_of_its_forms(row):
    assert loads(report("M J A 400", "M J B 500", row)) == [400, 500]
    assert "total row" in refusal(report("M J A 400", "M J B 400", row))


def test_a_total_may_be_off_by_half_the_last_place_of_each_row():
    rows = ("M J A 33.3", "M J B 33.3", "M J C 33.3")
    assert "agreed to within the rows' rounding" in told(report(*rows, "M J Total 100.0"))[0]
    assert "says 100.1 kW" in refusal(report(*rows, "M J Total 100.1"))
    assert "says 61 kW" in refusal(report("M J A 30.0", "M J B 30.0", "M J Total 61.0"))


def test_a_total_is_told_in_the_unit_of_its_column():
    text = report("M J A 1.5", "M J B 2.5", "M J Total 5").replace("load_kw", "load_mw")
    assert "says 5 MW, but its figures add up to 4 MW" in refusal(text)
    forecasts = "year,district,adjusted_load_kw,growth_pct\n2025,A,1500,2\n2025,B,2500,3\n,Total,4000,2.6"
    assert "line 4 (4,000 kW)" in told(forecasts)[0]


NESTED = [
    *("M H A 10", "M H B 20", "M,,H,Subtotal,30,", "M J A 100", "M J B 200", "M,,J,Subtotal,300,"),
    *("M Total,,,,330,", "U A A 1000", "U A B 2000", "U,,A,Subtotal,3000,", "U Total,,,,3000,", "Grand total,,,,3330,"),
]
LEADING = ["M,,,Total,330,", "M,,H,Total,30,", "M H A 10", "M H B 20", "Subtotal,,,,300,", "M J A 100", "M J B 200"]
AT_THE_FOOT = ["M H A 10", "M J A 100", "M H B 20", "M J B 200", "Zone H total,,,,30,", "Total for A,,,,110,"]


@pytest.mark.parametrize("rows", [NESTED, LEADING, AT_THE_FOOT], ids=["nested", "leading", "at the foot"])
def test_each_subtotal_is_checked_against_its_own_rows(rows):
    totals = [index for index, row in enumerate(rows) if "," in row]
    assert len(read(report(*rows))) == len(rows) - len(totals)
    for index in totals:
        wrong = [*rows[:index], rows[index].replace("0,", "7,"), *rows[index + 1 :]]
        assert [problem.line for problem in refusals(report(*wrong))] == [index + 2]


def test_a_grand_total_is_not_satisfied_by_the_last_group_alone():
    assert "add up to 330 kW" in refusal(report(*NESTED[:5], "Grand total,,,,300,"))


def test_a_total_is_checked_over_a_long_file_and_in_a_workbook(tmp_path):
    rows = [f"Metro,S{n},J,A,B,{n},2025-06-20" for n in range(10_000)]
    assert len(read("\n".join([SHIFTS, *rows, "Total,,,,,49995000,"]))) == 10_000
    cells = [
        SHIFTS.split(","),
        SHIFT.split(","),
        ["Total", *[None] * 4, ("=SUM(F2:F2)", None, 1250.5)],
        ["Source: CIS"],
    ]
    assert len(read(workbook(tmp_path, {"S": cells}))) == 1


def test_a_bad_row_draws_no_complaint_about_its_total():
    assert "column zone" in refusal(report("M Z A 400", "M J B 500", "M J Total 900"))


def test_a_row_named_after_its_district_is_a_total_if_it_equals_the_others():
    text = (CASES / "district-as-total.csv").read_text()
    assert [row["lse"] for row in read(text)] == ["Alder Energy", "Birch Power", "Cedar Electric"]
    assert told(text) == ("the total agreed, and was left out: line 5 (1,000,000 kW)", "")


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        (["M J m 900"], [900]),
        (["M H M 900", "M J M 900"], [900, 900]),
        (["M J M 600", "M J A 400", "M J B 500"], [600, 400, 500]),
        (["M J M 10", "M J A 4", "M J B 5"], [10, 4, 5]),
        (["M J M 0", "M J A 0"], [0, 0]),
        (["M J m 900", "M J A 400", "M J B 500"], [400, 500]),
        (["M J M 100", "M J A 400", "M J M 500"], [100, 400]),
        (["M H A 1", "M J A 4", "M J M 5"], [1, 4]),
        (["M H A 1", "M J A 4", "M,2025-05-01,,M,5,N"], [1, 4]),
        (["M J A 4", "M J B 5", "M J M 9", "U A U 7", "Total,,,,16,"], [4, 5, 7]),
    ],
)
def test_a_utility_that_is_an_lse_in_its_district_stays_one(rows, kept):
    assert loads(report(*rows)) == kept


def test_a_district_that_equals_its_one_other_row_draws_a_warning():
    assert "equals the one other row" in told(report("M J A 400", "M J M 400"))[1]


@pytest.mark.parametrize("name", ["Overall", "TTL", "Zone J"])
def test_another_word_for_the_whole_is_a_total_if_it_equals_the_others(name):
    text = report("M J A 400", "M J B 500", f"M,2025-05-01,J,{name},900,N")
    assert (loads(text), loads(text.replace("900", "70"))) == ([400, 500], [400, 500, 70])


def test_the_control_area_is_the_total_of_its_districts_forecasts():
    text = "year,district,adjusted_load_mw,growth_pct\n2025,A,1500,2\n2025,B,2500,3\n2025,NYCA,4000,2.6"
    assert [row["district"] for row in read(text)] == ["A", "B"]


@pytest.mark.parametrize(("name", "load"), [("M Electric", 900), ("Total Retail", 900), ("M", 905)])
def test_a_row_that_may_be_a_total_is_read_with_a_warning(name, load):
    text = report("M J A 400", "M J B 500", f"M,2025-05-01,J,{name},{load},N")
    assert loads(text) == [400, 500, load]
    assert "the sum of the other rows, and was read as one more" in told(text)[1]
    assert told(text.replace(str(load), "800"))[1] == ""


def test_rows_from_python_have_no_totals():
    row = {"district": "M", "as_of": date(2025, 5, 1), "zone": "J", "load_kw": 5, "notice": "N"}
    sheet = sheet_from_rows("reports", [row | {"lse": lse} for lse in ("A", "M", "Total")], problems := Problems())
    assert [each["lse"] for each in rows_of([sheet])] == ["A", "M"]
    assert "marks a total row" in problems.kept[0].cause


@pytest.mark.parametrize(
    "note",
    [
        "Note: loads are in kW, rounded, and net of losses",
        "Loads, as metered, are in kW",
        "* provisional",
        "Source: billing system,,,,,,",
        "Prepared by,J. Smith",
        "ALL LOADS ARE AT THE PEAK HOUR",
        "End of report",
        "Weather-normalized peak contributions",
        "Questions? Call 555-0100",
        "(1 row)",
        "Total records: 1",
        "=========",
        "```",
    ],
)
def test_a_note_under_the_table_is_passed_over_and_named(note):
    text = f"{SHIFTS}\n{SHIFT}\n\n{note}\n"
    assert len(read(text)) == 1
    assert told(text)[0].startswith(f"passed over line 4 '{note.split(',')[0]}")


@pytest.mark.parametrize(
    "row",
    ["Met", "Metro", "Metro,S2", "Metro,S2,J,Power by Design", "Orange and Rockland Utilities Inc.", "Metro,S2,,,,,"],
)
def test_a_row_that_could_be_data_cut_short_is_refused(row):
    assert {problem.line for problem in refusals(f"{SHIFTS}\n{SHIFT}\n{row}")} == {3}
    assert {problem.line for problem in refusals(f"{SHIFTS}\n{SHIFT}\n\n{row}")} == {4}


def test_a_note_among_the_rows_is_refused_but_a_page_break_is_not():
    assert "line 3: 'The rest are cancelled.' is no row" in refusal(
        f"{SHIFTS}\n{SHIFT}\nThe rest are cancelled.\n{SHIFT}"
    )
    assert len(read(f"Switches\n{SHIFTS}\n{SHIFT}\nPage 1 of 2\nSwitches\n{SHIFTS}\n{SHIFT}")) == 2


@pytest.mark.parametrize(("delimiter", "dashes"), [(",", ",".join(["----"] * 7)), ("|", "+".join(["----"] * 7))])
def test_a_database_tools_lines_are_passed_over_and_its_count_is_checked(delimiter, dashes):
    text = f"{SHIFTS}\nDASHES\n{SHIFT}\n\n(1 rows affected)".replace(",", delimiter).replace("DASHES", dashes)
    assert [row["line"] for row in read(text)] == [3]
    assert told(text)[1] == ""
    assert told(text.replace("(1", "(2"))[1] == "it says that it has 2 rows, but has 1"


def test_a_row_of_units_is_passed_over_and_heeded():
    text = f"{SHIFTS}\n,,(A-K),,,kW,dd/mm/yyyy\n{SHIFT.replace('2025-06-20', '06/07/2025')}"
    (row,) = read(text)
    assert (row["load_kw"], row["effective"]) == (1_250_500_000, date(2025, 7, 6))
    assert told(text) == ("passed over line 2 '(A-K) kW dd/mm/yyyy'", "")
    assert read(text.replace("load_kw", "Load").replace("kW", "(MW)"))[0]["load_kw"] == 1_250_500_000_000
    assert len(read(f"{SHIFTS}\n,,,,,-,\n{SHIFT}")) == 1
    assert read(text.replace(",,(A-K),,,kW", "utility,ref,A-K,loser,gainer,kilowatts")) == [row]
    for unit in ("MW", "kWh"):
        assert f"'{unit}' gives another unit than kW" in refusal(text.replace("kW", unit))


@pytest.mark.parametrize("cell", ["5.1000000000000005", "5.0999999999999996", "5.09999999999999964472863211994990706"])
def test_the_noise_of_a_binary_float_is_dropped(cell):
    assert read((CASES / "float-noise.csv").read_text().replace("5.1000000000000005", cell))[0]["load_kw"] == 5_100_000


def test_fifteen_digits_are_meant():
    assert "finer than" in refusal(f"{SHIFTS}\n{SHIFT.replace('1250.5', '5.10000000000001')}")


@pytest.mark.parametrize("row", ["Metro,2025-05-01,J,Metro,{},", "Metro,,,,{},"])
def test_a_districts_name_beside_empty_cells_labels_a_total(row):
    assert loads(report("Metro J A 500", "Metro J B 600", row.format(1100))) == [500, 600]
    assert "says 1,200 kW, but its figures add up to 1,100 kW" in refusal(
        report("Metro J A 500", "Metro J B 600", row.format(1200))
    )


def test_a_row_that_has_lost_a_cell_is_no_total_though_it_equals_the_others():
    assert "column lse: it is empty" in refusal(report("Metro J A 500", "Metro,2025-05-01,J,,500,N"))
    forecasts = "year,district,adjusted_load_mw,growth_pct\n2025,Metro,500,2\n2025,{},500,"
    assert "column growth_pct: it is empty" in refusal(forecasts.format("Upstate"))
    assert [row["district"] for row in read(forecasts.format("NYCA"))] == ["Metro"]


def test_a_floats_noise_does_not_narrow_the_rows_rounding():
    rows = ("Metro J A 5.1000000000000005", "Metro J B 6.199999999999999")
    assert loads(report(*rows, "Total,,,,11.4,")) == [5.1, 6.2]
    assert "says 11.5 kW" in refusal(report(*rows, "Total,,,,11.5,"))


def test_a_name_is_passed_over_only_under_notes():
    assert "line 5 'Pat Invented'" in told(f"{SHIFTS}\n{SHIFT}\n\nNumber of accounts,1\nPat Invented")[0]
    assert "may be cut short" in refusal(f"{SHIFTS}\n{SHIFT}\n\nPat Invented")


def test_a_databases_null_is_an_empty_cell_where_one_may_be_empty():
    (row,) = read(f"{SHIFTS},verified_on,account\n{SHIFT},NULL,\\N\n\n(1 rows affected)")
    assert (row["verified_on"], row["account"]) == (None, None)
    assert "'NULL' is not a number" in refusal(f"{SHIFTS}\n{SHIFT.replace('1250.5', 'NULL')}")

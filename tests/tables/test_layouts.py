"""Senders' own files, read through layouts. All the data is invented."""

from datetime import date

import pytest
import xlsxwriter

from api.files.layouts.format import read_layout
from api.files.reader import LayoutChoice, read_sheets
from api.files.sources import Source
from ledger.errors import BadRowsError, Problems
from tests.tables.files import CASES, SHIFT, SHIFTS, read, refusal, refusals, source_of, told, workbook, zipped

SWITCHES, SWITCH_LAYOUT, ACROSS, ACROSS_LAYOUT = (
    (CASES / f"{name}.{suffix}").read_text()
    for name in ("utility-switches", "zones-across")
    for suffix in ("csv", "toml")
)
SENT = {"as_of": "2025-05-01", "notice": "U-1"}
LOADS = 'table = "reports"\n{}\n[columns]\nlse = "ESCO"\nload_kw = "Tag"\n{}\n[constants]\nnotice = "N"\n{}'


def picked(rows, *names):
    return [tuple(row[name] // 1_000_000 if name == "load_kw" else row[name] for name in names) for row in rows]


def loads_layout(top="", columns="", rest=""):
    return LOADS.format(top, columns, rest)


def test_a_file_that_fits_no_table_says_so_and_points_to_layouts():
    for text, heading in ((SWITCHES, "'Old ESCO'"), (ACROSS, "'Zone A'")):
        message = refusal(text)
        assert all(part in message for part in ("fits no table", heading, "ucap layout draft"))


def test_their_headings_become_our_columns():
    first, second = read(SWITCHES, SWITCH_LAYOUT, reported_on="2025-07-07")
    assert first == {
        "line": 4,
        "district": "Metro",
        "id": "000777/2025-06-20",
        "zone": "J",
        "from_lse": "ALDER ENERGY",
        "to_lse": "BIRCH POWER",
        "load_kw": 30_000_000_000,
        "effective": date(2025, 6, 20),
        "account": "000777",
        "notice": None,
        "verified_on": None,
        "reported_on": date(2025, 7, 7),
    }
    assert second["id"] == "000778/2025-06-20"


@pytest.mark.parametrize("delimiter", "\t;|")
def test_the_delimiter_is_found_though_no_heading_is_ours(delimiter):
    text = SWITCHES.replace('"30,000.0"', "30000.0").replace('"20,000.0"', "20000.0").replace(",", delimiter)
    assert read(text.replace("Acct", "ACCT "), SWITCH_LAYOUT) == read(SWITCHES, SWITCH_LAYOUT)
    assert "'Old ESCO', 'New ESCO'" in refusal(text)


def test_an_id_is_the_same_from_a_workbook_and_from_a_date_that_is_only_in_the_id(tmp_path):
    layout = SWITCH_LAYOUT.replace('"Switch Date"]', '"Sent", "ICAP Tag"]')
    header = ["Acct", "Old ESCO", "New ESCO", "ICAP Tag", "Switch Date", "Sent"]
    book = workbook(tmp_path, {"S": [header, [(777, "000000"), "A", "B", 30.5, date(2025, 6, 20), date(2025, 7, 1)]]})
    for content in (book, ",".join(header) + "\n000777,A,B,30.50,6/20/25,7/1/2025"):
        assert read(content, layout)[0]["id"] == "000777/2025-07-01/30.5"
    assert "its part Acct is empty" in refusal(SWITCHES.replace("000777", ""), SWITCH_LAYOUT)


def test_the_layout_gives_the_unit_and_the_heading_may_not_contradict_it():
    in_mw = SWITCH_LAYOUT.replace("load_kw", "load_mw")
    assert read(SWITCHES, in_mw)[0]["load_kw"] == 30_000_000_000_000
    assert "another unit than MW" in refusal(SWITCHES.replace("Tag", "Tag (kW)"), in_mw.replace("Tag", "Tag (kW)"))


def test_dates_are_read_in_the_layouts_order():
    day_first, text = f'dates = "day first"\n{SWITCH_LAYOUT}', SWITCHES.replace("06/20/2025", "06.07.2025")
    assert picked(read(text, day_first), "id", "effective")[0] == ("000777/2025-07-06", date(2025, 7, 6))
    assert read(text, day_first.replace("day first", "month first"))[0]["effective"] == date(2025, 6, 7)
    assert ["not a date, day first," in problem.cause for problem in refusals(SWITCHES, day_first)] == [True] * 2
    assert told(text.replace("06.07.", "06/07/"), day_first)[1] == ""
    assert "in doubt" in refusal(text, day_first, reported_on="07/08/2025")


def test_a_value_that_is_set_takes_the_place_of_a_constant_or_a_column():
    assert picked(read(SWITCHES, SWITCH_LAYOUT, zone="H", load_mw="2"), "zone", "load_kw") == [("H", 2000)] * 2
    assert told(SWITCHES, SWITCH_LAYOUT, zone="H")[1] == ""
    assert "took the place of the column New ESCO" in told(SWITCHES, SWITCH_LAYOUT, to_lse="C")[1]
    assert "the value set for zone: 'Z' is not a zone" in refusal(SWITCHES, SWITCH_LAYOUT, zone="Z")


def test_a_value_may_be_set_with_no_layout():
    text = f"{SHIFTS}\n{SHIFT}"
    assert read(text.replace("district,", "").replace("Metro,", ""), district="Metro") == read(text)


def test_a_layout_need_not_repeat_the_headings_that_are_ours():
    text = f"{SHIFTS},verified_on\n{SHIFT},2025-07-08"
    assert read(text.replace("load_kw", "Tag"), 'table = "shifts"\n[columns]\nload_kw = "Tag"') == read(text)


def test_a_column_of_ours_that_a_whole_layout_leaves_out_draws_a_warning():
    text = "Acct,Old ESCO,New ESCO,ICAP Tag,Switch Date,Verified On,Name\n7,A,B,5,6/20/25,7/8/25,Smith"
    notes, doubts = told(text, SWITCH_LAYOUT)
    assert "does not read Name" in notes and "does not read Verified On" in doubts
    assert told(text, f'ignore = ["Verified On"]\n{SWITCH_LAYOUT}')[1] == ""


def test_zones_across_the_top_give_a_row_each_and_both_totals_are_checked():
    rows = picked(read(ACROSS, ACROSS_LAYOUT, **SENT), "line", "lse", "zone", "load_kw")
    assert rows == [
        (2, "Alder Energy", "A", 150_000),
        (2, "Alder Energy", "B", 50_000),
        (3, "Cedar Electric", "A", 300_000),
    ]
    notes, doubts = told(ACROSS, ACROSS_LAYOUT, **SENT)
    assert "line 4 (450,000 kW; 50,000 kW; 500,000 kW)" in notes and "the total column agreed in 2 rows" in notes
    assert not doubts
    assert len(read(ACROSS.replace("\nTotal", "\nUpstate"), ACROSS_LAYOUT, **SENT)) == 3


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            ",200000",
            ",210000",
            "line 2, column Total: the row's total says 210,000 kW, but its figures add up to 200,000",
        ),
        ("450000", "440000", "line 4, column Zone A: the total row 'Total' says 440,000 kW"),
        ("Zone B", "Zone L", "column Zone L: it names no zone"),
        ("Zone B", "WEST", "another heading also names 'A'"),
        ("Zone B", "Zone B (MW)", "another unit than kW"),
        ("300000,,300000\nTotal,450000,50000,500000\n", "300", "line 3: the row has 2 cells"),
        ("Zone A,Zone B", "One,Two", "no heading names a zone"),
    ],
)
def test_a_fault_across_is_refused(old, new, cause):
    assert cause in refusal(ACROSS.replace(old, new), ACROSS_LAYOUT, **SENT)


def test_a_column_that_nothing_gives_is_asked_for():
    assert "gives no as_of, notice; add them to the layout, or give --set as_of=VALUE" in refusal(ACROSS, ACROSS_LAYOUT)


def test_a_header_may_have_two_tiers_and_the_senders_own_codes():
    text = "Supplier,Peak load,,\n,Zone A (kW),02,Subtotal\nAlder,1,2,3\nNo load here\nBirch,-,5,5".replace(
        "here", "here,,,"
    )
    layout = f'{ACROSS_LAYOUT}[codes.zone]\n"02" = "B"\n[codes.load_kw]\n"-" = ""'
    assert picked(read(text, layout, **SENT), "lse", "zone", "load_kw") == [
        ("Alder", "A", 1),
        ("Alder", "B", 2),
        ("Birch", "B", 5),
    ]


def test_values_come_from_a_title_a_sheets_name_and_the_files_name(tmp_path):
    top = [["Loads as of:", date(2025, 5, 1)], ["ESCO", "Tag"]]
    sheets = {"Summary": [["a", "b", "c"]], "Zone H": [*top, ["A", 1]], "Zone J": [*top, ["A", 2]]}
    book = workbook(tmp_path, sheets).rename(tmp_path / "Metro_loads_v2.xlsx")
    parts = '[title]\nas_of = "*as of: {}"\n[sheet_name]\nzone = "Zone {}"\n[file_name]\ndistrict = "{}_loads*"'
    layout = loads_layout('sheet = "Zone *"', rest=parts)
    expected = [("Metro", date(2025, 5, 1), "H", 1), ("Metro", date(2025, 5, 1), "J", 2)]
    for content in (book, zipped({f"june/{book.name}": book.read_bytes()})):
        assert picked(read(content, layout), "district", "as_of", "zone", "load_kw") == expected
    assert "the worksheet Summary is not one that the layout chooses" in told(book, layout)[0]
    assert "[Summary]: the layout L does not fit" in refusal(book, loads_layout(rest=parts))


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("Monthly loads", "nothing there fits it"),
        ("As of soon", "'soon' is not a date"),
        ("As of 5/1/25\nAs of 6/1/25", "which fits"),
    ],
)
def test_a_title_that_gives_no_one_value_is_refused(title, cause):
    layout, text = loads_layout(rest='district = "M"\nzone = "J"\n[title]\nas_of = "As of {}"'), "\nESCO,Tag\nA,1"
    assert read("As of May 1, 2025" + text, layout)[0]["as_of"] == date(2025, 5, 1)
    assert cause in refusal(title + text, layout)
    assert read(title + text, layout, as_of="2025-07-01")[0]["as_of"] == date(2025, 7, 1)


@pytest.mark.parametrize("rule", ['[keep]\nStatus = ["done", 1]', '[leave_out]\nStatus = "Void"'])
@pytest.mark.parametrize("total", [3, 7])
def test_rows_are_kept_or_left_out_by_a_columns_value(rule, total):
    text = f"ESCO,Tag,Status\nA,1,Done\nB,4,VOID\n,n/a,void\nC,2,1\nTotal,{total},"
    layout = loads_layout(rest=f'district = "M"\nzone = "J"\nas_of = 2025-05-01\n{rule}')
    assert picked(read(text, layout), "lse", "load_kw") == [("A", 1), ("C", 2)]
    assert "the layout left out 2 rows: 1 with Status 'VOID', 1 with Status 'void'" in told(text, layout)[0]
    assert "line 2, column Status: '#N/A' is a spreadsheet error" in refusal(text.replace("Done", "#N/A"), layout)
    assert told("ESCO,Tag,Status\nB,4,Void", layout)[1] == "the layout left out every row"
    assert "says 30 kW" in refusal(text.replace(f"Total,{total}", "Total,30"), layout)


GROUPED = [("H", "A", 1), ("H", "B", 2), ("J", "A", 4)]
METRO = 'district = "M"\nas_of = 2025-05-01\n'


@pytest.mark.parametrize(
    "text",
    [
        "Area,ESCO,Tag\nH,A,1\n,B,2\nH Total,,3\nJ,A,4\nTotal,,7\nSource: billing",
        "Area,ESCO,Tag\nH,,\n,A,1\nPage 1\n,B,2\n,Subtotal,3\n\nJ\n,A,4",
    ],
)
def test_a_label_is_filled_down_its_column(text):
    layout = loads_layout('fill_down = "Area"', 'zone = "Area"', METRO)
    assert picked(read(text, layout), "zone", "lse", "load_kw") == GROUPED


def test_a_label_is_not_filled_down_into_the_next_outer_group():
    layout = loads_layout('fill_down = ["TO", "Area"]', 'zone = "Area"\ndistrict = "TO"', "as_of = 2025-05-01")
    assert "line 3, column Area: it is empty" in refusal("TO,Area,ESCO,Tag\nM,J,A,1\nU,,A,2", layout)


@pytest.mark.parametrize("pattern", ["Zone {}", "{}"])
@pytest.mark.parametrize(
    "text",
    [
        "ESCO,Tag\nZone H\nA,1\nB,2\nZone H total,3\nZone J,\nA,4\nAll loads are in kW",
        "Loads\nZone H\nESCO,Tag\nA,1\nB,2\n\nZone J\nESCO,Tag\nA,4",
    ],
)
def test_a_label_on_a_line_of_its_own_holds_for_the_rows_below(text, pattern):
    layout = loads_layout(rest=f'{METRO}[group_labels]\nzone = "{pattern}"')
    assert picked(read(text, layout), "zone", "lse", "load_kw") == GROUPED
    assert refusals(text.replace("Zone J", "Zone X"), layout)


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("ESCO,Tag\nZone H,3\nA,1\nB,2\nZone J,4\nA,4\nGrand Total,7", {"rest": '[group_labels]\nzone = "Zone {}"'}),
        ("Area,ESCO,Tag\nH,,3\n,A,1\n,B,2\nJ,,4\n,A,4", {"top": 'fill_down = "Area"', "columns": 'zone = "Area"'}),
    ],
)
def test_a_pivot_tables_label_carries_the_total_of_the_rows_below_it(text, layout):
    layout, values = loads_layout(**layout), {"district": "M", "as_of": "2025-05-01"}
    assert picked(read(text, layout, **values), "zone", "lse", "load_kw") == GROUPED
    assert "says 9 kW, but its figures add up to" in refusal(text.replace(",3", ",9"), layout, **values)


def test_a_row_that_lacks_its_figure_does_not_pass_for_a_label():
    layout = 'table = "reports"\n[columns]\nzone = "Area"\nload_kw = "Tag"\n[group_labels]\nlse = "{}"'
    text = "Area,Tag\nAlder,\nH,1\nJ,2\nK,4"
    assert "label of the rows below it: line 2 'Alder'" in told(text, layout, district="M", **SENT)[0]
    assert "line 4, column Tag: it is empty" in refusal(text.replace("J,2", "J,"), layout, district="M", **SENT)


@pytest.mark.parametrize(("last", "cause"), [("5,13/20/25", "not a date"), (",6/20/25", "it is empty")])
def test_a_bad_row_is_no_total_because_its_customer_is_called_total(last, cause):
    text = f"Name,Acct,Old ESCO,New ESCO,ICAP Tag,Switch Date\nBo,1,A,B,5,6/20/25\nTotal Tyres,2,A,B,{last}"
    assert cause in refusal(text, SWITCH_LAYOUT)


def test_what_the_file_says_against_its_layout_draws_a_warning():
    text = "Acct,Old ESCO,New ESCO,ICAP Tag,Switch Date,Zone\n7,A,B,5,6/20/25,J"
    assert told(f"Peak of 950 MW\n{text}", SWITCH_LAYOUT)[1] == ""
    assert told(f"Tags in MW\n{text}", SWITCH_LAYOUT)[1] == "its title says MW, but its loads were read in kW"
    assert "the column Zone has another" in told(text.replace(",J", ",H"), SWITCH_LAYOUT)[1]


def test_a_cross_table_may_have_an_empty_corner_dashes_and_its_district_for_a_total():
    text, layout = ",NYISO Zone A,zone_b,Upstate,% of total\nAlder,1, - ,1,100%", ACROSS_LAYOUT.replace("Supplier", "")
    assert picked(read(text, layout, **SENT), "lse", "zone", "load_kw") == [("Alder", "A", 1)]
    assert "the row's total says 2 kW" in refusal(text.replace("1,100", "2,100"), layout, **SENT)


def test_an_upper_heading_spans_the_columns_to_its_right():
    text = "Acct,Old,,New,,ICAP Tag,Switch Date\n,Code,ESCO,Code,ESCO,,\n7,1,A,2,B,5,6/20/25"
    assert picked(read(text, SWITCH_LAYOUT), "from_lse", "to_lse", "load_kw") == [("A", "B", 5)]
    text = "Acct,Old ESCO,New ESCO,ICAP Tag,,Switch Date\n,,,Meters,kW,\n7,A,B,2,5,6/20/25"
    assert read(text, SWITCH_LAYOUT.replace("Tag", "Tag kW"))[0]["load_kw"] == 5_000_000
    assert "'Meters' under it is no unit" in refusal(text, SWITCH_LAYOUT)


@pytest.mark.parametrize("name", ["Metro_2025_05_01.csv", "Metro_peak_loads_20250501.CSV"])
def test_a_star_takes_as_much_as_leaves_a_value(name):
    layout = loads_layout(rest='zone = "J"\n[file_name]\ndistrict = "{}_*"\nas_of = "*_{}"')
    rows = read(Source.from_bytes(name, b"ESCO,Tag\nA,1"), layout)
    assert picked(rows, "district", "as_of") == [("Metro", date(2025, 5, 1))]


def test_a_last_row_cut_short_does_not_pass_for_a_label():
    layout = loads_layout(rest='zone = "J"\nas_of = 2025-05-01\n[group_labels]\ndistrict = "{}"')
    assert "line 4: the row has 1 cell" in refusal("ESCO,Tag\nMetro\nAlder,1\nBir", layout)


def test_a_label_merged_down_its_rows_is_each_rows_but_a_merged_figure_is_refused(tmp_path):
    def merged(cells, value):
        with xlsxwriter.Workbook(tmp_path / "merged.xlsx") as book:
            sheet = book.add_worksheet()
            for y, row in enumerate([("Area", "ESCO", "Tag"), *GROUPED]):
                sheet.write_row(y, 0, row)
            sheet.merge_range(cells, value, book.add_format())
        return tmp_path / "merged.xlsx"

    layout = loads_layout(columns='zone = "Area"', rest=METRO)
    assert picked(read(merged("A2:A3", "H"), layout), "zone", "lse", "load_kw") == GROUPED
    assert "line 2, column Tag: the cell is merged" in refusal(merged("C2:C3", 3), layout)


def test_a_list_of_ids_alone_is_not_taken_in_by_its_footer():
    layout = 'table = "verifications"\n[columns]\nid = "Ref"'
    rows = read("Ref\n---\nS1\nS2\n\n(2 rows affected)", layout, district="M", verified_on="2025-07-08")
    assert [row["id"] for row in rows] == ["S1", "S2"]


def by_saved(content, **layouts):
    problems, saved = Problems(), [read_layout(text, name) for name, text in layouts.items()]
    source = content if isinstance(content, Source) else source_of(content)
    sheets = read_sheets(source, problems, choice=LayoutChoice(saved=lambda: saved))
    problems.refuse_if_any()
    return [sheet.columns.layout for sheet in sheets]


def test_a_saved_layout_is_found_by_its_headings_unless_the_file_is_a_table_as_it_stands():
    assert by_saved(SWITCHES, across=ACROSS_LAYOUT, metro=SWITCH_LAYOUT) == ["metro"]
    assert by_saved(f"{SHIFTS}\n{SHIFT}", any='table = "shifts"') == [""]
    with pytest.raises(BadRowsError, match="more than one saved layout fits: metro, twin"):
        by_saved(SWITCHES, metro=SWITCH_LAYOUT, twin=SWITCH_LAYOUT)


def test_senders_with_the_same_headings_are_told_apart_by_their_files_names():
    layouts = {name: f'{SWITCH_LAYOUT}[file_name]\nnotice = "{name}-{{}}"' for name in ("east", "west")}
    assert by_saved(Source.from_bytes("west-7.csv", SWITCHES.encode()), **layouts) == ["west"]


def test_a_layout_that_does_not_fit_names_the_missing_heading():
    assert "missing: 'ICAP Tag'" in refusal(SWITCHES.replace("ICAP Tag", "PLC"), SWITCH_LAYOUT)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"shifts"', "shifts", "it is not TOML"),
        ('table = "shifts"', "", "it names no table"),
        ('"shifts"', '"switches"', "there is no table 'switches'"),
        ("[columns]", 'dates = "dmy"\n[columns]', 'dates must be "month first" or "day first"'),
        ("[columns]", "[colums]", "unknown key `colums`"),
        ("from_lse", "form_lse", "did you mean from_lse?"),
        ('zone = "J"', 'zone = "Z"', "in constants, zone: 'Z' is not a zone"),
        ('zone = "J"', 'dates = "day first"', "belongs above the first [part]"),
        ('zone = "J"', "load_mw = 1.5", "load_kw is given twice"),
        ('= "ICAP Tag"', '= ["A", "B"]', "only an id, a name or a text can be joined"),
        ('= "ICAP Tag"', "= 4", "in columns: expected"),
        ('= "ICAP Tag"', '= ""', "a heading is empty"),
        ("[columns]", 'fill_down = "ICAP Tag"\n[columns]', "holds figures"),
        ('zone = "J"', '[title]\nzone = "Zone"', "needs one {}"),
        ('zone = "J"', '[codes.zone]\n1 = "Z"', "in codes, zone: 'Z' is not a zone"),
        ('zone = "J"', '[across]\ncolumn = "zone"\nvalue = "notice"', "value must be a column of numbers"),
    ],
)
def test_a_faulty_layout_is_refused_with_its_cause(old, new, cause):
    assert cause in refusal(SWITCHES, SWITCH_LAYOUT.replace(old, new))


@pytest.mark.parametrize("label", ["Total", "Grand total:", "Total (2 accounts)", "METRO"])
def test_a_total_is_no_movement_though_the_layout_gives_all_else_that_one_needs(label):
    layout = 'table = "departures"\n[columns]\nid = "Acct"\nload_kw = "Tag"\n[constants]\ndistrict = "Metro"'
    sent, text = {"zone": "J", "from_lse": "A", "left_on": "2025-06-20"}, f"Acct,Tag\nTOTAL-7,50\n8,60\n{label},"
    assert picked(read(text + "110", layout, **sent), "id", "load_kw") == [("TOTAL-7", 50), ("8", 60)]
    assert "says 120 kW, but its figures add up to 110 kW" in refusal(text + "120", layout, **sent)


def test_a_column_that_is_only_a_part_of_an_id_counts_as_read():
    assert told(SWITCHES, SWITCH_LAYOUT.replace('account = "Acct"', ""))[1] == ""


def test_counts_beside_the_zones_are_neither_loads_nor_totals():
    text = "Supplier,Zone A Accounts,Zone A Capacity,Zn B (1),Zone K (LI),Total Accounts,Total\nX,9,1,NULL,3,9,4"
    assert picked(read(text, ACROSS_LAYOUT, **SENT), "zone", "load_kw") == [("A", 1), ("K", 3)]


def test_a_saved_layout_that_lacks_one_heading_is_named():
    problems, saved = Problems(), [read_layout(SWITCH_LAYOUT, "Metro v1")]
    read_sheets(source_of(SWITCHES.replace("ICAP Tag", "PLC")), problems, choice=LayoutChoice(saved=lambda: saved))
    with pytest.raises(BadRowsError, match=r"(?s)fits no table.*Metro v1 does not fit.*missing: 'ICAP Tag'"):
        problems.refuse_if_any()

from datetime import date

import pytest

from api.files.reader import read_sheets
from ledger.errors import Problems
from tests.tables.files import REPORTS, SHIFT, SHIFTS, read, refusal, refusals, rows_of, source_of

TEXT = f"{SHIFTS}\nMetro,007,J,Énergie d\N{RIGHT SINGLE QUOTATION MARK}Or,Birch,1250.5,2025-06-20\n"
EXPECTED = {
    "district": "Metro",
    "id": "007",
    "zone": "J",
    "from_lse": "Énergie d\N{RIGHT SINGLE QUOTATION MARK}Or",
    "to_lse": "Birch",
    "load_kw": 1_250_500_000,
    "effective": date(2025, 6, 20),
    **dict.fromkeys(("account", "notice", "verified_on", "reported_on")),
}


def loads(delimiter, *cells):
    rows = [REPORTS.split(","), *(["M", "2025-05-01", "J", "A", f'"{cell}"', "N"] for cell in cells)]
    return "\n".join(delimiter.join(row) for row in rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encoding_and_line_ends_make_no_difference(encoding, line_end):
    assert read(TEXT.replace("\n", line_end).encode(encoding)) == [{"line": 2, **EXPECTED}]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (TEXT.replace(",", "\t"), 2),
        (TEXT.replace(",", ";"), 2),
        (TEXT.replace(",", ";").replace("1250.5", "1250,5"), 2),
        (TEXT.replace(",", "|"), 2),
        ("sep=^\n" + TEXT.replace(",", "^"), 3),
        (TEXT.replace(",", " , "), 2),
        (TEXT.replace("Birch", ' "Birch" '), 2),
        (TEXT.replace("\n", ",,\n"), 2),
        (TEXT.rstrip(), 2),
        ("Shifts; June, 2025\nDistrict:,Metro\n\n" + TEXT.replace("\n", "\n,,,,,,\n \n"), 7),
        (TEXT + SHIFTS, 2),
    ],
)
def test_layout_makes_no_difference(text, line):
    assert read(text) == [{"line": line, **EXPECTED}]


def test_a_row_is_known_by_the_line_it_starts_on():
    rows = read(f'{SHIFTS}\nMetro,S0,J,"Alder\nEnergy",Birch,1,2025-06-20\n{SHIFT}')
    assert [(row["line"], row["from_lse"]) for row in rows] == [(2, "Alder Energy"), (4, "Alder")]


def test_a_long_file_comes_in_chunks_with_every_row_once():
    quoted = 'Metro,S{0},J,"Alder\r\nEnergy",Birch,{0}.5,2025-06-20\r\n'
    plain = "Metro,S{0},J,Alder Energy,Birch,{0}.5,2025-06-20\r\n"
    text = SHIFTS + "\r\n" + "".join((quoted if n < 9000 else plain).format(n) for n in range(21_000))
    (sheet,) = read_sheets(source_of(text), Problems())
    chunks = list(sheet.chunks())
    assert [len(chunk.lines) for chunk in chunks] == [20_000, 1000]
    assert chunks[1].lines[-1] == 30_001
    assert [load for chunk in chunks for load in chunk.columns["load_kw"]] == [
        n * 1_000_000 + 500_000 for n in range(21_000)
    ]


@pytest.mark.parametrize("name", ["Café", "Škoda Señor", "Alder† ¡Sí!", "Alder® 5¢"])
def test_an_accent_far_down_decides_the_encoding(name):
    text = f"{SHIFTS}\n" + f"{SHIFT}\n" * 5000 + SHIFT.replace("Alder", name)
    assert read(text.encode("cp1252"))[-1]["from_lse"] == name


def test_every_bad_cell_is_reported_and_its_row_left_out():
    header = SHIFTS.replace("load_kw", "Load (kW)")
    text = f"{header}\nMetro,S0,Z,A,B,-1,2025-06-20\n{SHIFT}\nMetro,,J,A,B,-1,2025-06-20"
    problems = Problems()
    assert [row["line"] for row in rows_of(read_sheets(source_of(text), problems))] == [3]
    assert [(each.line, each.column) for each in problems.kept] == [
        *((2, "zone"), (2, "Load (kW)"), (4, "id"), (4, "Load (kW)"))
    ]


@pytest.mark.parametrize(
    ("text", "expected_kw"),
    [
        (loads(",", "1,250"), [1250]),
        (loads("\t", "1,250", "2.000"), [1250, 2]),
        (loads(";", "1,250.0", "2.000"), [1250, 2]),
        (loads(";", "1.250,0", "7,0"), [1250, 7]),
    ],
)
def test_a_mark_is_read_where_the_file_leaves_no_doubt(text, expected_kw):
    assert [row["load_kw"] for row in read(text)] == [kw * 1_000_000 for kw in expected_kw]


@pytest.mark.parametrize(
    "text",
    [loads(";", "1,250"), loads(";", "1.250"), loads("\t", "1,250", "7,5"), loads(",", "1.250", "1.250,125")],
)
def test_a_mark_that_could_be_decimal_or_thousands_is_refused(text):
    assert "line 2, column load_kw" in refusal(text)
    assert "or a thousands mark" in refusal(text)


def test_one_day_first_date_refuses_the_file():
    text = f"{SHIFTS}\n" + SHIFT.replace("2025-06-20", "06/07/2025\n") + SHIFT.replace("2025-06-20", "20/07/2025")
    assert "line 3, column effective: '20/07/2025' is day first" in refusal(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{SHIFTS}\n{SHIFT.replace('1250', '1,250')}", "line 2: the row has more cells than the header"),
        ("year,district,adjusted_load_mw,growth_pct,iso_load_mw\n2025,M,1,000,2,", "split at its comma"),
        (
            f"{SHIFTS},verified_on,reported_on\n{SHIFT},2025-07-07",
            "line 2: the row has 8 cells and the header 9",
        ),
        (
            f'{SHIFTS}\n{SHIFT}\nMetro,S2,J,"Alder,B,1,2025-06-20\n{SHIFT}',
            "line 3: a quotation mark is opened",
        ),
        (f'{SHIFTS}\nMetro,S2,J,A,B,"12"5,2025-06-20', "line 2: a quotation mark is out of place"),
        (f"{SHIFT}\n{SHIFTS}\n{SHIFT}", "line 1: this row of data is above the header"),
        (TEXT.encode() + SHIFT.replace("Alder", "Café").encode("cp1252"), "line 3: the text is damaged"),
        (f"{SHIFTS}\n{SHIFT.replace('Alder', 'Энергия')}".encode("cp1251"), "line 2: the text is damaged"),
        *(
            (f"{SHIFTS}\n{SHIFT.replace('Alder', name)}".encode(code_page), "line 2: the text is damaged")
            for name, code_page in (("Café", "cp850"), ("Señor", "cp437"), ("Société", "mac-roman"))
        ),
        (TEXT.encode("utf-16")[:-1], "the text is damaged"),
        (b"", "the file is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "the workbook is damaged"),
        (b"<html><table><tr><td>Acct", "a web page"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 and no more", "damaged or cut short"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(content, cause):
    assert cause in refusal(content)


def test_a_missing_value_is_not_an_account_among_plain_ones():
    (problem,) = refusals(f"{SHIFTS},account\n{SHIFT},12\n{SHIFT},NaN\n{SHIFT},")
    assert (problem.line, problem.column) == (3, "account")

import tomllib

import pytest

from api.files.layout_drafts import draft_layout
from ledger.errors import RefusedError
from tests.tables.files import CASES, read, source_of, workbook


def drafted(content, table=None):
    text = draft_layout(source_of(content), table).as_toml()
    return text, tomllib.loads(text)


@pytest.mark.parametrize("name", ["utility-switches", "zones-across"])
def test_a_draft_has_all_that_the_file_can_tell(name):
    text, draft = drafted(CASES / f"{name}.csv")
    right = tomllib.loads((CASES / f"{name}.toml").read_text())
    assert [draft.get(key) for key in ("table", "columns", "across")] == [
        right.get(key) for key in ("table", "columns", "across")
    ]
    assert '# district = ""  # needed' in text
    assert "guess: the file gives no unit" in text
    values = right["constants"] | ({"as_of": "2025-05-01", "notice": "N"} if "across" in right else {})
    assert read(CASES / f"{name}.csv", text, **values) == read(
        CASES / f"{name}.csv", (CASES / f"{name}.toml").read_text(), **values
    )


def test_only_what_is_guessed_is_marked():
    text, _ = drafted(CASES / "utility-switches.csv")
    marked = {line.split()[0] for line in text.splitlines() if "# guess" in line}
    assert marked == {"table", "id", "from_lse", "to_lse", "load_kw", "effective"}


@pytest.mark.parametrize(
    ("text", "table", "columns"),
    [
        (
            "ESCO Name;LBMP Zone;Peak (MW)\nA;J;1,5",
            "reports",
            {"zone": "LBMP Zone", "lse": "ESCO Name", "load_mw": "Peak (MW)"},
        ),
        (
            "Ticket,Supplier,PLC kW,Closed\nT1,A,5,2025-06-01",
            "departures",
            {"id": "Ticket", "from_lse": "Supplier", "load_kw": "PLC kW", "left_on": "Closed"},
        ),
        (
            "Date,Marketer,NetChange\n2025-06-01,A,-5",
            "submittals",
            {"day": "Date", "lse": "Marketer", "change_kw": "NetChange"},
        ),
    ],
)
def test_the_table_is_guessed_from_headings_and_cells(text, table, columns):
    _, draft = drafted(text)
    assert (draft["table"], draft["columns"]) == (table, columns)


def test_a_header_in_two_tiers_is_drafted_by_both():
    assert drafted("ESCO,Peak,\n,Meters,kW\nAlder,2,5")[1]["columns"] == {"lse": "ESCO", "load_kw": "Peak kW"}


def test_the_order_of_dates_is_a_guess_unless_one_shows_it():
    text = (CASES / "utility-switches.csv").read_text()
    assert 'dates = "day first"\n' in drafted(text.replace("06/20", "20/06"))[0]
    assert 'dates = "month first"  # guess' in drafted(text.replace("06/20", "06/07"))[0]


def test_the_worksheets_with_the_data_are_chosen_and_any_heading_stays_text(tmp_path):
    heading = 'ESCO "name" \\ \x1b'
    rows = [[heading, "Tag"], ["A", 1], ["B", 2]]
    _, draft = drafted(workbook(tmp_path, {"Cover": [["Loads"]], "H": rows, "J": rows}))
    assert (draft["sheet"], draft["columns"]["lse"].strip()) == (["H", "J"], heading[:-2])


def test_a_file_with_no_headings_has_no_draft():
    with pytest.raises(RefusedError, match="no row of headings"):
        drafted("1,2,3\n4,5,6")

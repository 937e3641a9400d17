"""Workbooks in the older and the open formats, and valid .xlsx files that Excel would not have written."""

import random
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest

from ledger.errors import LedgerError
from tests.tables.files import SHIFT, SHIFTS, read, refusal
from tests.tables.other_writers import ERROR, Shown, ods, ods_of, short_xlsb, xls, xlsb, xlsx_of

HEADER = [*SHIFTS.split(","), "account"]
ROW = ["Metro", "S1", "J", "Alder", "Birch", 1250.5, date(2025, 6, 20)]
FORECASTS = ["year", "district", "adjusted_load_mw", "growth_pct", "reported_on"]

each_format = pytest.mark.parametrize("write", [xls, xlsb, short_xlsb, ods])


@each_format
def test_each_format_gives_the_same_rows_as_csv(write):
    assert read(write([HEADER, [*ROW, Shown(777, "000000")]])) == read(f"{SHIFTS},account\n{SHIFT},000777")


@each_format
def test_a_percent_cell_is_read_as_it_shows_in_each_format(write):
    growths = (Shown(0.02, "0%"), Shown(0.0244, "0.0%"), Shown(-1, "0%"), 0.02)
    rows = read(write([FORECASTS[:4], *([2025, "M", 0.1 + 0.7, growth] for growth in growths)]))
    assert [row["growth_pct"] for row in rows] == [2, Decimal("2.44"), -100, Decimal("0.02")]
    assert rows[0]["adjusted_load_mw"] == Decimal("0.8")


@each_format
def test_an_error_a_merged_cell_and_a_hidden_table_are_refused_in_each_format(write):
    assert "line 2, column account: the cell holds" in refusal(write([HEADER, [*ROW, ERROR]]))
    assert "line 2, column account: the cell is merged" in refusal(write([HEADER, [*ROW, "7"], ROW], merge=(1, 7)))
    assert "holds shifts but is hidden" in refusal(write([HEADER, ROW], hidden=True))


@each_format
def test_any_damage_gives_rows_or_a_refusal(write):
    dice, whole = random.Random(15), write([HEADER, ROW])
    assert "damaged" in refusal(whole[: len(whole) // 2])
    for _ in range(4):
        at = dice.randrange(len(whole))
        with suppress(LedgerError):
            read(whole[:at] + dice.randbytes(4) + whole[at + 4 :])


def test_a_workbook_with_a_password_is_called_that():
    entry = (
        '<manifest:file-entry manifest:full-path="content.xml"><manifest:encryption-data></manifest:encryption-data>'
    )
    plain = xls([HEADER])
    # The record after the first becomes FILEPASS; an encrypted .xlsx is a container with a stream of this name.
    second = plain.index(b"\x09\x08\x10\x00") + 20
    for locked in (
        ods_of("", f"{entry}</manifest:file-entry>"),
        plain[:second] + b"\x2f\x00" + plain[second + 2 :],
        plain[:512] + "EncryptedPackage".encode("utf-16-le"),
    ):
        assert "protected by a password" in refusal(locked)


def test_a_formula_with_no_result_is_refused_in_an_ods():
    heading = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    texts = ["".join(map(heading.format, row)) for row in (HEADER, SHIFT.split(","))]
    rows = f'{texts[0]}</table:table-row><table:table-row>{texts[1]}<table:table-cell table:formula="of:=A1"/>'
    book = ods_of(f'<table:table table:name="S"><table:table-row>{rows}</table:table-row></table:table>')
    assert "column account: the formula has no saved result" in refusal(book)


@pytest.mark.parametrize(
    "package",
    [
        {},
        {"folder": ""},
        {"prefix": "x"},
        {"strings": "strings2.xml", "styles": "look.xml"},
        {"rename": lambda name: name.replace("/", "\\")},
        {"rename": lambda name: name.replace("shared", "Shared")},
        {"rename": lambda name: "/" + name.replace("_rels/.rels", "unused")},
        {"rewrite": lambda xml: f'<?xml version="1.0" encoding="UTF-16"?><!-- by <tool> -->{xml}'.encode("utf-16")},
        {"rewrite": lambda xml: xml.replace('Target="s', 'Target="../xl/s').replace("s='2'", "s = '02' t=\"\"")},
        {"rewrite": lambda xml: xml.replace('t="s"><v>0', 't="inlineStr"><v>Metro')},
    ],
    ids=["plain", "no folder", "prefixes", "part names", "backslashes", "case", "rooted", "UTF-16", "loose", "inline"],
)
def test_a_minimal_package_is_read_cell_by_cell(package):
    """No cell has an address, one has an empty style, and an empty one holds a place."""
    header = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ["iso_load_mw", *FORECASTS])
    cells = '<c/><c s="" t="n"><v>2025</v></c><c t="s"><v>0</v></c><c><f>1+1</f><v>1.5E3</v></c>'
    cells += "<c s='2'><v>2.4400000000000002E-2</v></c><c s=\"1\"><v>45672</v></c>"
    assert read(xlsx_of(f'<row>{header}</row><row r="3">{cells}</row>', **package)) == [
        {
            "line": 3,
            "year": 2025,
            "district": "Metro",
            "adjusted_load_mw": 1500,
            "growth_pct": Decimal("2.44"),
            "iso_load_mw": None,
            "reported_on": date(2025, 1, 15),
        }
    ]

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from api.cells.columns import Column, Kind
from api.cells.reading import CellError, parse_cell
from api.tables.catalogue import TABLES

COLUMNS = {column.name: column for table in reversed(TABLES.values()) for column in table.columns}
COLUMNS["factor"] = Column("factor", Kind.NUMBER, "")


def parse(name, value):
    return parse_cell(COLUMNS[name], value)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2025-06-20",
            "2025/6/20",
            "20250620",
            "6/20/2025",
            "06/20/25",
            "06-20-2025",
            "20-Jun-25",
            "20JUN2025",
        ),
        *("20 June 2025", "June 20, 2025", "Friday, June 20th, 2025", " 2025-06-20 00:00:00 "),
        *("2025-06-20T00:00:00.000", "6/20/2025 12:00:00 AM", "6/20/2025 11:30 PM", "2025-06-20T00:00-04:00"),
    ],
)
def test_a_day_is_read_however_it_is_written(text):
    assert parse("effective", text) == date(2025, 6, 20)


def test_a_slashed_date_is_month_first():
    assert parse("effective", "06/07/2025") == date(2025, 6, 7)


@pytest.mark.parametrize(
    "value", ["2026-05-31T23:30-04:00", "2026-06-01T03:30Z", datetime(2026, 6, 1, 3, 30, tzinfo=UTC)]
)
def test_an_instant_falls_on_its_day_in_new_york(value):
    assert parse("effective", value) == date(2026, 5, 31)


@pytest.mark.parametrize(
    "value", ["2025-07", "2025/7", "202507", "Jul-25", "July 2025", "7/2025", "7/1/2025", date(2025, 7, 1)]
)
def test_a_month_is_read_in_the_forms_that_excel_gives_it(value):
    assert parse("month", value) == date(2025, 7, 1)


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("load_kw", "1,250.5", 1_250_500_000),
        ("load_kw", "1,250", 1_250_000_000),
        ("load_kw", "1250,5", 1_250_500_000),
        ("load_kw", "1.250,5", 1_250_500_000),
        ("load_kw", "0,125", 125_000),
        ("load_kw", "1\xa0250.5", 1_250_500_000),
        ("load_kw", "1.2505E+03", 1_250_500_000),
        ("load_kw", "50 kW", 50_000_000),
        ("load_kw", ".000001", 1),
        ("load_kw", "100000000", 100_000_000_000_000),
        ("load_kw", 7, 7_000_000),
        ("load_kw", Decimal("1E+2"), 100_000_000),
        ("change_kw", "(1,250)", -1_250_000_000),
        ("change_kw", "\N{MINUS SIGN}5", -5_000_000),
        ("change_kw", "5-", -5_000_000),
        ("price_usd_per_kw_month", "$5.35", Decimal("5.35")),
        ("irm_pct", "24.4%", Decimal("24.4")),
        ("irm_pct", "0.244%", Decimal("0.244")),
        ("irm_pct", "0", Decimal(0)),
        ("lcr_pct", "102.9", Decimal("102.9")),
        ("growth_pct", "0.5", Decimal("0.5")),
        ("growth_pct", "(4%)", Decimal(-4)),
        ("factor", "-0.478", Decimal("-0.478")),
        ("iso_load_mw", "None", "none"),
        ("iso_load_mw", "1,000.25", Decimal("1000.25")),
        ("iso_load_mw", " ", None),
        ("year", "2025-26", 2025),
        ("year", 2025, 2025),
        ("zone", "N.Y.C.", "J"),
        ("zone", "mhk vl", "E"),
        ("zone", "Zone k", "K"),
        ("zone", "Hudson Valley", "G"),
        ("area", "GHIJ", "G-J"),
        ("area", "g-j locality", "G-J"),
        ("area", "LONGIL", "LI"),
        ("forum", " EDR", "edr"),
        ("additional", "Yes", True),
        ("additional", False, False),
        ("lse", "  alder \xa0 ENERGY\u200b", "alder ENERGY"),
        ("lse", "E\u0301nergie", "Énergie"),
        ("id", "007", "007"),
        ("id", '="007"', "007"),
        ("id", "12E4", "12E4"),
        ("ref", date(2025, 5, 1), "2025-05-01"),
    ],
)
def test_a_cell_becomes_its_columns_type(name, value, expected):
    parsed = parse(name, value)
    assert (parsed, type(parsed)) == (expected, type(expected))


@pytest.mark.parametrize(
    "name",
    [
        *("=1+1", "+Power", "-Power", "@home", "<b>[red]A", "A\x1b[31m"),
        *("Total Gas & Power", "TotalEnergies", "Total Comfort LLC", "Sum Power", "All American Power"),
    ],
)
def test_an_odd_name_stays_as_it_is(name):
    assert parse("lse", name) == name


@pytest.mark.parametrize(
    "label",
    [
        "Total",
        "TOTAL:",
        "Grand total",
        "Sub-total",
        "Metro Total",
        "Total Metro",
        "Total (all LSEs)",
        "All LSEs",
        "Sum",
    ],
)
def test_a_total_is_never_an_lse(label):
    with pytest.raises(CellError, match="total row"):
        parse("lse", label)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("effective", "20/06/2025", "is day first"),
        ("effective", "06.07.2025", "day first or month first"),
        ("effective", "2025-02-30", "calendar"),
        ("effective", "2025-06-20 25:00", "time of day"),
        ("effective", "45828", "day number"),
        ("effective", "1989-12-31", "1990 to 2199"),
        ("effective", date(2200, 1, 1), "1990 to 2199"),
        ("effective", "2025-06-01T00:00:00Z", "could mean 2025-06-01 or, in New York, 2025-05-31"),
        ("month", "2025-07-15", "not a month"),
        ("month", "25-Jul", "not a month"),
        ("month", "2025-13", "calendar"),
        ("year", "2025-27", "not a year"),
        ("account", "1.23E+14", "digits are lost"),
        ("account", date(2025, 3, 4), "is a date"),
        ("account", "NULL", "missing value"),
        ("irm_pct", "0.244", "write 24.4, or 0.244%"),
        ("lcr_pct", "0.803", "fraction"),
        ("lcr_pct", "1.029", "fraction"),
        ("irm_pct", "124.4", "above 100"),
        ("growth_pct", "-101", "below -100"),
        ("price_usd_per_kw_month", "5,350", "decimal comma or a thousands mark"),
        ("load_kw", "NaN", "not a number"),
        ("load_kw", Decimal("Infinity"), "not a number"),
        ("load_kw", "1_000", "not a number"),
        ("load_kw", "12,34,5", "out of place"),
        ("load_kw", "-5", "negative"),
        ("load_kw", "(5)", "negative"),
        ("load_kw", "5%", "unit"),
        ("load_kw", "5 MW", "which is kW"),
        ("load_kw", "0.0000001", "finer than"),
        ("load_kw", "100000000.1", "100,000 MW"),
        ("load_kw", "1e999999999", "30 digits"),
        ("load_kw", 0.1, "float"),
        ("load_kw", None, "empty"),
        ("lse", True, "not a value"),
        ("lse", ["A"], "list"),
        ("lse", "A\0", "NUL"),
        ("lse", "A\ud800", "broken character"),
        ("lse", "Caf\ufffd", "wrong encoding"),
        ("lse", "#N/A", "spreadsheet error"),
        ("lse", "x" * 201, "200 characters"),
        ("zone", "L", "not a zone"),
        ("area", "ROS", "not an area"),
        ("forum", "retial", "did you mean retail"),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_cause(name, value, cause):
    with pytest.raises(CellError, match=cause):
        parse(name, value)

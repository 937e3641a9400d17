from decimal import Decimal

import pytest

from api.files.reader import read_sheets
from api.tables.catalogue import TABLES
from ledger.errors import Problems
from tests.tables.files import SHIFT, SHIFTS, read, refusal, refusals, source_of


def sheet_of(text):
    problems = Problems()
    sheets = read_sheets(source_of(text), problems)
    problems.refuse_if_any()
    return sheets[0]


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_each_table_is_known_with_or_without_its_optional_columns(table):
    every = [column.name for column in reversed(table.columns)]
    needed = [column.name for column in table.columns if column.required] + list(table.one_of[:1])
    required = [name.replace("_", " ").title() for name in needed]
    assert sheet_of(",".join(every)).table is table
    assert sheet_of(",".join(required)).table is table


def test_headings_are_read_as_people_write_them():
    text = "District,Shift ID,Load Zone,From LSE,toLSE, Load (MW) ,Effective Date,Account #\n"
    text += "M,1,J,A,B,1.2505,6/20/25,07"
    (row,) = read(text)
    assert (row["load_kw"], row["account"]) == (1_250_500_000, "07")
    assert sheet_of(text).heading("load_kw") == "Load (MW)"
    assert sheet_of(text).heading("notice") == "notice"


def test_a_column_in_mw_may_be_headed_in_kw():
    (row,) = read("Month,Area,Price ($/kW-month),Obligation (kW)\nJul-25,NYC,$5.35,900000.000001")
    assert (row["price_usd_per_kw_month"], row["obligation_mw"]) == (
        Decimal("5.35"),
        Decimal("900.000000001"),
    )


def test_requirements_may_lack_the_columns_of_the_other_areas():
    assert read("Month,Area,IRM (%),Derate %\n2025-05,NYCA,24.4,10")[0]["lcr_pct"] is None
    assert read("month,area,LCR,Peak MW,derate\n2025-05,NYC,80,1050,5")[0]["irm_pct"] is None


def test_a_column_like_no_known_one_is_ignored_and_named():
    assert sheet_of(f"{SHIFTS},Customer,Notes,Verified By").ignored == ["Customer", "Notes", "Verified By"]


def test_a_column_with_no_heading_is_named_if_it_holds_anything():
    assert sheet_of(f",,{SHIFTS}\n,0,{SHIFT}").ignored == ["column 2"]


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        (f"{SHIFTS},verfied_on", "verified_on"),
        (f"{SHIFTS},Date of verification", "verified_on"),
        (f"{SHIFTS},reported", "reported_on"),
        (f"{SHIFTS},acount", "account"),
        ("month,area,derate_pct,Exchange", "exchange_mw"),
        ("dispute,outcome,decided_on,zoen", "zone"),
        (SHIFTS.replace("load_kw", "Load"), "load_kw"),
        (SHIFTS.replace("load_kw", "Load (kWh)"), "load_kw"),
    ],
)
def test_a_column_that_looks_misspelt_is_refused(header, meant):
    assert f"looks like {meant}" in refusals(header)[0].cause


@pytest.mark.parametrize("again", ["load_kw", "Load (MW)"])
def test_a_column_given_twice_is_refused(again):
    assert "load_kw twice" in refusal(f"{SHIFTS},{again}\n{SHIFT},1")


@pytest.mark.parametrize("lost", ["zone", "from_lse", "to_lse", "load_kw", "effective"])
def test_shifts_that_lack_a_column_are_not_taken_for_verifications(lost):
    header = ",".join(name for name in [*SHIFTS.split(","), "verified_on"] if name != lost)
    assert refusal(header).endswith(f"nearest to shifts, but lacks the column {lost}")


def test_a_header_that_lacks_a_column_names_the_headings_that_were_not_recognised():
    header = SHIFTS.replace("load_kw", "ICAP Tag (kW)")
    assert refusal(header).endswith("lacks the column load_kw; not recognised: 'ICAP Tag (kW)'")


def test_a_header_that_fits_two_tables_is_refused():
    assert "both verifications and acceptances" in refusal("district,id,verified_on,accepted_on")


def test_rows_with_no_header_are_refused():
    assert "no header row was found" in refusal(SHIFT)

"""Closing, interest, receipts, statements and comparisons, in a browser."""

import json
import zipfile

from playwright.sync_api import expect

from api import Rows
from ledger.proofs.receipts import Receipt


def downloaded(tab, control):
    with tab.expect_download() as download:
        control.click()
    return download.value.path()


def test_the_operator_closes_a_month_and_later_bills_its_correction_with_interest(site, sign_in):
    tab = sign_in(site, "operator", "/?month=2025-06")
    expect(tab.get_by_role("link", name="ready to close")).to_have_attribute("href", "/close?month=2025-06..2025-08")
    tab.get_by_role("link", name="Close the month").click()
    tab.get_by_role("button", name="Preview").click()
    expect(tab.get_by_label("Warnings")).to_contain_text("D1")
    assert site.ledger.months("2025-06").rows[0].state == "invoiced"
    tab.get_by_role("button", name="Confirm").click()
    tab.locator(".notice.good").wait_for()
    tab.goto("/year?month=2025-06")
    states = ["ready to run", "closed", "invoiced", "issued", *["ready to run"] * 2, *["waiting for data"] * 6]
    expect(tab.locator(".months .tag")).to_have_text(states)
    tab.get_by_role("link", name="The year's allocation").click()
    expect(tab.locator("#table1")).to_contain_text("2025-10")
    tab.goto("/dispute?id=D1")
    expect(tab.locator(".facts")).to_contain_text("Barred in closed monthsup to $225,426.67")

    rate = {"quarter": "2025-Q3", "interest_pct": "7.5", "reported_on": "2025-06-01"}
    site.ledger.import_tables(Rows("interest_rates", [rate]))
    tab.goto("/dispute?id=D1&known_on=2025-09-09")
    tab.get_by_role("link", name="With interest").click()
    expect(tab.locator("#interest")).to_contain_text("2025-09-08")
    site.ledger.disputes.resolve("D1", {"outcome": "void"}, on="2025-09-10")
    tab.goto("/invoice?month=2025-06")
    expect(tab.locator("#lines")).to_contain_text("Barred")
    expect(tab.get_by_role("button", name="Issue the invoice")).to_have_count(0)
    tab.goto("/reopen?month=2025-06")
    tab.get_by_label("Reason").fill("An order")
    tab.get_by_role("button", name="Preview").click()
    tab.get_by_role("button", name="Confirm").click()
    tab.locator(".notice.good").wait_for()
    tab.goto("/invoice?month=2025-06&known_on=2025-09-15")
    tab.get_by_role("link", name="With interest").click()
    tab.get_by_role("button", name="Issue the invoice").click()
    tab.wait_for_url("**/invoices/3*")
    expect(tab.locator("#lines")).to_contain_text("+2,084.42")
    tab.get_by_role("link", name="+225,426.67").click()
    expect(tab.locator("#causes .total")).to_contain_text("+2,084.42")
    expect(tab.locator("#interest")).to_contain_text("2025-09-14")


def test_a_range_of_runs_is_previewed_and_then_issued(site, sign_in):
    tab = sign_in(site, "operator", "/runs")
    tab.get_by_label("Month", exact=True).fill("2025-09..2025-10")
    tab.get_by_label("Cutoff day").fill("10")
    tab.get_by_role("button", name="Preview").click()
    confirm = tab.get_by_role("button", name="Confirm")
    confirm.wait_for()
    assert site.ledger.months("2025-10").rows[0].state == "ready to run"
    confirm.click()
    tab.locator(".notice.good").wait_for()
    assert str(site.ledger.issued_run("2025-10").run.cut_off) == "2025-09-10"


def test_an_lse_gets_its_receipt_its_statement_and_a_comparison(site, sign_in, tmp_path):
    tab = sign_in(site, "birch", "/statement?lse=Birch+Power&month=2025-06")
    receipt = downloaded(tab, tab.get_by_role("link", name="Receipt"))
    assert isinstance(site.ledger.audit.check(receipt), Receipt)
    assert json.loads(receipt.read_text())["parts"][0]["content"]["lines"][0]["amount_usd"] == "225426.67"
    tab.goto("/invoices/1")
    statements = downloaded(tab, tab.get_by_role("link", name="Its statements"))
    assert zipfile.ZipFile(statements).namelist() == ["2025-06-invoice-1-birch-power.xlsx"]

    (theirs := tmp_path / "theirs.csv").write_text("district,lse,amount_usd\nMetro,Birch Power,0\n")
    tab.goto("/compare?month=2025-06")
    tab.get_by_label("File").set_input_files(theirs)
    tab.get_by_role("button", name="Compare").click()
    expect(tab.locator("#table1")).to_contain_text("theirs lacks shift S1")
    workbook = downloaded(tab, tab.get_by_role("button", name="Download as Excel"))
    assert b"Both sides" in zipfile.ZipFile(workbook).read("xl/workbook.xml")

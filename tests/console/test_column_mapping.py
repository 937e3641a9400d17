"""An upload that fits no table, in real Chromium."""

from playwright.sync_api import expect

from tests.console.test_browser import click
from tests.tables.files import CASES


def upload(tab, file):
    tab.locator("[name=files]").set_input_files(file)
    click(tab, "button", "Check the files")


def test_the_operator_maps_a_file_once_and_the_next_is_read_as_it_comes(sign_in, site):
    tab, before = sign_in(site, "operator", "/upload"), site.size
    text = (CASES / "utility-switches.csv").read_text().replace("ICAP Tag", "<b>Cap</b>")
    upload(tab, {"name": "switches.csv", "mimeType": "text/csv", "buffer": text.encode()})
    expect(tab.locator("#theirs")).to_contain_text("30,000.0")
    expect(tab.get_by_label("Old ESCO holds")).to_have_value("from_lse")
    expect(tab.get_by_label("Switch Date is part of the id")).to_be_checked()
    tab.get_by_label("<b>Cap</b> holds").select_option("load_kw")
    tab.get_by_label("district (needed)").fill("Metro")
    tab.get_by_label("zone (needed)").fill("Z")
    tab.keyboard.press("Enter")
    expect(tab.locator(".mapping .bad")).to_contain_text("'Z' is not a zone")
    tab.get_by_label("zone (needed)").fill("J")
    tab.get_by_label("reported_on", exact=True).fill("2025-07-07")
    click(tab, "button", "Preview")
    expect(tab.locator("#ours tbody tr").first).to_contain_text("000777/2025-06-20")
    assert site.size == before
    tab.get_by_label("Name of the layout").fill("Metro")
    click(tab, "button", "Save the layout")
    click(tab, "button", "Check the files with it")
    click(tab, "button", "Record 2 facts")
    expect(tab.locator(".result")).to_contain_text("Recorded 2")
    tab.goto(f"/audit/events/{site.size}")
    expect(tab.locator("main")).to_contain_text("Metro v1")
    expect(tab.locator("main")).to_contain_text("reported_on=2025-07-07")
    tab.goto("/upload")
    upload(tab, {"name": "next.csv", "mimeType": "text/csv", "buffer": text.replace("00077", "00088").encode()})
    expect(tab.locator(".result")).to_contain_text("through the layout Metro v1")


def test_zones_across_are_guessed_and_the_layout_can_be_edited_as_text(sign_in, site):
    tab = sign_in(site, "operator", "/upload")
    upload(tab, CASES / "zones-across.csv")
    expect(tab.get_by_label("Under zones' headings")).to_have_value("load_kw")
    tab.get_by_text("The layout as text").click()
    constants = '[constants]\nas_of = 2025-09-01\nnotice = "U-1"'
    tab.locator("[name=text]").fill((CASES / "zones-across.toml").read_text().replace("[constants]", constants))
    tab.get_by_label("Use this text").check()
    click(tab, "button", "Preview")
    expect(tab.locator("#ours tbody tr")).to_have_count(3)
    expect(tab.locator(".mapping")).to_contain_text("The total column agreed in 2 rows")


def test_a_utility_is_told_that_its_file_fits_no_table_and_cannot_save_a_layout(sign_in, site):
    tab = sign_in(site, "metro", "/upload")
    upload(tab, CASES / "utility-switches.csv")
    expect(tab.locator(".result")).to_contain_text("fits no table")
    expect(tab.locator(".mapping")).to_have_count(0)
    sent = tab.request.post("/upload/layout", form={"form_key": tab.locator("[name=form_key]").first.input_value()})
    assert (sent.status, "save layouts" in sent.text()) == (403, True)

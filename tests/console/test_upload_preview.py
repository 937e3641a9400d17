"""An upload says what it would change, and waits."""

from dataclasses import replace

from playwright.sync_api import expect

from tests.console.test_browser import click, row
from tests.http.samples import SHIFT, as_csv
from tests.preview.test_findings import MISDATED


def check(tab, text):
    tab.locator("[name=files]").set_input_files({"name": "new.csv", "mimeType": "text/csv", "buffer": text.encode()})
    click(tab, "button", "Check the files")
    expect(tab.locator(".result")).to_contain_text("Nothing has been recorded yet")


def test_the_preview_shows_the_dollars_and_records_only_when_confirmed(sign_in, site):
    site.ledger.session = replace(site.ledger.session, strict=True)
    tab, before = sign_in(site, "operator", "/upload"), site.size
    check(tab, MISDATED)
    expect(tab.get_by_label("Warnings")).to_contain_text("this changes 2025-06, which is invoiced, by $1,803,413.33")
    expect(tab.get_by_label("Warnings")).to_contain_text("Birch Power's load in zone J jumps")
    expect(row(tab, "changes", "2025-06", "Birch Power")).to_contain_text("1,803,413.33")
    assert site.size == before
    click(tab, "button", "Record 1 fact despite the warnings")
    expect(tab.locator(".result")).to_contain_text("Recorded 1")
    assert site.size == before + 1


def test_a_confirmation_is_refused_if_the_effect_is_no_longer_the_one_shown(sign_in, site):
    tab = sign_in(site, "operator", "/upload")
    check(tab, as_csv(SHIFT | {"verified_on": "2025-08-20", "reported_on": "2025-08-20"}))
    site.ledger.record_shift(**SHIFT | {"id": "S4", "verified_on": "2025-08-21", "reported_on": "2025-08-21"})
    site.ledger.settle("2025-08")
    before = site.size
    click(tab, "button", "Record 1 fact")
    expect(tab.locator(".result")).to_contain_text("changed since the preview")
    assert site.size == before


def test_a_near_name_leads_to_the_form_for_its_alias(sign_in, site):
    tab = sign_in(site, "operator", "/upload")
    check(tab, as_csv(SHIFT | {"to_lse": "Birch Power Inc."}))
    with tab.context.expect_page() as opened:
        click(tab, "link", "make it an alias of Birch Power")
    expect(opened.value.locator("main [name=alias]")).to_have_value("Birch Power Inc.")
    expect(opened.value.locator("main [name=name]")).to_have_value("Birch Power")

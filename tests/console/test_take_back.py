"""Taking a mistake back, in real Chromium."""

from playwright.sync_api import expect

from tests.console.test_browser import click, row
from tests.support import ROOT

CASES = ROOT / "tests" / "cases"


def take_back(tab, reason):
    tab.get_by_label("Reason").fill(reason)
    click(tab, "button", "Take back")


def test_the_operator_finds_an_import_sees_what_it_moved_and_takes_it_back(sign_in, site):
    tab = sign_in(site, "operator")
    size = site.ledger.import_tables(CASES / "misdated-report.csv").position
    click(tab, "link", "Imports")
    row(tab, "imports", "misdated-report.csv").get_by_role("link").click()
    take_back(tab, "Day and month <b>swapped</b>")
    expect(tab.locator(".result")).to_contain_text("this would retract 1 event")
    expect(row(tab, "table2", "2025-06", "Alder Energy")).to_contain_text("1,803,413.33")
    assert site.ledger.audit.head().size == size
    click(tab, "button", "Confirm")
    expect(tab.locator(".result")).to_contain_text("Retracted 1 event")
    assert site.ledger.audit.head().size == size + 1

    auditor = sign_in(site, "auditor", "/imports")
    expect(row(auditor, "imports", "misdated-report.csv")).to_contain_text("Day and month <b>swapped</b>")
    auditor.goto(f"/audit/events/{size}")
    click(auditor, "link", f"event {size + 1}")
    expect(row(auditor, "history", "Metro reported")).to_contain_text(f"retracted by #{size + 1}")
    auditor.goto("/audit/events/1")
    expect(auditor.get_by_role("button", name="Take back")).to_have_count(0)


def test_an_events_page_takes_it_back_or_says_what_stands_in_the_way(sign_in, site):
    disputed, waiting = (site.ledger.audit.history(movement=id).rows[0].position for id in ("S1", "S2"))
    dispute = site.ledger.audit.history(dispute="D1").rows[-1].position
    tab = sign_in(site, "operator", f"/audit/events/{disputed}")
    take_back(tab, "Sent in error")
    expect(tab.locator(".result")).to_contain_text(f"#{dispute} dispute D1")
    expect(tab.locator(".result")).to_contain_text(f"add {dispute} under More events")
    tab.get_by_label("More events").fill(f"#{dispute}, {waiting}")
    click(tab, "button", "Take back")
    expect(tab.locator(".result")).to_contain_text("this would retract 3 events")
    tab.goto(f"/audit/events/{waiting}")
    take_back(tab, "Sent in error")
    click(tab, "button", "Confirm")
    expect(tab.locator(".result")).to_contain_text("Retracted 1 event")
    tab.reload()
    expect(tab.locator("main")).to_contain_text("no longer counts")
    assert site.ledger.waiting().rows == []

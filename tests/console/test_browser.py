"""The month's work in real Chromium."""

import re

from playwright.sync_api import expect

from api import Ledger
from tests.http.samples import SHIFT, as_csv, send
from tests.support import EXAMPLE, read_csv

MINUS = "\N{MINUS SIGN}"
DROP = """(zone, text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "bad.csv"));
    zone.dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}));
}"""


def click(tab, role, name):
    tab.get_by_role(role, name=name, exact=True).first.click()


def row(tab, table, *texts):
    found = tab.locator(f"#{table} tbody tr")
    for text in texts:
        found = found.filter(has_text=text)
    return found


def test_the_operator_goes_from_upload_to_run_and_down_to_an_event(sign_in, serve, tmp_path):
    site = serve(Ledger(tmp_path / "ucap.db"))
    tab = sign_in(site, "operator")
    click(tab, "link", "Upload files")
    tab.wait_for_load_state()
    tab.locator(".drop").evaluate(DROP, as_csv(SHIFT, SHIFT | {"id": "S4", "zone": "Z"}))
    expect(tab.locator(".result tbody td")).to_contain_text(["bad.csv", "3", "zone"])
    tab.locator("[name=files]").set_input_files(list(EXAMPLE.glob("*.csv")))
    click(tab, "button", "Check the files")
    expect(tab.locator(".result")).to_contain_text("Nothing has been recorded yet")
    assert site.size == 0
    click(tab, "button", "Record 22 facts")
    click(tab, "link", "Go to the month")
    tab.get_by_label("Month", exact=True).select_option("2025-06")
    click(tab, "button", "Go")
    expect(tab.locator("h1")).to_have_text("June 2025")
    tab.get_by_label("Known on").fill("2025-05-10")
    click(tab, "button", "Show")
    expect(tab.locator(".past")).to_contain_text("2025-05-10")
    click(tab, "link", "Preview the run")
    click(tab, "button", "Issue the run")
    expect(tab.locator(".steps")).to_contain_text("Version 1 issued cut-off 2025-05-10")
    expect(tab.locator("#year-charts figure")).to_have_count(2)
    with tab.expect_download() as download:
        click(tab, "link", "Shares in NYCA as CSV")
    issued = {(r["district"], r["lse"], r["issued_kw"]) for r in read_csv(download.value.path().read_text())}
    expected = read_csv((EXAMPLE / "expected" / "run-2025-06.csv").read_text())
    assert issued == {(r["district"], r["lse"], r["requirement_kw"]) for r in expected if r["area"] == "NYCA"}
    click(tab, "link", "660,960")
    row(tab, "steps", "reported load in zone J", "600,000").get_by_role("link").click()
    expect(tab.locator("main")).to_contain_text("reports.csv, line 2")


def test_a_dispute_goes_from_whatif_to_correcting_invoice(sign_in, site):
    tab = sign_in(site, "operator", "/disputes")
    expect(row(tab, "pending", "D1").locator("td")).to_contain_text(["50,000", re.compile(r"\d\.\d\d$")])
    click(tab, "link", "D1")
    tab.locator("#whatif").get_by_label("Load (kW)").fill("25000")
    click(tab, "button", "Compare")
    # June's 225,426.67 comes back whole if the shift is void, and half if it was of half the load.
    june = row(tab, "months", "2025-06", "Birch Power").locator("td")
    expect(june).to_contain_text([f"{MINUS}225,426.67", f"{MINUS}112,713.3"])
    expect(tab.locator("#whatif figcaption")).to_have_count(2)
    form = tab.locator("form[action='/dispute/resolution']")
    form.get_by_label("Outcome").select_option("void")
    click(tab, "button", "Resolve the dispute")
    expect(form).to_contain_text("only an amended outcome takes a value")
    form.get_by_label("Load (kW)").fill("")
    form.get_by_label("Load (kW)").press("Enter")
    row(tab, "unbilled", "2025-06").get_by_role("link").click()
    click(tab, "button", "Issue the invoice")
    expect(tab.locator("h1")).to_have_text("Invoice 3 for June 2025")
    expect(row(tab, "lines", "Birch Power").locator("td").last).to_have_text(f"{MINUS}225,426.67")
    click(tab, "link", "Audit")
    click(tab, "button", "Verify now")
    expect(tab.locator(".verification")).to_contain_text("The log was sound")


def test_an_lse_sees_only_its_own_and_verifies_or_disputes_its_shifts(sign_in, site):
    markup = "<img src=x onerror=alert(1)>"
    theirs = [SHIFT | {"id": name, "from_lse": "Cedar Electric", "account": "0071"} for name in ("S3", "S4", markup)]
    send(site.metro, "shifts", SHIFT | {"id": "S9"}, *theirs).raise_for_status()
    tab = sign_in(site, "cedar", "/?month=2025-06")
    expect(tab.locator("#year-charts .legend li")).to_have_text(["Cedar Electric"] * 2)
    expect(tab.locator("#shares tbody tr")).to_have_text([re.compile("110,160"), re.compile("311,040")])
    assert "Alder" not in tab.content()
    assert tab.goto("/lse?name=Alder Energy").status == 403
    click(tab, "link", "My LSE")
    expect(tab.locator("#shifts tbody tr")).to_contain_text(["S2", "S3", "S4", markup])
    expect(row(tab, "shifts", "S3").locator("td")).to_contain_text(["0071", "Birch Power", "100"])
    for name in ("shift S2", "shift S3"):
        tab.get_by_label(name).check()
    click(tab, "button", "Verify the ticked shifts")
    expect(tab.locator("#shifts tbody tr")).to_contain_text(["S4", markup])
    expect(tab.locator("#shifts tbody tr")).to_have_count(2)
    row(tab, "shifts", markup).get_by_role("link", name="Dispute").click()
    click(tab, "button", "Raise the dispute")
    expect(tab.locator("h1")).to_have_text(f"Dispute D-{markup}")
    expect(tab.locator("img")).to_have_count(0)
    expect(tab.get_by_role("button", name="Resolve the dispute")).to_have_count(0)
    assert tab.evaluate("document.cookie") == ""


def test_an_upload_can_be_done_with_scripts_off(sign_in, site):
    tab, before = sign_in(site, "metro", "/upload", java_script_enabled=False), site.size
    file = {"name": "week.csv", "mimeType": "text/csv", "buffer": as_csv(SHIFT).encode()}
    for button, words in (("Check the files", "The files are sound"), ("Record 1 fact", "Recorded 1")):
        tab.locator("[name=files]").set_input_files(file)
        click(tab, "button", button)
        expect(tab.locator(".result")).to_contain_text(words)
    assert site.size == before + 1

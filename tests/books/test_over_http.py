"""What each role gets of receipts, statements, comparisons, ranges and interest."""

import io
import json
import zipfile

from tests.http.samples import send

THEIRS = (
    "district,lse,amount_usd\nMetro,Alder Energy,1\nMetro,Birch Power,1\nUpstate,Cedar Electric,1\nMetro,Birch Powr,1"
)


def test_an_lse_gets_only_its_own_receipt_and_no_view_of_an_event_has_the_secret(site):
    own = site.alder.get("/v1/receipts/2025-06", params={"lse": "alder energy"}).json()
    assert own["parts"][0]["content"]["lines"][0]["amount_usd"] == "-225426.67"
    assert site.alder.get("/v1/receipts/2025-06", params={"lse": "Birch Power"}).status_code == 403
    for position in (own["position"], site.ledger.issued_run("2025-06").run.position):
        secret = site.auditor.get(f"/v1/audit/events/{position}").json()["record"]["seal"]["secret"]
        for party in (site.alder, site.metro):
            assert party.get(f"/v1/audit/events/{position}/proof").status_code == 403
            assert secret not in party.get(f"/v1/audit/events/{position}").text + party.get("/v1/audit/events").text


def test_the_zip_has_only_the_statements_and_the_districts_that_are_the_askers(site):
    def unzipped(who):
        answer = who.get("/v1/statements/2025-07/zip", params={"file_type": "json"})
        assert answer.headers["content-type"] == "application/zip"
        files = zipfile.ZipFile(io.BytesIO(answer.content))
        return {
            name.split("-")[4]: {row["district"] for row in json.loads(files.read(name))["areas"]}
            for name in files.namelist()
        }

    both = {"Metro", "Upstate"}
    assert unzipped(site.operator) == {"alder": both, "birch": {"Metro"}, "cedar": both}
    assert unzipped(site.metro) == {name: {"Metro"} for name in ("alder", "birch", "cedar")}
    assert unzipped(site.alder) == {"alder": both}


def test_a_comparison_tells_a_party_only_of_its_own_figures(site):
    def compared(who):
        return who.post("/v1/comparisons/2025-07", files={"file": ("theirs.csv", THEIRS)})

    assert "if it is Birch Power" in compared(site.auditor).text
    assert [word for word in ("Birch", "Cedar") if word in compared(site.alder).text] == []
    assert {row["district"] for row in compared(site.alder).json()["rows"]} == {"Metro", "Upstate"}
    assert "Upstate" not in compared(site.metro).text


def test_a_likely_cause_does_not_tell_an_lse_which_of_anothers_movements_it_is(site):
    def cause(who):
        file = ("theirs.csv", "district,lse,amount_usd\nUpstate,Alder Energy,0")
        rows = who.post("/v1/comparisons/2025-07", params={"district": "Upstate"}, files={"file": file}).json()["rows"]
        return rows[0]["likely_cause"].partition(",")[0], rows[0]["event"] is None

    assert cause(site.auditor) == ("theirs lacks departure X1", False)
    assert cause(site.alder) == ("theirs lacks another LSE's departure", True)


def test_ranges_and_interest_add_fields_only_when_asked_for(site):
    assert "runs" not in site.operator.get("/v1/runs/2025-06").json()
    issued = site.operator.post("/v1/runs/2025-08..2025-10", json={"cutoff_day": 10}).json()
    assert [run["issued_now"] for run in issued["runs"]] == [False, True, True]
    shares = site.alder.get("/v1/shares/2025-06..2025-07").json()
    assert ({row["lse"] for row in shares["rows"]}, shares["totals"]) == ({"Alder Energy"}, [])
    send(site.operator, "interest_rates", {"quarter": "2025-Q3", "interest_pct": "7.5", "reported_on": "2025-06-01"})
    site.operator.post("/v1/resolutions", json={"dispute": "D1", "outcome": "void", "decided_on": "2025-09-10"})
    asked = {"month": "2025-06", "known_on": "2025-09-15"}
    assert "interest" not in site.alder.get("/v1/settlement", params=asked).text
    assert site.operator.post("/v1/invoices", json=asked | {"interest": True}).json()["interest"][0]["days"] == 45
    assert "225426.67,2084.42" in site.alder.get("/v1/invoices/3", params={"format": "csv"}).text

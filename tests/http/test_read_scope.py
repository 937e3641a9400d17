"""Nothing that an LSE or a TO can fetch holds another's figures."""

import re

import pytest

from api import Ledger
from api.access.roles import Role
from api.tokens.tokens import Tokens
from tests.http import rivals
from tests.http.samples import DISPUTE, SHIFT, refusal, send, upload
from tests.http.servers import client
from tests.http.test_roles import RULES

PLACES = {
    "month": ["2025-06", "2025-07"],
    "number": [1],
    "dispute": ["D-OURS", "D-REPORT", "D-FORECAST", "hush-d1", "hush-d2"],
}
FILTERS = {
    "lse": ["Alder Energy", "Birch Power", "zelkova suply"],
    "district": ["North", "South"],
    "movement": ["OURS", "MOVED", "hush-x1", "hush-s1"],
    "dispute": PLACES["dispute"],
    "account": ["A-2", "hush-account-1", "hush-account-4"],
    "file": ["hush-shifts.csv"],
    "format": ["csv"],
    "known_on": ["2025-06-21"],
    "at": [2],
    "issued": [True],
    "unbilled": [True],
}


@pytest.fixture
def market(serve, tmp_path):
    ledger = Ledger(tmp_path / "rivals.db")
    rivals.fill(ledger, tmp_path)
    return serve(ledger)


def everything(site, asker):
    """Each reading route's answers: plain, and with each filter that it takes."""
    described = site.nobody.get("/openapi.json").json()["paths"]
    for route in (route for route in RULES if route.startswith("GET")):
        path = route.split()[1]
        taken = {each["name"]: each for each in described[path]["get"].get("parameters", ()) if each["in"] == "query"}
        needed = {name: "Birch Power" if asker.is_to else "Alder Energy" for name in taken if taken[name]["required"]}
        place = re.search(r"{(\w+)}|$", path)[1]
        for index, value in enumerate(
            range(1, site.ledger.audit.head().size + 1) if place == "position" else PLACES.get(place, [None])
        ):
            filters = [{name: each} for name in taken.keys() & FILTERS for each in FILTERS[name] if not index]
            for query in ({}, *filters):
                yield asker.get(path.format(**{place or "": value}), params=needed | query)
    for dispute in PLACES["dispute"]:
        yield asker.post("/v1/whatifs", json={"dispute": dispute})
    shift = SHIFT | {"district": "South" if asker.is_to else "North", "zone": "A", "to_lse": "zelkova suply"}
    for path in ("", "/shares/2025-07", "/settlement/2025-07", "/positions/2025-07"):
        for load_kw in (1, 90_000_000):
            assumed = shift | {"load_kw": load_kw, "effective": "2025-07-01"}
            yield asker.post(f"/v1/whatifs{path}", json={"assume": {"shifts": [assumed]}})


def leaks(site, asker, hidden, words):
    answers = list(everything(site, asker))
    assert {answer.status_code for answer in answers} <= {200, 403, 404, 409, 422}
    assert sum(answer.status_code == 200 for answer in answers) > 100
    # A proof holds its event's stored bytes, and so the name of the file that it came from.
    file_name = re.compile(r'\\"file\\":\\"HUSH')
    texts = {f"{index} {answer.url}": file_name.sub("", answer.text) for index, answer in enumerate(answers)}
    found = {url: (rivals.figures_in(text) & hidden) | set(re.findall(words, text)) for url, text in texts.items()}
    return {url: leaked for url, leaked in found.items() if leaked}


def test_nothing_that_an_lse_can_fetch_holds_a_third_partys_figures(market):
    hidden = rivals.figures_of_others(market.ledger, lambda row: "Alder Energy" in row.values())
    market.alder.is_to = market.auditor.is_to = False
    assert leaks(market, market.alder, hidden, "HUSH|Zelkova|Yew") == {}
    # The search does find them, where they may be seen.
    seen = " ".join(market.auditor.get(f"/v1/{path}").text for path in ("shares/2025-06", "audit/events"))
    assert {"657913", "913579", "19683"} <= rivals.figures_in(seen) & hidden


def test_nothing_that_a_to_can_fetch_holds_another_districts_figures(market):
    hidden = rivals.figures_of_others(market.ledger, lambda row: row.get("district") == "South")
    with client(market.url, Tokens(market.ledger.session).create("south", Role.TO, districts=["South"])) as south:
        south.is_to = True
        assert leaks(market, south, hidden, r"Yew|HUSH-(?:X1|D[13]|ACCOUNT-[14]|PLANT|CONTRACT|[a-z])|Not ours") == {}


def test_an_lse_sees_its_own_share_and_no_district_total(site):
    shares = site.birch.get("/v1/runs/2025-06", params={"area": "NYCA"}).json()
    assert [(row["lse"], row["requirement_kw"]) for row in shares["rows"]] == [("Birch Power", 330480)]
    assert shares["totals"] == []


def test_a_to_sees_every_lse_in_its_districts(site):
    def seen(asker):
        return [row["requirement_kw"] for row in asker.get("/v1/runs/2025-06", params={"area": "NYCA"}).json()["rows"]]

    assert seen(site.upstate) == [207360, 311040]
    assert seen(site.both) == [660960, 330480, 110160, 207360, 311040]
    assert site.upstate.get("/v1/lses").json()["rows"] == ["Alder Energy", "Cedar Electric"]
    statement = site.upstate.get("/v1/statements/2025-06", params={"lse": "Alder Energy"}).json()
    assert statement["amount_usd"] == "0.00"


def test_what_is_not_yours_reads_like_what_is_not_there(site):
    def answers(movement, dispute):
        return [
            site.cedar.get(f"/v1/disputes/{dispute}"),
            site.cedar.post("/v1/whatifs", json={"dispute": dispute}),
            site.cedar.post(
                "/v1/dispute-steps", json={"dispute": dispute, "step": "request", "party": "Cedar Electric"}
            ),
            site.cedar.post("/v1/verifications", json={"district": "Metro", "id": movement}),
            site.cedar.post("/v1/disputes", json=DISPUTE | {"ref": movement}),
            site.cedar.get("/v1/audit/history", params={"movement": movement}),
            site.cedar.get("/v1/audit/history", params={"dispute": dispute}),
        ]

    for others, absent in zip(answers("S1", "D1"), answers("S9", "D9"), strict=True):
        assert others.is_client_error
        assert others.text == absent.text.replace("S9", "S1").replace("D9", "D1")


def test_a_name_is_suggested_only_to_those_who_may_know_it(site):
    assert "did you mean Birch Power?" in site.auditor.get("/v1/shares/2025-06", params={"lse": "Birch Pwer"}).text
    typo = SHIFT | {"district": "Upstate", "zone": "A", "to_lse": "Birch Pwer"}
    assert send(site.operator, "shifts", typo, dry_run=True).json()["new_names"][0]["nearest"] == "Birch Power"
    assert "Birch Power" not in send(site.upstate, "shifts", typo, dry_run=True).text
    with client(site.url, Tokens(site.ledger.session).create("new", Role.LSE, lse="Birch Powers")) as newcomer:
        assert newcomer.get("/v1/shares/2025-06").json()["detail"] == "there is no LSE Birch Powers"


def test_an_event_with_others_lines_is_cut_to_your_own_and_has_no_proof(site):
    for kind, lines in (("report", "lines"), ("run", "shares"), ("invoice", "lines")):
        event = site.birch.get("/v1/audit/events", params={"type": kind}).json()["rows"][0]
        assert {line["lse"] for line in event["record"][lines]} == {"Birch Power"}
        assert site.birch.get(f"/v1/audit/events/{event['position']}/proof").status_code == 403


def test_a_file_is_named_only_to_its_sender(site):
    position = upload(site.metro, "\n".join([",".join(SHIFT), ",".join(SHIFT.values())]), "acme.csv").json()["position"]
    files = [getattr(site, who).get(f"/v1/audit/events/{position}").json()["file"] for who in ("metro", "alder")]
    assert files == ["acme.csv", None]
    assert site.alder.get("/v1/audit/events", params={"file": "acme.csv"}).json()["rows"] == []


def test_anothers_pending_dispute_is_not_named_in_a_refusal(market):
    on_report = {"subject": "report", "district": "North", "ref": "2025-05-01", "raised_by": "Alder Energy"}
    refused = market.alder.post("/v1/disputes", json=DISPUTE | on_report)
    assert refusal(refused) == (422, "ref")
    assert "HUSH" not in refused.text

"""Retractions and aliases over HTTP: who may make them, who sees them, and what a token then sees."""

from api.access.roles import Role
from api.tokens.tokens import Tokens
from tests.http.samples import SHIFT, as_csv, send, upload
from tests.http.servers import client
from tests.support import EXAMPLE


def retract(who, dry_run=False, **body):
    return who.post("/v1/retractions", json=body, params={"dry_run": dry_run})


def alias(site, alias, name, party="lse"):
    answer = site.operator.post("/v1/aliases", json={"party": party, "alias": alias, "name": name})
    return answer.raise_for_status().json()["position"]


def lses(who, path, **parameters):
    return {row["lse"] for row in who.get(path, params=parameters).raise_for_status().json()["rows"]}


def test_an_upload_is_previewed_taken_back_and_then_passed_over(site):
    text = as_csv(SHIFT | {"load_kw": "31000", "verified_on": "2025-08-16", "reported_on": "2025-08-16"})
    position = upload(site.operator, text, "wrong.csv").json()["position"]
    preview = retract(site.operator, True, file=["wrong.csv"]).json()
    # 17 of August's 31 days.
    august = {row["lse"]: row["mean_load_kw"] for row in preview["rows"] if row["month"] == "2025-08"}
    assert august == {"Alder Energy": "17000", "Birch Power": "-17000"}
    assert (preview["count"], site.ledger.audit.head().size) == (1, position)
    assert retract(site.operator, file=["wrong.csv"]).status_code == 422
    assert retract(site.operator, file=["wrong.csv"], reason="Meant for Cedar Electric").status_code == 200
    listed = site.auditor.get("/v1/imports").json()["rows"][-1]
    assert (listed["file"], listed["retracted"], listed["reason"]) == ("wrong.csv", "yes", "Meant for Cedar Electric")
    assert "passed over" in upload(site.metro, text).json()["warnings"][0]["text"]
    assert "Cedar Electric" in site.auditor.get(f"/v1/audit/events/{position + 1}").json()["sentence"]
    # A reason may name anyone, so the parties learn only that their fact was retracted.
    for party in (site.alder, site.metro):
        assert party.get(f"/v1/audit/events/{position}").json()["retracted_by"] == position + 1
        assert party.get(f"/v1/audit/events/{position + 1}").status_code == 404
        assert "Meant for" not in party.get("/v1/audit/history", params={"movement": "S3"}).text


def test_a_caller_names_a_file_and_never_has_the_server_open_one(site, tmp_path):
    (copy := tmp_path / "copy.csv").write_bytes((EXAMPLE / "auctions.csv").read_bytes())
    assert retract(site.operator, True, file=[str(copy)]).status_code == 404
    assert site.ledger.retract(files=[copy], dry_run=True).count == 9


def test_a_token_for_either_name_sees_and_speaks_for_both(site):
    with client(site.url, Tokens(site.ledger.session).create("new", Role.LSE, lse="Aspen Energy")) as aspen:
        position = alias(site, "Alder Energy", "Aspen Energy")
        for who in (site.alder, aspen):
            assert (
                lses(who, "/v1/shares/2025-08")
                == lses(who, "/v1/shares/2025-08", lse="alder energy")
                == {"Aspen Energy"}
            )
            assert lses(who, "/v1/runs/2025-06") == lses(who, "/v1/invoices/1") == {"Alder Energy"}
            assert lses(who, "/v1/shares/2025-08", at=position - 1) == {"Alder Energy"}
            assert who.get("/v1/statements/2025-06", params={"lse": "Alder Energy"}).json()["rows"][0]["ref"] == "S1"
            assert who.get("/v1/audit/history", params={"movement": "S1"}).status_code == 200
            assert len(who.get("/v1/aliases").json()["rows"]) == 1
        send(site.metro, "shifts", SHIFT).raise_for_status()
        assert aspen.post("/v1/verifications", json={"district": "Metro", "id": "S3"}).status_code == 200
    assert site.birch.get("/v1/aliases").json()["rows"] == []


def test_a_retracted_alias_takes_its_sight_with_it(site):
    position = alias(site, "Birch Power", "Alder Energy")
    assert site.alder.get("/v1/audit/history", params={"movement": "S2"}).status_code == 200
    retract(site.operator, event=[position], reason="The wrong company").raise_for_status()
    assert site.alder.get("/v1/audit/history", params={"movement": "S2"}).status_code == 404
    assert site.alder.get("/v1/shares/2025-08", params={"at": position}).status_code == 403
    assert lses(site.birch, "/v1/shares/2025-08") == {"Birch Power"}


def test_a_tos_rows_under_its_districts_other_name_are_its_own(site):
    alias(site, "Metro Electric", "Metro", "district")
    with client(site.url, Tokens(site.ledger.session).create("old", Role.TO, districts=["Metro Electric"])) as old:
        send(old, "shifts", SHIFT | {"district": "Metro Electric"}).raise_for_status()
        assert [(row["district"], row["id"]) for row in old.get("/v1/waiting").json()["rows"]] == [
            ("Metro", "S2"),
            ("Metro", "S3"),
        ]


def test_a_party_is_told_to_ask_for_what_only_the_operator_can_take_back(site):
    def way_out(who):
        warned = who.get("/v1/shares/2025-08").json()["warnings"]
        return next(each["text"] for each in warned if each["kind"] == "report_off_forecast").partition("; ")[2]

    assert way_out(site.upstate) == "if recorded by mistake, ask the ISO to take back event #7"
    assert way_out(site.operator).endswith("take back event #7 with `ucap retract --event 7 --reason TEXT`")

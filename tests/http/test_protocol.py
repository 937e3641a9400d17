"""Numbers, pages, errors, limits and retries."""

import http.client
import json
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from urllib.parse import urlsplit

import pytest

from api import EventFilter, Ledger
from api.http import limits
from api.tokens.schema import idempotency_keys
from ledger.proofs.documents import InclusionProof
from tests.http.samples import DISPUTE, SHIFT, as_csv, refusal, send, upload
from tests.http.servers import wait_until
from tests.rules.town import found, shift
from tests.support import EXAMPLE, raw_sql, read_csv

JSON = {"Content-Type": "application/json"}


def expected(name):
    return sorted(read_csv((EXAMPLE / "expected" / f"{name}.csv").read_text()), key=str)


def test_the_worked_example_comes_out_over_http(serve, ledger):
    iso = serve(ledger).operator
    iso.post("/v1/files", files=[("files", (f.name, f.read_bytes())) for f in EXAMPLE.glob("*.csv")]).raise_for_status()
    assert iso.post("/v1/runs/2025-06", json={"known_on": "2025-05-10"}).json()["issued_now"]
    assert sorted(read_csv(iso.get("/v1/runs/2025-06?format=csv").text), key=str) == expected("run-2025-06")
    for day in ("2025-07-10", "2025-09-15"):
        billed = iso.post("/v1/invoices", json={"month": "2025-06", "known_on": day}, headers={"Idempotency-Key": day})
        assert sorted(billed.json()["rows"], key=str) == expected(f"settle-2025-06-on-{day}")
    shares = iso.get("/v1/shares/2025-08", headers={"Accept": "text/csv"})
    assert sorted(read_csv(shares.text), key=str) == expected("shares-2025-08")
    assert shares.headers["ledger-position"] == str(ledger.audit.head().size)
    assert iso.post("/v1/audit/verification").json()["rows"] == []
    assert InclusionProof(**iso.get("/v1/audit/events/3/proof").json()).holds()


def test_a_json_number_is_taken_digit_for_digit(site):
    # As a float this is 0.1, and would be accepted.
    body = json.dumps({"rows": [SHIFT]})
    too_fine = site.metro.post(
        "/v1/tables/shifts", content=body.replace('"100"', "0.10000000000000000001"), headers=JSON
    )
    assert refusal(too_fine) == (422, "load_kw")
    site.metro.post("/v1/tables/shifts", content=body.replace('"100"', "1e-6"), headers=JSON).raise_for_status()
    assert site.alder.get("/v1/waiting").json()["rows"][0]["load_kw"] == "0.000001"


def test_no_answer_holds_a_float(site):
    for path in (
        "statements/2025-06?lse=Birch Power",
        "explanations/2025-08?lse=Birch Power",
        "disputes",
        "audit/events",
    ):
        floats = []
        json.loads(site.operator.get(f"/v1/{path}").raise_for_status().text, parse_float=floats.append)
        assert floats == []
    assert Decimal(site.birch.get("/v1/invoices/1").json()["rows"][0]["amount_usd"]) == Decimal("225426.67")


@pytest.mark.parametrize(
    ("who", "path"),
    [
        ("operator", "/v1/shares/2025-09?limit=4"),
        ("operator", "/v1/audit/events?limit=7"),
        ("birch", "/v1/audit/events?newest_first=true&limit=4"),
        ("both", "/v1/waiting?limit=1"),
    ],
)
def test_later_writes_do_not_change_the_pages_that_follow(site, who, path):
    asker = getattr(site, who)
    send(site.both, "shifts", SHIFT | {"district": "Upstate", "zone": "A"}, SHIFT).raise_for_status()
    whole, page = asker.get(path.rpartition("limit")[0]).json(), asker.get(path)
    send(
        site.operator, "shifts", SHIFT | {"id": "S4", "verified_on": "2025-08-20"}, SHIFT | {"id": "S5"}
    ).raise_for_status()
    rows = page.json()["rows"]
    assert len(rows) < len(whole["rows"])
    while page.json()["next_cursor"]:
        page = asker.get(page.links["next"]["url"])
        rows += page.json()["rows"]
    assert (rows, page.json()["position"]) == (whole["rows"], whole["position"])


def test_a_refusal_names_every_bad_row_and_field(site):
    refused = send(site.metro, "shifts", SHIFT | {"zone": "Z"}, SHIFT, SHIFT | {"id": "S4", "load_kw": "-1"})
    problem = refused.json()
    assert refused.headers["content-type"] == "application/problem+json"
    assert (problem["type"], problem["status"], problem["error_count"]) == ("/docs#bad-rows", 422, 2)
    assert [(fault["row"], fault["field"]) for fault in problem["errors"]] == [(1, "zone"), (3, "load_kw")]
    assert 'id="bad-rows"' in site.nobody.get("/docs").text


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'{"rows": [', "cannot be read"),
        (b'{"rows": [{"load_kw": NaN}]}', "NaN is not a number"),
        (b'{"rows": [], "rows": []}', "same name twice"),
        (b'{"rows": [1e9999999999999999999]}', "out of range"),
        (b'{"rows": [7]}', "rows: Input should be"),
        (b"\xff\xfe\xfd", "cannot be read"),
        (b"[" * 9 + b"]" * 9, "nested deeper"),
        (b"[" * 100_000, "nested deeper"),
    ],
    ids=range(8),
)
def test_a_body_that_is_not_rows_is_refused(site, body, words):
    refused = site.metro.post("/v1/tables/shifts", content=body, headers=JSON)
    assert refused.status_code == 422
    assert words in refused.json()["detail"]


def test_a_misspelled_parameter_does_not_pass_for_none(site):
    before = site.size
    assert "did you mean dry_run?" in send(site.metro, "shifts", SHIFT, dryrun=True).json()["detail"]
    assert site.size == before


@pytest.mark.parametrize(
    ("path", "kind", "size_bytes"),
    [
        ("/v1/tables/shifts", "application/json", limits.BODY_BYTES + 1),
        ("/v1/files", "multipart/form-data; boundary=x", limits.UPLOAD_BYTES + 1),
    ],
)
def test_a_body_past_the_limit_is_refused_before_it_is_sent(site, path, kind, size_bytes):
    headers = {"Content-Type": kind, "Content-Length": str(size_bytes)}
    for token, status in ((site.token("metro"), 413), ("unknown", 401)):
        connection = http.client.HTTPConnection(urlsplit(site.url).netloc, timeout=60)
        connection.request("POST", path, headers=headers | {"Authorization": f"Bearer {token}"})
        assert connection.getresponse().status == status
        connection.close()


def test_a_body_of_no_stated_length_is_cut_off_at_the_limit(site, monkeypatch):
    monkeypatch.setattr(limits, "BODY_BYTES", 1000)
    assert site.metro.post("/v1/tables/shifts", content=iter([b" " * 600] * 2), headers=JSON).status_code == 413


def test_too_many_rows_are_refused(site):
    assert send(site.metro, "shifts", *[{}] * (limits.JSON_ROWS + 1)).status_code == 413
    assumed = {"shifts": [{}] * limits.ASSUMED_ROWS, "reports": [{}]}
    assert site.metro.post("/v1/whatifs", json={"assume": assumed}).status_code == 413


def test_a_retry_gets_the_first_answer_and_another_body_is_refused(site):
    key = {"Idempotency-Key": "week-33"}
    first = upload(site.metro, as_csv(SHIFT), headers=key)
    site.cedar.post("/v1/disputes", json=DISPUTE, headers=key).raise_for_status()
    again = upload(site.metro, as_csv(SHIFT), headers=key)
    assert first.json()["rows"][0]["recorded"] == 1
    assert (again.content, again.headers["idempotent-replayed"]) == (first.content, "true")
    for other in (
        upload(site.metro, as_csv(SHIFT | {"id": "S4"}), headers=key),
        upload(site.metro, as_csv(SHIFT), headers=key, amend=True),
    ):
        assert (other.status_code, other.json()["type"]) == (422, "/docs#key-reused")


def test_a_retried_reissue_makes_one_version_until_its_key_expires(site):
    def reissue():
        answer = site.operator.post("/v1/runs/2025-08", json={"reissue": "late"}, headers={"Idempotency-Key": "k"})
        return answer.json()["run"]["version"]

    assert [reissue(), reissue()] == [2, 2]
    with raw_sql(site.ledger.session.store.label) as connection:
        connection.execute(idempotency_keys.update().values(expires_unix=0))
    assert reissue() == 3


def test_a_refused_write_does_not_use_up_its_key(site):
    key = {"Idempotency-Key": "k"}
    assert upload(site.metro, as_csv(SHIFT | {"zone": "Z"}), headers=key).status_code == 422
    assert upload(site.metro, as_csv(SHIFT), headers=key).status_code == 200


def test_readers_go_on_during_an_import_and_a_rebuild_and_writers_are_told_to_retry(serve, example, db):
    site, seen = serve(Ledger(db, wait_seconds=0)), []
    before = site.operator.get("/v1/shares/2025-08").json()

    def meanwhile(*_):
        busy = send(site.operator, "shifts", SHIFT | {"id": "S4"})
        seen.append((site.operator.get("/v1/shares/2025-08").json(), busy.status_code, busy.headers["retry-after"]))

    example.rebuild(progress=meanwhile)
    with example.transaction() as held:
        held.record_shift("Metro", "S3", **{name: SHIFT[name] for name in list(SHIFT)[2:]}, verified_on="2025-08-20")
        meanwhile()
    assert len(seen) > 1
    assert all(each == (before, 503, "5") for each in seen)
    assert send(site.operator, "shifts", SHIFT | {"id": "S4"}).status_code == 200


def test_writers_that_wait_do_not_take_all_the_servers_threads(site, serve):
    patient = serve(Ledger(site.ledger.session.store.label, wait_seconds=90))
    iso = patient.operator
    with ThreadPoolExecutor(45) as pool:
        with site.ledger.transaction():
            writes = [pool.submit(send, iso, "shifts", SHIFT | {"id": f"W{number}"}) for number in range(45)]
            wait_until(lambda: sum(write.done() for write in writes) == 25, "the writes that are turned away")
            assert iso.get("/v1/shares/2025-08").status_code == 200
        assert Counter(write.result().status_code for write in writes) == {200: 20, 503: 25}


def test_with_no_ledger_the_server_is_up_and_not_ready(serve, tmp_path):
    site = serve(Ledger(tmp_path / "hidden-name.db"))
    assert [site.nobody.get(path).status_code for path in ("/health", "/openapi.json")] == [200, 200]
    unready = site.nobody.get("/health/ready")
    assert (unready.status_code, "hidden-name" in unready.text) == (503, False)
    assert site.operator.get("/health/ready").status_code == 200


def test_the_reference_shows_every_route_and_loads_nothing_from_another_host(site):
    page = site.nobody.get("/docs").text
    assert all(f"<code>{path}</code>" in page for path in site.nobody.get("/openapi.json").json()["paths"])
    assert all(re.match("#|/(?!/)", address) for address in re.findall(r'(?:href|src)="([^"]*)"', page))


def test_an_answer_is_ascii_and_an_events_record_is_the_same_as_in_python(serve, ledger):
    found(ledger).import_tables(shift("Ü€😀", "0.000001", "2025-05-10", "2025-05-11"))
    answer = serve(ledger).operator.get("/v1/audit/events?type=ShiftReported")
    [sent], [own] = answer.json()["rows"], ledger.audit.log(EventFilter(type="ShiftReported")).rows
    assert answer.content.isascii()
    assert (sent["record"]["id"], sent["record"]["load_micro_kw"]) == ("Ü€😀", 1)
    assert sent["record"] == vars(own)["record"]
    assert sent["recorded_at"].endswith("+00:00")

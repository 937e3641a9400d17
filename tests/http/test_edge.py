"""Challenges, failed attempts, tracing, and tokens in the audit trail."""

import pytest
from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter

from api.http import limits
from tests.http.servers import client, wait_until
from tests.support import read_csv, ucap_process


def test_a_challenge_says_whether_the_token_is_missing_wrong_or_too_narrow(site):
    with client(site.url, "ucap_guess") as stranger:
        refused = (site.nobody.get("/v1/me"), stranger.get("/v1/me"), site.alder.post("/v1/runs/2025-09"))
    assert [(each.status_code, each.headers["www-authenticate"]) for each in refused] == [
        (401, 'Bearer realm="ucap"'),
        (401, 'Bearer realm="ucap", error="invalid_token"'),
        (403, 'Bearer realm="ucap", error="insufficient_scope"'),
    ]


def test_a_client_that_keeps_failing_must_wait_but_keeps_the_tokens_it_has_used(site, monkeypatch):
    def guess(number, **headers):
        return site.nobody.get("/v1/me", headers={"Authorization": f"Bearer ucap_{number}", **headers})

    assert site.alder.get("/v1/me").status_code == 200
    assert {guess(number).status_code for number in range(19)} == {401}
    assert site.nobody.post("/sign-in", data={"token": "the twentieth"}).status_code == 403
    for refused in (guess(21), site.birch.get("/v1/me"), site.nobody.post("/sign-in", data={"token": "x"})):
        assert (refused.status_code, 1 <= int(refused.headers["retry-after"]) <= 60) == (429, True)
    assert site.alder.get("/v1/me").status_code == 200
    # The server trusts a proxy on loopback to name the client.
    assert guess(22, **{"X-Forwarded-For": "192.0.2.7"}).status_code == 401
    monkeypatch.setattr(limits, "FAILURE_SECONDS", 0)
    assert site.birch.get("/v1/me").status_code == 200


@pytest.fixture
def spans(monkeypatch):
    provider, exporter = TracerProvider(), InMemorySpanExporter()
    provider.add_span_processor(SimpleSpanProcessor(exporter))
    monkeypatch.setattr(trace, "get_tracer_provider", lambda: provider)
    return exporter.get_finished_spans


def test_a_trace_holds_the_route_and_no_name_or_account(site, spans):
    assert site.operator.get("/v1/audit/events", params={"lse": "Alder Energy", "account": "9876543"}).is_success
    assert site.operator.get("/v1/disputes/Alder-9876543").status_code == 404
    routes = {"/v1/audit/events", "/v1/disputes/{dispute}"}
    wait_until(lambda: routes <= {span.attributes.get("http.route") for span in spans()}, "the spans")
    recorded = "".join(span.to_json() for span in spans())
    assert "Alder" not in recorded and "9876543" not in recorded


def test_the_trail_shows_who_gave_and_revoked_a_token_and_never_its_secret(ucap, example):
    secret = ucap("--actor", "pat", "token", "create", "desk", "--role", "lse", "--lse", "Elm Power").stdout.strip()
    mistaken = ucap("token", "revoke", secret)
    ucap("--actor", "sam", "token", "revoke", "desk")
    trail = ucap("audit", "log", "--type", "token", "--format", "csv").stdout
    assert [(row["type"], row["actor"]) for row in read_csv(trail)] == [
        ("TokenCreated", "pat"),
        ("TokenRevoked", "sam"),
    ]
    assert "was given to desk as lse for Elm Power, for 90 days" in trail
    assert (mistaken.returncode, secret[5:] in mistaken.stderr + ucap("export").stdout) == (1, False)
    assert "Elm Power" not in example.names("lse")


def test_a_token_does_not_keep_the_demonstration_out(tmp_path):
    assert ucap_process(tmp_path / "new.db", "token", "create", "me", "--role", "operator").returncode == 0
    assert "INVENTED" in ucap_process(tmp_path / "new.db", "demo").stdout

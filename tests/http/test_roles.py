"""Who may call each route. A route or a table that is added without a rule fails here."""

import pytest

from api.access.roles import Role
from api.tables.catalogue import TABLES
from api.tokens.schema import tokens
from api.tokens.tokens import Tokens
from ledger.errors import BadArgumentError, RefusedError
from tests.http.samples import CERTIFICATION, DEPARTURE, DISPUTE, SHIFT, as_csv, send
from tests.http.servers import client
from tests.support import raw_sql

ISO, TO, LSE, AUDITOR = ALL = ("operator", "metro", "alder", "auditor")
OPEN = {"GET /health", "GET /health/ready"}
OWN = {"params": {"lse": "Alder Energy"}}
NO_ROWS = {"json": {"rows": []}}
NOTHING_ASSUMED = {"json": {"assume": {}}}
STEP = {"dispute": "D1", "step": "proposal", "outcome": "void"}
ZONAL = as_csv(*({"Time Stamp": "07/29/2025 18:00:00", "Name": zone, "Integrated Load": 9} for zone in "ABCDEFGHIJK"))
THEIRS = as_csv({"district": "Metro", "lse": "Alder Energy", "amount_usd": 1})

TABLE_WRITERS = {
    **dict.fromkeys(TABLES, (ISO,)),
    **dict.fromkeys(("forecasts", "reports", "shifts", "departures", "arrivals", "submittals"), (ISO, TO)),
    **dict.fromkeys(("verifications", "certifications"), (ISO, LSE)),
    **dict.fromkeys(("disputes", "dispute_steps"), (ISO, TO, LSE)),
}
# The route, who may call it, and a request; or a request for each of them.
RULES = {
    **{f"POST /v1/tables/{table}": (writers, NO_ROWS) for table, writers in TABLE_WRITERS.items()},
    "GET /v1/me": (ALL, {}),
    "GET /v1/districts": (ALL, {}),
    "GET /v1/lses": (ALL, {}),
    "POST /v1/files": ((ISO, TO), {"files": {"files": ("shifts.csv", as_csv(SHIFT))}}),
    "POST /v1/layouts": ((ISO,), {"params": {"name": "Metro"}, "files": {"file": ("a.toml", 'table = "shifts"')}}),
    "GET /v1/layouts": ((ISO, AUDITOR), {}),
    "GET /v1/layouts/{name}": ((ISO, AUDITOR), {}),
    "POST /v1/layout-drafts": (ALL, {"files": {"file": ("shifts.csv", as_csv(SHIFT))}}),
    "GET /v1/imports": ((ISO, AUDITOR), {}),
    "POST /v1/retractions": ((ISO,), {"params": {"dry_run": True}, "json": {"file": ["auctions.csv"]}}),
    "POST /v1/aliases": ((ISO,), {"json": {"party": "lse", "alias": "Cedar", "name": "Cedar Electric"}}),
    "GET /v1/aliases": (ALL, {}),
    "POST /v1/verifications": ((ISO, LSE), {"json": {"district": "Metro", "id": "S3"}}),
    "POST /v1/acceptances": ((ISO,), {"json": {"district": "Metro", "id": "X2"}}),
    "POST /v1/cancellations": ((ISO, TO), {"json": {"district": "Metro", "id": "S3"}}),
    "POST /v1/disputes": ((ISO, LSE), {"json": DISPUTE | {"ref": "S3", "raised_by": "Alder Energy"}}),
    "POST /v1/dispute-steps": (
        (ISO, TO, LSE),
        lambda who: {"json": STEP | {"party": "Metro" if who == TO else "Alder Energy"}},
    ),
    "POST /v1/resolutions": ((ISO,), {"json": {"dispute": "D1", "outcome": "void"}}),
    "GET /v1/status": (ALL, {"params": {"unbilled": True}}),
    "GET /v1/waiting": (ALL, {}),
    "GET /v1/requirements/{month}": (ALL, {}),
    "GET /v1/shares/{month}": (ALL, {}),
    "GET /v1/runs/{month}": (ALL, {}),
    "POST /v1/runs/{month}": ((ISO,), {}),
    "GET /v1/explanations/{month}": (ALL, OWN),
    "POST /v1/whatifs/explanations/{month}": (ALL, OWN | NOTHING_ASSUMED),
    "GET /v1/differences/{month}": (ALL, {}),
    "GET /v1/reconciliations/{month}": (ALL, {}),
    "GET /v1/lcr-studies/{year}": (ALL, {}),
    "POST /v1/whatifs/lcr-studies/{year}": (ALL, NOTHING_ASSUMED),
    "GET /v1/translations/{month}": (ALL, {}),
    "GET /v1/positions/{month}": ((ISO, LSE, AUDITOR), {}),
    "POST /v1/peak-hour": (ALL, {"files": {"files": ("load.csv", ZONAL)}}),
    "GET /v1/settlement": (ALL, {}),
    "POST /v1/invoices": ((ISO,), {"json": {"month": "2025-08"}}),
    "GET /v1/invoices": (ALL, {}),
    "GET /v1/invoices/{number}": (ALL, {}),
    "GET /v1/statements/{month}": (ALL, OWN),
    "GET /v1/statements/{month}/zip": (ALL, {"params": {"file_type": "csv"}}),
    "GET /v1/receipts/{month}": ((ISO, LSE, AUDITOR), OWN),
    "POST /v1/comparisons/{month}": (ALL, {"files": {"file": ("theirs.csv", THEIRS)}}),
    "GET /v1/accounts": (ALL, {}),
    "GET /v1/months": (ALL, {}),
    "POST /v1/closings/{month}": ((ISO,), {}),
    "POST /v1/reopenings/{month}": ((ISO,), {"json": {"reason": "An order"}}),
    "GET /v1/corrections": (ALL, {}),
    "GET /v1/disputes": (ALL, {}),
    "GET /v1/disputes/{dispute}": (ALL, {}),
    "GET /v1/exposure": (ALL, {}),
    "POST /v1/whatifs": (ALL, {"json": {"dispute": "D1"}}),
    "POST /v1/whatifs/requirements/{month}": (ALL, NOTHING_ASSUMED),
    "POST /v1/whatifs/shares/{month}": (ALL, NOTHING_ASSUMED),
    "POST /v1/whatifs/settlement/{month}": (ALL, NOTHING_ASSUMED),
    "POST /v1/whatifs/positions/{month}": (
        (ISO, LSE, AUDITOR),
        {"json": {"assume": {"certifications": [CERTIFICATION]}}},
    ),
    "GET /v1/audit/events": (ALL, {}),
    "GET /v1/audit/events/{position}": (ALL, {}),
    "GET /v1/audit/events/{position}/proof": (ALL, {}),
    "GET /v1/audit/history": (ALL, {"params": {"movement": "S1"}}),
    "GET /v1/audit/head": (ALL, {}),
    "GET /v1/audit/consistency": (ALL, {"params": {"old_size": 3}}),
    "POST /v1/audit/verification": ((ISO, AUDITOR), {}),
    "GET /v1/audit/verification": ((ISO, AUDITOR), {}),
    "GET /v1/audit/export": ((ISO, AUDITOR), {}),
}
RESOURCE = {"month": "2025-05", "resource": "R1", "zone": "J", "ucap_mw": "90", "icap_mw": "100"}


def test_every_route_has_a_rule(site):
    paths = site.nobody.get("/openapi.json").json()["paths"]
    assert {f"{method.upper()} {path}" for path in paths for method in paths[path]} == RULES.keys() | OPEN


@pytest.mark.parametrize("who", [*ALL, "nobody"])
def test_each_role_may_call_only_its_routes(site, who):
    send(site.operator, "shifts", SHIFT).raise_for_status()
    send(site.operator, "departures", DEPARTURE).raise_for_status()
    send(site.operator, "resources", RESOURCE).raise_for_status()
    case = {"year": 2025, "case": "Base", "area": "NYC", "lcr_pct": "80", "lole_days": "0.1", "cost_usd": "1"}
    send(site.operator, "lcr_cases", case).raise_for_status()
    site.operator.post("/v1/layouts", **RULES["POST /v1/layouts"][1]).raise_for_status()
    shift = site.operator.get("/v1/audit/events", params={"type": "shift"}).json()["rows"][0]["position"]
    statuses, expected, before = {}, {}, site.size
    # Last, as it ends the dispute that other routes are asked about.
    for route in sorted(RULES, key=lambda route: route == "POST /v1/resolutions"):
        allowed, request = RULES[route]
        method, path = route.format(
            name="Metro", month="2025-07", year=2025, number=1, dispute="D1", position=shift
        ).split()
        response = getattr(site, who).request(method, path, **request(who) if callable(request) else request)
        statuses[route] = response.status_code
        expected[route] = 401 if who == "nobody" else 200 if who in allowed else 403
    assert statuses == expected
    assert (site.size == before) == (who in (AUDITOR, "nobody"))


def test_only_health_and_the_description_are_open(site):
    for path in ("/health", "/health/ready", "/openapi.json", "/docs"):
        assert site.nobody.get(path).status_code == 200
    refused = site.nobody.get("/v1/lses")
    assert (refused.status_code, refused.headers["www-authenticate"]) == (401, 'Bearer realm="ucap"')


def test_a_token_is_stored_hashed_and_ends_when_revoked_or_expired(site):
    secret = site.token("alder")
    with raw_sql(site.ledger.session.store.label) as connection:
        assert secret[5:] not in str(connection.execute(tokens.select()).all())
    assert site.alder.get("/v1/me").json()["lse"] == "Alder Energy"
    assert site.birch.get("/v1/me").status_code == 200
    Tokens(site.ledger.session).revoke("ALDER")
    assert site.alder.get("/v1/me").status_code == 401
    with raw_sql(site.ledger.session.store.label) as connection:
        connection.execute(tokens.update().values(expires_unix=tokens.c.created_unix))
    assert site.birch.get("/v1/me").status_code == 401
    assert {row.name: row.state for row in Tokens(site.ledger.session).list()} == {
        "alder": "revoked",
        "birch": "expired",
    }
    with client(site.url, "ucap_guess") as stranger:
        assert stranger.get("/v1/me").status_code == 401


def test_a_name_stands_for_one_scope(ledger):
    Tokens(ledger.session).create("desk", Role.LSE, lse="Alder Energy")
    Tokens(ledger.session).create("desk", Role.LSE, lse="alder energy")
    with pytest.raises(RefusedError, match="another scope"):
        Tokens(ledger.session).create("Desk", Role.OPERATOR)
    with pytest.raises(BadArgumentError, match="needs --district"):
        Tokens(ledger.session).create("metro", Role.TO)
    assert Tokens(ledger.session).revoke("desk") == 2


def test_the_command_prints_only_the_secret_and_warns_of_a_misspelled_lse(ucap, example):
    made = ucap("token", "create", "desk", "--role", "lse", "--lse", "Alder Enrgy")
    assert Tokens(example.session).holder_of(made.stdout.strip()).lse == "Alder Enrgy"
    assert "did you mean Alder Energy?" in made.stderr
    assert ucap("token", "revoke", "desk").returncode == 0
    listed = ucap("token", "list", "--format", "csv").stdout
    assert ",desk,lse,Alder Enrgy,revoked," in listed
    assert made.stdout.strip() not in listed

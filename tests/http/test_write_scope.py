"""What a TO and an LSE may state."""

import pytest

from ledger.calendar import today
from tests.http.samples import CERTIFICATION, DEPARTURE, DISPUTE, FORECAST, SHIFT, as_csv, refusal, send, upload
from tests.support import EXAMPLE

TODAY = today().isoformat()
FORECAST_DISPUTE = DISPUTE | {"subject": "forecast", "ref": "2025", "raised_by": "Metro"}
STEP = {"dispute": "D1", "step": "request", "party": "Alder Energy"}

FORBIDDEN = [
    ("upstate", "shifts", SHIFT, "district"),
    ("upstate", "forecasts", FORECAST, "district"),
    ("upstate", "disputes", FORECAST_DISPUTE | {"raised_by": "Upstate"}, "district"),
    ("metro", "shifts", SHIFT | {"verified_on": TODAY}, "verified_on"),
    ("metro", "shifts", SHIFT | {"reported_on": "2025-08-20"}, "reported_on"),
    ("metro", "departures", DEPARTURE | {"accepted_on": TODAY}, "accepted_on"),
    ("metro", "forecasts", FORECAST | {"iso_load_mw": "990"}, "iso_load_mw"),
    ("metro", "forecasts", FORECAST | {"iso_load_mw": "none"}, "iso_load_mw"),
    ("metro", "disputes", DISPUTE | {"raised_by": "Metro"}, "subject"),
    ("metro", "dispute_steps", STEP, "party"),
    ("birch", "verifications", {"district": "Metro", "id": "S2", "verified_on": TODAY}, "id"),
    ("cedar", "verifications", {"district": "Metro", "id": "S2", "verified_on": "2025-08-21"}, "verified_on"),
    ("birch", "disputes", DISPUTE, "raised_by"),
    ("birch", "disputes", FORECAST_DISPUTE | {"district": "Upstate", "raised_by": "Birch Power"}, "district"),
    ("birch", "certifications", CERTIFICATION, "lse"),
]


def test_a_forbidden_fact_is_refused_alike_as_json_as_a_file_and_as_an_assumption(site):
    before = site.size
    for who, table, row, field in FORBIDDEN:
        client = getattr(site, who)
        assert refusal(send(client, table, row)) == (403, field), row
        assert refusal(upload(client, as_csv(row))) == (403, field), row
        assert refusal(client.post("/v1/whatifs", json={"assume": {table: [row]}})) == (403, field), row
        assert send(site.operator, table, row, dry_run=True).status_code == 200, row
    assert site.size == before


def test_a_to_cannot_verify_by_flag_or_by_restating_a_row(site):
    assert upload(site.metro, as_csv(SHIFT), verified=True).status_code == 403
    send(site.metro, "shifts", SHIFT).raise_for_status()
    assert refusal(send(site.metro, "shifts", SHIFT | {"verified_on": TODAY})) == (403, "verified_on")
    assert [row["id"] for row in site.alder.get("/v1/waiting").json()["rows"]] == ["S3"]


def test_one_forbidden_row_keeps_the_whole_upload_out(site):
    before = site.size
    refused = upload(site.metro, as_csv(SHIFT, SHIFT | {"district": "Upstate"}), "week.csv")
    fault = {"file": "week.csv", "row": 3, "field": "district", "detail": "this token speaks only for Metro"}
    assert (refused.json()["errors"], site.size) == ([fault], before)


def test_a_to_may_resend_what_is_recorded_with_its_old_dates(site):
    counts = upload(site.metro, (EXAMPLE / "shifts.csv").read_text()).json()["rows"][0]
    assert (counts["recorded"], counts["skipped"]) == (0, 2)


def test_the_tokens_holder_is_the_actor(site):
    site.token("alder")
    position = send(site.metro, "shifts", SHIFT).json()["position"]
    site.alder.post("/v1/verifications", json={"district": "metro", "id": "s3"}).raise_for_status()
    assert [site.ledger.audit.event(position + step).actor for step in (0, 1)] == ["metro", "alder"]


@pytest.mark.parametrize(
    ("change", "field"), [({"load_kw": "101"}, "load_kw"), ({"from_lse": "Cedar Electric"}, "from_lse")]
)
def test_a_to_cannot_amend_more_into_a_shift_that_was_verified_today(site, change, field):
    send(site.metro, "shifts", SHIFT).raise_for_status()
    site.alder.post("/v1/verifications", json={"district": "Metro", "id": "S3"}).raise_for_status()
    assert refusal(send(site.metro, "shifts", SHIFT | change, amend=True)) == (403, field)
    assert send(site.metro, "shifts", SHIFT | {"load_kw": "99"}, amend=True).status_code == 200


def test_todays_verification_of_an_older_shift_does_not_cover_a_larger_version(site):
    larger = SHIFT | {"id": "S2", "from_lse": "Cedar Electric", "load_kw": "2000"}
    site.cedar.post("/v1/verifications", json={"district": "Metro", "id": "S2"}).raise_for_status()
    assert refusal(send(site.metro, "shifts", larger)) == (403, "load_kw")


def test_a_larger_version_of_a_shift_verified_earlier_waits_for_a_new_verification(site):
    send(site.operator, "shifts", SHIFT | {"reported_on": "2025-08-20", "verified_on": "2025-08-21"}).raise_for_status()
    send(site.metro, "shifts", SHIFT | {"load_kw": "101"}).raise_for_status()
    assert [row["load_kw"] for row in site.alder.get("/v1/waiting").json()["rows"]] == ["101"]


def test_a_to_cannot_enlarge_an_accepted_departure(site):
    larger = DEPARTURE | {"district": "Upstate", "id": "X1", "zone": "A", "from_lse": "Cedar Electric"}
    assert refusal(send(site.upstate, "departures", larger | {"load_kw": "100001"})) == (403, "load_kw")


def test_a_to_cannot_amend_away_the_isos_substitute_load(site):
    send(site.operator, "forecasts", FORECAST | {"iso_load_mw": "990"}).raise_for_status()
    assert send(site.metro, "forecasts", FORECAST, amend=True).status_code == 403


def test_a_to_cancels_only_its_own_shifts(site):
    assert site.upstate.post("/v1/cancellations", json={"district": "Metro", "id": "S2"}).status_code == 403
    backdated = {"district": "Metro", "id": "S2", "reported_on": "2025-08-20"}
    assert site.metro.post("/v1/cancellations", json=backdated).status_code == 403


def test_an_lse_cannot_restate_anothers_dispute_or_appoint_the_arbitrator(site):
    taken = site.cedar.post("/v1/disputes", json=DISPUTE | {"dispute": "D1"})
    assert taken.json()["errors"][0]["detail"] == "the id D1 is taken; choose another"
    assert refusal(send(site.alder, "dispute_steps", STEP | {"step": "appointment"})) == (403, "step")


def test_an_lses_whatif_cannot_move_a_competitors_load(site):
    own = SHIFT | {"verified_on": TODAY}
    effects = site.alder.post("/v1/whatifs", json={"assume": {"shifts": [own]}}).json()["rows"]
    # 100 kW of Metro's 1,000,000 carries 110.16 kW of its 1,101,600.
    assert [(row["lse"], row["nyca_kw"]) for row in effects if row["month"] == "2025-09"] == [("Alder Energy", -110)]
    assert refusal(site.birch.post("/v1/whatifs", json={"assume": {"shifts": [own]}})) == (403, "from_lse")
    assert site.alder.post("/v1/whatifs", json={"assume": {"departures": [DEPARTURE]}}).status_code == 403
    stranger = {"dispute": "D1", "outcome": {"from_lse": "Cedar Electric"}}
    assert site.birch.post("/v1/whatifs", json=stranger).status_code == 403
    assert site.operator.post("/v1/whatifs", json=stranger).status_code == 200

"""What a server keeps, and what a calculation passes over, against answers that are worked afresh."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import psycopg
import pytest

from api import Ledger
from api.http.answers import as_json
from api.requests import recent_answers
from api.tokens.tokens import Tokens
from ledger.errors import LedgerError
from projections.months import allocation
from projections.months.comparison import issued_shares, shares_of
from projections.months.later_facts import stands_as_billed, stands_as_issued
from projections.months.settlement import Settlement
from tests import model
from tests.rules.town import found, shift
from tests.test_properties import SEEDS, day_near, tables


def test_a_tag_holds_until_the_answer_changes(site):
    first = site.alder.get("/v1/shares/2025-08")
    held = {"If-None-Match": f'"other", W/{first.headers["etag"]}'}
    again = site.alder.get("/v1/shares/2025-08", headers=held)
    assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", first.headers["etag"])
    assert site.alder.get("/v1/shares/2025-08", headers=held | {"Accept": "text/csv"}).text.startswith("month,")
    site.ledger.disputes.resolve("D1", {"outcome": "void"})
    changed = site.alder.get("/v1/shares/2025-08", headers=held)
    assert changed.status_code == 200 and changed.json()["rows"] != first.json()["rows"]


def test_a_kept_answer_is_not_worked_again_and_reaches_no_other_token(site, monkeypatch):
    clients = {name: getattr(site, name) for name in ("operator", "alder", "birch", "upstate")}
    answers = {name: each.get("/v1/shares/2025-06") for name, each in clients.items()}
    assert {row["lse"] for row in answers["alder"].json()["rows"]} == {"Alder Energy"}
    assert {row["lse"] for row in answers["birch"].json()["rows"]} == {"Birch Power"}
    assert {row["district"] for row in answers["upstate"].json()["rows"]} == {"Upstate"}
    monkeypatch.delattr("api.operations.allocate.shares.ShowShares.answer")
    assert all(each.get("/v1/shares/2025-06").content == answers[name].content for name, each in clients.items())
    held = {"If-None-Match": answers["operator"].headers["etag"]}
    assert site.alder.get("/v1/shares/2025-06", headers=held).content == answers["alder"].content
    Tokens(site.ledger.session).revoke("operator")
    assert site.operator.get("/v1/shares/2025-06", headers=held).status_code == 401


def test_a_repeated_read_opens_no_transaction_and_sees_another_servers_write(serve, db, monkeypatch):
    if db.startswith("postgresql"):
        with psycopg.connect(db, autocommit=True) as admin:
            admin.execute('CREATE SCHEMA "Own one"')
        db += "&options=-csearch_path%3D%22Own%5C%20one%22"
    with Ledger(db, actor="tester") as elsewhere:
        site = serve(Ledger(db))
        found(elsewhere)
        operator, path = site.operator, "/v1/shares/2025-06?lse=A"
        first = operator.get(path)
        with monkeypatch.context() as patched:
            patched.setattr(site.ledger.session.store, "read", None)
            assert operator.get(path).content == first.content
        elsewhere.import_tables(shift("S1", 1_000, "2025-05-10", "2025-05-11", "2025-05-11"))
        assert [each.json()["rows"][0]["requirement_kw"] for each in (first, operator.get(path))] == [60_000, 59_000]
        Tokens(elsewhere.session).revoke("operator")
        assert operator.get(path).status_code == 401


def test_a_repeated_read_outlives_the_loss_of_its_connections(serve, new_db):
    site = serve(found(Ledger(db := new_db("postgresql"))))
    answers = [site.operator.get("/v1/shares/2025-06") for _ in range(2)]
    with psycopg.connect(db, autocommit=True) as admin:
        others = "pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        assert len(admin.execute(f"SELECT pg_terminate_backend(pid, 60000) FROM {others}").fetchall()) >= 2
    answers += [site.operator.get("/v1/shares/2025-06") for _ in range(2)]
    assert {(each.status_code, each.content) for each in answers} == {(200, answers[0].content)}


@pytest.mark.parametrize(("effective", "change_kw"), [("2025-06-01", -1_000), ("2025-06-02", 0)])
def test_a_run_still_stands_after_news_of_its_months_later_days(ledger, effective, change_kw):
    found(ledger).run("2025-06", known_on="2025-05-10")
    ledger.import_tables(shift("S1", 1_000, effective, "2025-06-05", "2025-06-05"))
    assert [row.nyca_kw for row in ledger.corrections(lse="A").rows] == [change_kw]
    with ledger.session.reading() as known:
        assert stands_as_issued(known, date(2025, 6, 1)) == (change_kw == 0)


def test_what_is_kept_stays_within_its_bytes(site, monkeypatch):
    monkeypatch.setattr(recent_answers, "MOST_BYTES", 50_000)
    for limit in range(1, 20):
        assert len(site.operator.get(f"/v1/audit/events?limit={limit}").json()["rows"]) == limit
        assert 0 < recent_answers.recent.bytes <= 50_000


def test_reads_that_overlap_work_a_month_out_once(site, monkeypatch):
    worked, allocate = [], allocation._allocate
    monkeypatch.setattr(allocation, "_allocate", lambda *given: worked.append(given[1]) or allocate(*given))
    monkeypatch.setattr(recent_answers, "_WAIT_SECONDS", 30)
    lses = ("Alder Energy", "Birch Power", "Cedar Electric")
    site.operator.get("/v1/requirements/2025-07")
    with ThreadPoolExecutor(3) as clients:
        answers = list(clients.map(lambda lse: site.operator.get("/v1/shares/2025-07", params={"lse": lse}), lses))
    assert [{row["lse"] for row in answer.json()["rows"]} for answer in answers] == [{lse} for lse in lses]
    assert len(worked) == 1


def writes(ledger, history, months, dice):
    """Every kind, in a seeded order. Some are refused, which is one more thing to live through."""
    lses = sorted({row["lse"] for row in history["reports"]})

    def retract(kind):
        events = [row.position for row in ledger.audit.stream() if row.type.startswith(kind)]
        ledger.retract(dice.choice(events or [1]), reason="a slip")

    for month in months:
        for step, day in ((ledger.run, day_near(month, dice, -20, -1)), (ledger.settle, day_near(month, dice, 0, 70))):
            yield lambda day=day: ledger.import_tables(*tables(model.known_on(history, day)))
            yield lambda step=step, month=month, day=day: step(month, known_on=day)
    later = [
        lambda: ledger.import_tables(*tables(history)),
        lambda: ledger.alias("lse", *dice.sample(lses, 2)),
        lambda: ledger.close_months(months[0]),
        lambda: ledger.run(months[-1], reissue="late news"),
        *(lambda kind=kind: retract(kind) for kind in ("Shift", "LoadsReported", "Auction", "DisputeResolved")),
        ledger.rebuild,
    ]
    for write in (*dice.sample(later, len(later)), lambda: retract("Alias")):
        yield write
        yield lambda: ledger.settle(dice.choice(months))


def worked_afresh(ask):
    try:
        return json.loads(as_json(ask(), next_cursor=None))
    except LedgerError:
        return "refused"


@pytest.mark.parametrize("seed", SEEDS[-2:] if len(SEEDS) == 4 else SEEDS)
def test_kept_and_passed_over_answers_equal_fresh_ones_after_every_kind_of_write(seed, serve, new_db):
    history, dice = model.random_history(seed), random.Random(seed)
    db = new_db("postgresql" if seed % 2 else "sqlite")
    site, months = serve(Ledger(db)), sorted(dice.sample(model.MONTHS[:18], 3))
    operator, passed_over = site.operator, 0
    with Ledger(db, actor="tester") as ledger:
        reads = {
            f"shares/{months[1]}": lambda: ledger.shares(months[1]),
            f"shares/{months[1]}?area=NYCA": lambda: ledger.shares(months[1], area="NYCA"),
            f"corrections?month={months[0]}": lambda: ledger.corrections(months[0]),
        }
        for write in writes(ledger, history, months, dice):
            try:
                write()
            except LedgerError:
                continue
            for path, ask in reads.items():
                answers = [operator.get(f"/v1/{path}") for _ in range(2)]
                assert [each.json() if each.is_success else "refused" for each in answers] == [worked_afresh(ask)] * 2
            for day in (None, day_near(months[-1], dice, 0, 90)):
                passed_over += assert_passed_over_months_stand(ledger, day)
        assert passed_over > 5
        assert ledger.audit.verify().is_sound


def assert_passed_over_months_stand(ledger, day):
    count = 0
    with ledger.session.reading(day) as known:
        for month in known.issued_months():
            if stands_as_issued(known, month):
                issued = issued_shares(known, known.runs(month)[-1].event)
                required = {(each.district, each.lse, each.area): each.requirement_kw for each in issued}
                assert shares_of(known, month) == required, month
                count += 1
            if stands_as_billed(known, month):
                assert not any(line.amount_cents for line in Settlement.of(known, month).invoice_lines()), month
                count += 1
    return count

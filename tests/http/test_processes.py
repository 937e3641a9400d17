"""`ucap serve` as processes of its own, on PostgreSQL, with clients at work together."""

import json
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Barrier, Event

import pytest
import yaml

from api import EventFilter, Ledger
from api.access.roles import Role
from api.tokens.tokens import Tokens
from tests.http.samples import SHIFT
from tests.http.servers import client, server_processes, wait_until
from tests.postgres import postgres_server
from tests.support import EXAMPLE, ROOT, issue_example

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
ACCOUNT = "9900112233"


class Cluster:
    """The compose file's two workers on one port, and a third process on another."""

    def __init__(self, postgres, ledger, urls, folder):
        self.postgres, self.ledger, self.urls, self.folder = postgres, ledger, urls, folder
        self.token = Tokens(ledger.session).create("iso", Role.OPERATOR)

    def together(self, work, times=6):
        start = Barrier(times)

        def one(index):
            with client(self.urls[index % 2], self.token) as asker:
                start.wait()
                return work(asker, index)

        with ThreadPoolExecutor(times) as pool:
            return list(pool.map(one, range(times)))

    def shift_ids(self):
        return [row.record["id"] for row in self.ledger.audit.stream(EventFilter(type="ShiftReported"))]


@pytest.fixture
def cluster(tmp_path, postgres_installed):
    # Later options win, so this is the container's command, kept to loopback and a free port.
    options = [*COMPOSE["services"]["api"]["command"][2:], "--host", "127.0.0.1"]
    with (
        postgres_server() as postgres,
        Ledger(postgres.url()) as ledger,
        server_processes(postgres.url(), tmp_path, options, []) as urls,
    ):
        ledger.import_tables(*(file for file in EXAMPLE.glob("*.csv") if file.stem != "resolutions"))
        issue_example(ledger)
        yield Cluster(postgres, ledger, urls, tmp_path)


def post_shift(asker, key=None, **changes):
    row = SHIFT | {"account": ACCOUNT} | changes
    return asker.post("/v1/tables/shifts", json={"rows": [row]}, headers={"Idempotency-Key": key} if key else {})


def only_one_of_conflicting_writes_wins(cluster):
    def statuses(work):
        return sorted(answer.status_code for answer in cluster.together(work))

    one_wins = [200, *[422] * 5]
    assert statuses(lambda asker, n: post_shift(asker, load_kw=n + 1)) == one_wins
    # Each is within Alder's 550,000 kW, and no two are.
    assert statuses(lambda asker, n: post_shift(asker, id=f"BIG{n}", load_kw=300_000)) == one_wins
    outcomes = [{"dispute": "D1", "outcome": "amended", "load_kw": n + 1} for n in range(6)]
    assert statuses(lambda asker, n: asker.post("/v1/resolutions", json=outcomes[n])) == one_wins
    billed = cluster.together(lambda asker, _: asker.post("/v1/invoices", json={"month": "2025-06"}).json())
    assert sorted(len(answer["invoices"]) for answer in billed) == [0, 0, 0, 0, 0, 1]
    retried = cluster.together(lambda asker, _: post_shift(asker, "same", id="ONCE"))
    assert {answer.json()["rows"][0]["recorded"] for answer in retried} == {1}
    assert sorted(answer.headers["idempotent-replayed"] for answer in retried) == ["false", *["true"] * 5]


def no_acknowledged_write_is_lost_when_postgresql_crashes(cluster):
    acknowledged, refused, is_over = [], [], Event()

    def write(asker, index):
        for number in count():
            if is_over.is_set():
                return
            name = f"W{index}-{number}"
            while (answer := post_shift(asker, name, id=name, load_kw=1)).status_code != 200:
                refused.append((answer.status_code, answer.headers.get("retry-after")))
                if is_over.wait(0.05) and answer.status_code != 503:
                    return
            assert answer.json()["rows"][0]["recorded"] == 1
            acknowledged.append(name)

    with ThreadPoolExecutor(1) as pool, client(cluster.urls[0]) as nobody:
        writers = pool.submit(cluster.together, write, 4)
        try:
            wait_until(lambda: len(acknowledged) >= 10, "the first writes")
            cluster.postgres.crash()
            wait_until(lambda: len(refused) >= 4, "the outage")
            assert [nobody.get(path).status_code for path in ("/health", "/health/ready")] == [200, 503]
        finally:
            cluster.postgres.start()
            before = len(acknowledged)
            wait_until(lambda: len(acknowledged) >= before + 10 or writers.done(), "the recovery")
            is_over.set()
        writers.result()
        assert nobody.get("/health/ready").status_code == 200
    assert set(refused) == {(503, "5")}
    assert sorted(name for name in cluster.shift_ids() if name.startswith("W")) == sorted(acknowledged)


def the_logs_are_json_with_no_token_or_account(cluster):
    cluster.together(lambda asker, _: asker.get("/v1/audit/events", params={"account": ACCOUNT}), 2)
    cluster.together(lambda asker, _: asker.get(f"/v1/disputes/{cluster.token}"), 2)
    text = "".join(path.read_text() for path in cluster.folder.glob("server-*.log"))
    requests = [line for line in map(json.loads, text.splitlines()) if line["message"] == "request"]
    assert ("/v1/tables/shifts", 200, "iso") in {(line["route"], line["status"], line["actor"]) for line in requests}
    assert len({line["pid"] for line in requests}) >= 2
    assert cluster.token not in text
    assert ACCOUNT not in text


def test_several_processes_keep_one_sound_ledger_through_races_and_a_crash(cluster):
    """One test, because starting the processes takes longer than all that is done with them."""
    only_one_of_conflicting_writes_wins(cluster)
    no_acknowledged_write_is_lost_when_postgresql_crashes(cluster)
    the_logs_are_json_with_no_token_or_account(cluster)
    assert cluster.ledger.audit.verify().is_sound


def test_compose_keeps_its_data_has_no_default_secret_and_listens_on_loopback():
    db, api = COMPOSE["services"]["db"], COMPOSE["services"]["api"]
    assert db["volumes"][0].partition(":")[0] in COMPOSE["volumes"]
    assert "ports" not in db
    assert "pg_isready" in db["healthcheck"]["test"]
    assert api["depends_on"] == {"db": {"condition": "service_healthy"}}
    assert api["environment"]["UCAP_DB"] == "postgresql://{POSTGRES_USER}@db/{POSTGRES_DB}".format(**db["environment"])
    assert api["environment"]["PGPASSWORD"] == db["environment"]["POSTGRES_PASSWORD"]
    assert re.fullmatch(r"\$\{\w+:\?.*}", db["environment"]["POSTGRES_PASSWORD"])
    assert api["ports"] == [f"127.0.0.1:8000:{api['command'][api['command'].index('--port') + 1]}"]


def test_the_image_is_built_from_files_that_exist_and_does_not_run_as_root():
    lines = [shlex.split(line) for line in re.findall(r"^(?:COPY|USER) .*", (ROOT / "Dockerfile").read_text(), re.M)]
    copied = {name for word, *names in lines if word == "COPY" and names[0][0] != "-" for name in names[:-1]}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in copied)
    assert lines[-1] == ["USER", "10001"]

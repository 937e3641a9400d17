"""Real databases for the tests. A test that takes `db` or `ledger` runs on SQLite and on PostgreSQL."""

import os
import subprocess
import sys
import uuid
from functools import cache, partial

import pytest
import typer.main
from hypothesis import settings

import projections.projector.projector  # noqa: F401 - tests patch it, and a patch of its lazy stand-in cannot be undone
from api import Ledger, cli
from tests.postgres import postgres_server, server_programs
from tests.support import EXAMPLE, issue_example, needed

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Typer would build every command anew for each call, which takes longer than most calls do.
typer.main.get_command = cache(typer.main.get_command)


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in os.environ.keys() - {"UCAP_REQUIRE_PROGRAMS"}:
        if name.startswith("UCAP_"):
            monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def postgres_installed():
    needed(server_programs(), "PostgreSQL's initdb and pg_ctl")


@pytest.fixture(scope="session")
def postgres(postgres_installed):
    # These databases need not survive a power cut, and flushing hundreds of them is slow.
    with postgres_server(fsync="off") as server:
        yield server


@pytest.fixture
def new_db(request, tmp_path):
    """Makes the address of an empty database of either kind."""

    def make(kind):
        name = f"ucap_{uuid.uuid4().hex}"
        if kind == "sqlite":
            return str(tmp_path / f"{name}.db")
        server = request.getfixturevalue("postgres")
        # Or hundreds of them would fill gigabytes.
        request.addfinalizer(partial(server.drop_database, name))
        return server.new_database(name)

    return make


@pytest.fixture(params=["sqlite", "postgresql"])
def db_kind(request):
    return request.param


@pytest.fixture
def db(new_db, db_kind):
    return new_db(db_kind)


@pytest.fixture
def ledger(db):
    with Ledger(db, actor="tester") as opened:
        yield opened


@pytest.fixture
def example(ledger):
    """The worked example, imported."""
    ledger.import_tables(*EXAMPLE.glob("*.csv"))
    return ledger


@pytest.fixture
def issued(example):
    """The worked example with its three runs and first two invoices; the corrections are not yet billed."""
    issue_example(example)
    return example


@pytest.fixture
def ucap(db, capfd, monkeypatch):
    """Runs the command in this process, and returns its exit status and output."""

    def run(*arguments):
        monkeypatch.setenv("UCAP_DB", db)
        monkeypatch.setattr(sys, "argv", ["ucap", *map(str, arguments)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as exited:
            cli.run()
        return subprocess.CompletedProcess(arguments, exited.value.code, *capfd.readouterr())

    return run

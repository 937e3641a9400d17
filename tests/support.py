"""Shorthand for the tests."""

import csv
import io
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine, make_url

from api import Rows

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "tests" / "example"
UCAP = [sys.executable, "-m", "api"]


def needed(found, programs):
    if found is None:
        stop = pytest.fail if os.environ.get("UCAP_REQUIRE_PROGRAMS") == "1" else pytest.skip
        stop(f"needs {programs} on the PATH")


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


def rows(table, text):
    """A table written as CSV in the test itself."""
    lines = "\n".join(line.strip() for line in text.strip().splitlines())
    return Rows(table, [{name: value or None for name, value in row.items()} for row in read_csv(lines)])


def issue_example(ledger):
    for month, cut_off in (("2025-06", "2025-05-10"), ("2025-07", "2025-06-10"), ("2025-08", "2025-07-10")):
        ledger.run(month, known_on=cut_off)
    ledger.settle("2025-06", known_on="2025-07-10")
    ledger.settle("2025-07", known_on="2025-08-10")


def environment(db):
    return {**os.environ, "UCAP_DB": str(db), "PYTHONPATH": str(ROOT)}


def ucap_process(db, *arguments, **options):
    """Runs `ucap` as a process of its own."""
    command = [*UCAP, *map(str, arguments)]
    return subprocess.run(command, env=environment(db), capture_output=True, text=True, timeout=120, **options)


@contextmanager
def raw_sql(db):
    """A connection that goes round the product, committed at the end."""
    url = make_url(db).set(drivername="postgresql+psycopg") if "://" in db else f"sqlite:///{db}"
    with create_engine(url, poolclass=NullPool).begin() as connection:
        yield connection

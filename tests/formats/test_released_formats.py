"""A ledger stored by any release opens whole in this one. The stored files are never regenerated.

format-1.db.gz holds the worked example with its runs and invoices, and an invented event of every other type.
Each later one adds to the one before it, by make_newest.py.
"""

import io

import pytest

from api import Ledger
from ledger.events import EVENT_TYPES
from ledger.storage.migrations import FORMAT_VERSION
from tests.formats.stored import unpack
from tests.support import EXAMPLE, read_csv

# Format version: the number of events, of event types, of runs and of invoices, and the root.
STORED = {
    1: (47, 23, 3, 5, "06e76bcd095e0ebd06e409eb8499668a69c6e98e76176749cb6a7b9203977d58"),
    2: (70, 33, 4, 7, "69ccfe0278a0c8fd7878653502b123d2183814cfd99c600e50698f79acc6f734"),
}


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def version(request):
    return request.param


@pytest.fixture
def stored(version, tmp_path, db_kind, new_db):
    """The stored file itself; for PostgreSQL, its export restored there."""
    with Ledger(unpack(version, tmp_path / "stored.db")) as ledger:
        if db_kind == "sqlite":
            yield ledger
            return
        ledger.audit.export(exported := io.BytesIO())
    with Ledger(new_db(db_kind)) as ledger:
        ledger.audit.restore(io.BytesIO(exported.getvalue()))
        yield ledger


def as_text(rows, columns):
    return [{name: "" if (value := getattr(row, name)) is None else str(value) for name in columns} for row in rows]


def test_it_opens_whole_and_verifies(stored, version):
    events = list(stored.audit.stream())
    result = stored.audit.verify()
    types = {event.type for event in events}
    assert (len(events), len(types), result.runs, result.invoices, result.root) == STORED[version]
    assert (result.rows, result.warnings) == ([], [])


def test_the_newest_holds_every_type_of_event():
    assert STORED[FORMAT_VERSION][1] == len(EVENT_TYPES)


def test_its_runs_and_invoices_are_reproduced_and_it_can_be_added_to(stored, version):
    expected = {path.stem: read_csv(path.read_text()) for path in (EXAMPLE / "expected").glob("*.csv")}
    for month in ("2025-06", "2025-07", "2025-08"):
        run, wanted = stored.issued_run(month), expected[f"run-{month}"]
        again = stored.shares(month, at=run.run.position - 1, known_on=run.run.cut_off)
        assert as_text(run.rows, wanted[0]) == as_text(again.rows, wanted[0]) == wanted
    for invoice in stored.invoices().rows[:5]:
        wanted = expected[f"settle-{invoice.month}-on-{invoice.cut_off}"]
        assert as_text(stored.invoice(invoice.number).rows, wanted[0]) == wanted
    stored.verify_shift("Metro", "S2")
    assert [invoice.number for invoice in stored.settle("2025-08").invoices] == [STORED[version][3] + 1]

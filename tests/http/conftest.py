import shutil

import pytest

from api import Ledger
from api.http.attempts import Attempts
from tests.http.servers import Site, server_thread
from tests.support import EXAMPLE, issue_example


@pytest.fixture(scope="session")
def server():
    with server_thread() as running:
        yield running


@pytest.fixture
def serve(server):
    """Puts a ledger behind the server."""
    app, url = server
    sites = []

    def start(ledger):
        app.state.ledger, app.state.attempts = ledger, Attempts()
        sites.append(Site(url, ledger))
        return sites[-1]

    yield start
    for site in sites:
        site.close()
        site.ledger.close()


@pytest.fixture(scope="session")
def pending_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("pending") / "ucap.db"
    with Ledger(path, actor="tester") as ledger:
        ledger.import_tables(*(file for file in sorted(EXAMPLE.glob("*.csv")) if file.stem != "resolutions"))
        issue_example(ledger)
    return path


@pytest.fixture
def site(serve, pending_file, tmp_path):
    """The worked example with three runs and two invoices, while D1 is pending and S2 is unverified."""
    return serve(Ledger(shutil.copy(pending_file, tmp_path), wait_seconds=0))

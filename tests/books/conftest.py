import pytest

from tests.http.conftest import pending_file, serve, server, site
from tests.support import EXAMPLE

__all__ = ["pending_file", "serve", "server", "site"]


@pytest.fixture
def pending(ledger):
    """The worked example with June and July billed, while D1 is pending."""
    ledger.import_tables(*(file for file in EXAMPLE.glob("*.csv") if file.stem != "resolutions"))
    ledger.run("2025-06..2025-08", cutoff_day=10)
    ledger.settle("2025-06..2025-07", cutoff_day=10)
    return ledger

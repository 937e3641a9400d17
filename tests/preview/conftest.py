import pytest

from tests.http.conftest import pending_file, serve, server, site
from tests.rules.town import found

__all__ = ["pending_file", "serve", "server", "site"]


@pytest.fixture
def db_kind(request):
    """Only what is stored differs by database, so only tests that ask for both run on both."""
    return getattr(request, "param", "sqlite")


@pytest.fixture
def town(ledger):
    return found(ledger)

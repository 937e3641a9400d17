import pytest

from tests.rules.town import found


@pytest.fixture
def town(ledger):
    return found(ledger)

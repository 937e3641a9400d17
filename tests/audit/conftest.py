import pytest

from ledger.proofs.checkpoints import create_key
from tests.audit.logs import small_shifts


@pytest.fixture
def key(tmp_path):
    create_key(tmp_path / "signing.pem")
    return tmp_path / "signing.pem"


@pytest.fixture
def long_log(issued):
    """327 events: five stored subtrees of 64, and seven events more."""
    issued.import_tables(small_shifts(300))
    return issued

"""The ways in and out. A Python program needs only what is named here."""

from api import lazy_loading  # noqa: F401 (it must come before the rest)
from api.audit.queries import EventFilter
from api.facade.ledger import Ledger
from api.importing.inputs import Rows
from api.requests.strictness import WarnedError
from ledger.errors import BadRowsError, LedgerError

__all__ = ["BadRowsError", "EventFilter", "Ledger", "LedgerError", "Rows", "WarnedError"]

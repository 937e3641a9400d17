"""The ways in and out. A Python program needs only what is named here."""

from typing import TYPE_CHECKING

from api import lazy_loading
from ledger.errors import BadRowsError, LedgerError

if TYPE_CHECKING:
    from api.audit.queries import EventFilter
    from api.facade.ledger import Ledger
    from api.importing.inputs import Rows
    from api.requests.strictness import WarnedError
else:
    __getattr__ = lazy_loading.public_name

__all__ = ["BadRowsError", "EventFilter", "Ledger", "LedgerError", "Rows", "WarnedError"]

"""The ways in and out. A Python program needs only what is named here."""

from importlib import import_module
from typing import TYPE_CHECKING

from ledger.errors import BadRowsError, LedgerError

if TYPE_CHECKING:
    from api.audit.queries import EventFilter
    from api.facade import Ledger
    from api.inputs import Rows
else:
    _HOMES = {"EventFilter": "api.audit.queries", "Ledger": "api.facade", "Rows": "api.inputs"}

    def __getattr__(name: str) -> object:
        """Loads a name when it is first used, so that a command starts with only what it needs."""
        if name not in _HOMES:
            raise AttributeError(f"module 'api' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


__all__ = ["BadRowsError", "EventFilter", "Ledger", "LedgerError", "Rows"]

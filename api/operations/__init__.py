"""The operations behind the facade, each with the rows that it returns."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from api.operations import (
        acts,
        capacity,
        corrections,
        explaining,
        reconciling,
        settling,
        shares,
        statements,
        status,
        whatifs,
    )
else:

    def __getattr__(name: str) -> object:
        """Loads an operation when it is first used, so that a command starts without the others."""
        if name not in __all__:
            raise AttributeError(name)
        return import_module(f"{__name__}.{name}")


__all__ = [
    "acts",
    "assuming",
    "capacity",
    "corrections",
    "explaining",
    "reconciling",
    "settling",
    "shares",
    "statements",
    "status",
    "whatifs",
]

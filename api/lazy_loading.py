"""The one place that puts off imports. Most commands would take longer to load these modules than to answer.

Write `from package import module` and use `module.name`, in quotes in an annotation. Until that is first
evaluated, the package holds a stand-in for the module. Any other form of import loads it at once.
"""

import pkgutil
from importlib import import_module
from types import ModuleType

SLOW_MODULES = (
    "api.cells.reading",
    "api.demo.walkthrough",
    "api.facade.ledger",
    "api.files.archives",
    "api.files.layout_drafts",
    "api.files.zonal_load",
    "api.importing.imports",
    "api.importing.saved_layouts",
    "api.importing.their_figures",
    "api.output.excel",
    "api.server.application",
    "api.tokens.tokens",
    "api.wiring.version",
    "api.wiring.writer",
    "ledger.proofs.checkpoints",
    "ledger.storage.application",
    "ledger.storage.migrations.upgrading",
    "ledger.storage.pools",
    "ledger.storage.postgresql",
    "ledger.storage.schema",
    "ledger.storage.upkeep",
    "projections.projector.projector",
    "projections.projector.replay_check",
    "projections.projector.scratch_copy",
    "projections.tariff.observed_holidays",
)
_PUBLIC_NAMES = {
    "EventFilter": "api.audit.queries",
    "Ledger": "api.facade.ledger",
    "Rows": "api.importing.inputs",
    "WarnedError": "api.requests.strictness",
}


def public_name(name: str) -> object:
    """One of `api`'s own, which a command does without."""
    if name not in _PUBLIC_NAMES:
        raise AttributeError(f"module 'api' has no attribute {name!r}")
    return getattr(import_module(_PUBLIC_NAMES[name]), name)


def load_operations(start: str = "") -> None:
    """Those whose module or folder has a name that starts so. A new one need not be listed anywhere."""
    for topic in pkgutil.iter_modules(import_module("api.operations").__path__):
        folder = import_module(f"api.operations.{topic.name}") if topic.ispkg else None
        for module in pkgutil.iter_modules(folder.__path__) if folder else ():
            if module.name.startswith(start) or topic.name == start:
                import_module(f"api.operations.{topic.name}.{module.name}")


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        return getattr(import_module(self.__name__), name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(import_module(self.__name__), name, value)


for _name in SLOW_MODULES:
    _package, _, _module = _name.rpartition(".")
    vars(import_module(_package)).setdefault(_module, _StandIn(_name))

"""The one place that puts off imports. Most commands would take longer to load these modules than to answer.

Write `from package import module` and use `module.name`, in quotes in an annotation. Until that is first
evaluated, the package holds a stand-in for the module. Any other form of import loads it at once.
"""

from importlib import import_module
from types import ModuleType

SLOW_MODULES = (
    "api.cells.reading",
    "api.demo.walkthrough",
    "api.files.zonal_load",
    "api.importing.imports",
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


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        return getattr(import_module(self.__name__), name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(import_module(self.__name__), name, value)


for _name in SLOW_MODULES:
    _package, _, _module = _name.rpartition(".")
    vars(import_module(_package)).setdefault(_module, _StandIn(_name))

"""A package that only happens to come with another may be gone after an upgrade."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.support import ROOT

OURS = ("api", "projections", "ledger")


def imported_packages():
    for path in (path for folder in OURS for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def normalised(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_package_that_the_source_imports_is_declared():
    declared = set(map(normalised, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]))
    providers, imported = packages_distributions(), set(imported_packages()) - {*OURS, *sys.stdlib_module_names}
    assert "sqlalchemy" in imported
    assert [name for name in imported if declared.isdisjoint(map(normalised, providers.get(name, ())))] == []

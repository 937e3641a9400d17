"""All that a program may rely on, a line each: commands, flags, columns, Python names, routes and their fields.

`python -m tests.surface.describe FOLDER > tests/surface/release-N.txt` records a release.
"""

import dataclasses
import inspect
import json
import shlex
import subprocess
import sys
from pathlib import Path

import typer.main

import api
from api.cli.application import app_for
from api.server.application import create_app

# On the demonstration year.
CALLS = (
    *("status", "waiting", "invoices", "invoices --number 1", "corrections", "exposure", "dispute list"),
    *(f"{name} 2021-06" for name in ("requirements", "shares", "run", "reconcile", "position", "diff")),
    *(f"{name} 'Demo Birch' 2021-06" for name in ("explain", "statement")),
    *("settle 2021-06 --dry-run", "whatif D3", "dispute show D1", "audit log --limit 1", "audit history --dispute D1"),
    "token list",
)


def commands(command=None, name="ucap"):
    command = command or typer.main.get_command(app_for(None))
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for place, each in enumerate(arguments, 1):
        yield f"{name}: argument {place}{', repeated' * (each.nargs != 1)}"
    options = [each for each in command.params if each not in arguments]
    for each in options:
        kind = "flag" if each.is_flag else "repeated" if each.multiple else "value"
        yield from (f"{name}: {flag} ({kind})" for flag in each.opts)
    needed = sorted(each.opts[0] for each in options if each.required)
    yield f"{name}: needs {sum(each.required for each in arguments)} arguments and {needed}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def python(ledger):
    yield from (f"api.{name}" for name in api.__all__)
    for name, owner in (("Ledger", ledger), ("disputes", ledger.disputes), ("audit", ledger.audit)):
        for method, function in inspect.getmembers(type(owner), inspect.isfunction):
            if not method.startswith("_") or (name, method) == ("Ledger", "__init__"):
                yield from _signature(f"{name}.{method}", function)
    yield from _signature("EventFilter", api.EventFilter)
    yield from _signature("Rows", api.Rows)


def _signature(name, function):
    found = inspect.signature(function).parameters.values()
    for place, each in enumerate(found):
        where = "by name" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        yield f"{name}: {each.name} {where}" + ("" if each.default is each.empty else f" = {each.default!r}")
    yield f"{name}: needs {[each.name for each in found if each.default is each.empty]}"


def results(ledger):
    month, lse = "2021-06", "Demo Birch"
    for result in (
        *(getattr(ledger, name)(month) for name in ("requirements", "shares", "issued_run", "position", "diff")),
        *(ledger.reconcile(month), ledger.settle(month, dry_run=True), ledger.status(), ledger.waiting()),
        *(ledger.explain(lse, month), ledger.statement(lse, month), ledger.invoices(), ledger.whatif("D3")),
        *(ledger.exposure(), ledger.disputes.show("D1"), ledger.audit.history(dispute="D1"), ledger.audit.log()),
        *(ledger.import_tables(dry_run=True), ledger.audit.head(), ledger.audit.inclusion_proof(1)),
    ):
        yield from _attributes(result)


def _attributes(value):
    for each in value[:1] if isinstance(value, list) else [value]:
        for field in dataclasses.fields(each) if dataclasses.is_dataclass(each) else ():
            yield f"{type(each).__name__.replace('PublicWarning', 'LedgerWarning')}.{field.name}"
            yield from _attributes(getattr(each, field.name))


def columns(db):
    for call in CALLS:
        printed = _ucap(db, f"{call} --format csv")
        yield from (f"ucap {call}: column {name}" for name in printed.partition("\n")[0].split(","))
    for call in ("statement 'Demo Birch' 2021-06", "dispute show D1", "audit history --dispute D1"):
        for name, rows in json.loads(_ucap(db, f"{call} --format json")).items():
            yield from (f"ucap {call}: {name}[].{column}" for column in rows[0])


def _ucap(db, call):
    command = [sys.executable, "-m", "api", "--db", str(db), *shlex.split(call)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def routes():
    schema = create_app().openapi()

    def fields(part, prefix=""):
        part = schema["components"]["schemas"][part["$ref"].rpartition("/")[2]] if "$ref" in part else part
        for inner in (*part.get("anyOf", ()), *([part["items"]] if "items" in part else ())):
            yield from fields(inner, prefix)
        for name, inner in part.get("properties", {}).items():
            yield prefix + name
            # Assumed rows are those of the tables' own routes.
            yield from fields(inner, f"{prefix}{name}.") if prefix != "assume." else ()

    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            name, taken = f"{method.upper()} {path}", operation.get("parameters", ())
            needed = sorted(each["name"] for each in taken if each["required"])
            yield f"{name}: {operation['operationId']}, needs {needed}"
            yield from (f"{name}: {each['name']} in {each['in']}" for each in taken)
            for side, part in (("takes", operation.get("requestBody", {})), ("gives", operation["responses"]["200"])):
                for media, content in part.get("content", {}).items():
                    yield f"{name}: {side} {media}"
                    yield from (f"{name}: {side} {field}" for field in fields(content.get("schema", {})))


def surface(folder):
    _ucap(db := Path(folder, "demo.db"), "demo")
    with api.Ledger(db) as ledger:
        return sorted({*commands(), *python(ledger), *results(ledger), *columns(db), *routes()})


if __name__ == "__main__":
    print("\n".join(surface(sys.argv[1])))

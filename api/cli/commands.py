"""Every command, by its place in the help."""

import os
from functools import cache
from pkgutil import resolve_name
from typing import Annotated

from typer import Exit, Option, Typer

from api.cli.common import Db

# name -> the module of `api.cli` that has it, and its function or group there
PANELS = {
    "Start": {"demo": "starting:demo", "template": "recording:template", "status": "reviewing:status"},
    "Record": {
        "import": "recording:import_files",
        "waiting": "recording:waiting",
        "shift": "recording:shift_app",
        "departure": "recording:departure_app",
    },
    "Allocate": {
        "requirements": "allocating:requirements",
        "shares": "allocating:shares",
        "run": "allocating:run",
        "reconcile": "reviewing:reconcile",
    },
    "Derive and check cover": {
        "peak-hour": "deriving:peak_hour",
        "translation": "deriving:translation",
        "position": "deriving:position",
    },
    "Bill": {
        "settle": "billing:settle",
        "invoices": "billing:invoices",
        "statement": "billing:statement",
        "corrections": "reviewing:corrections",
    },
    "Dispute": {"whatif": "whatifs:whatif", "exposure": "whatifs:exposure", "dispute": "disputing:dispute_app"},
    "Audit": {"explain": "allocating:explain", "diff": "reviewing:diff", "audit": "auditing:audit_app"},
    "Operate": {
        "serve": "serving:serve",
        "rebuild": "recording:rebuild",
        "export": "auditing:export",
        "restore": "auditing:restore",
        "token": "serving:token_app",
    },
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"ucap-ledger {metadata.version('ucap-ledger')}")
        raise Exit


def root(
    db: Db = None,
    actor: Annotated[str | None, Option(help="The name to record. Default: $UCAP_ACTOR, or your login.")] = None,
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Allocate New York's UCAP requirement to LSEs, from a log that is never edited. Try `ucap demo`."""
    os.environ.update({name: value for name, value in (("UCAP_DB", db), ("UCAP_ACTOR", actor)) if value})


@cache
def app_for(first_argument: str | None) -> Typer:
    """Only the command that is called, since loading all of them takes longer than most of them run."""
    commands = [(name, home, panel) for panel, homes in PANELS.items() for name, home in homes.items()]
    app = Typer(callback=root, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    for name, home, panel in [command for command in commands if command[0] == first_argument] or commands:
        if isinstance(found := resolve_name(f"api.cli.{home}"), Typer):
            app.add_typer(found, name=name, rich_help_panel=panel)
        else:
            app.command(name, rich_help_panel=panel)(found)
    return app

"""The `ucap` program: every command, under its topic in the help."""

import os
import shlex
import shutil
import sys
from functools import cache
from typing import Annotated

from typer import Exit, Option, Typer

from api.cli.commands import Db, command_function
from api.demo import walkthrough
from api.facade import ledger as facade
from api.output.terminal import printable_lines
from api.requests.operation import Command, Operation, ways_in
from api.server import application as server
from api.wiring import version

_GROUPS = {
    "shift": "Record, verify or cancel one load shift.",
    "departure": "Record or accept one departure.",
    "layout": "Describe once how a sender's files are read.",
    "dispute": "Open, pursue and end disputes.",
    "audit": "Query the log, and check that nobody has changed it.",
    "token": "Give out, list and revoke tokens for the API and the console.",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ucap-ledger {version.installed()}")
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


def demo(db: Db = None) -> None:
    """Fill an empty ledger with Capability Year 2021, with invented LSEs, and walk through it."""
    # The suggested commands should work as typed, also where `ucap` is not on the PATH.
    is_script = sys.argv[0].endswith("ucap") and not shutil.which("ucap")
    with facade.Ledger(db) as ledger:
        where = ledger.session.store.label
        setup = [] if where == "ucap.db" else [f"export UCAP_DB={shlex.quote(where)}"]
        print(printable_lines("\n".join(walkthrough.run_demo(ledger, sys.argv[0] if is_script else "ucap", setup))))


def serve(
    port: Annotated[int, Option(min=1, max=65535)] = 8000,
    host: Annotated[str, Option(help="The address to listen on. Beyond loopback, put TLS in front.")] = "127.0.0.1",
    workers: Annotated[int, Option(min=1, help="How many server processes to run.")] = 1,
    db: Db = None,
) -> None:
    """Serve the HTTP API and the console."""
    if db:
        # Each worker process opens the ledger for itself.
        os.environ["UCAP_DB"] = db
    server.run_server(host, port, workers)


def _commands(word: str) -> list[tuple[Operation, Command]]:
    """Those that start with a word, or else all. One whose module is named after it is found without the others."""
    for module in (word.replace("-", "_"), ""):
        if found := [(each, command) for each, command in ways_in(Command, module) if command.words[0] == word]:
            return found
    return ways_in(Command)


@cache
def app_for(first_argument: str | None) -> Typer:
    """Only the command that is called, since building all of them takes longer than most of them run."""
    app = Typer(callback=root, no_args_is_help=True, pretty_exceptions_enable=False)
    app.command(rich_help_panel="Start")(demo)
    app.command(rich_help_panel="Start")(serve)
    groups: dict[str, Typer] = {}
    for declared, command in _commands(first_argument or ""):
        first, *rest = command.words
        add, function = app.command, command_function(declared, command)
        if rest:
            if first not in groups:
                groups[first] = Typer(help=_GROUPS[first], no_args_is_help=True)
                app.add_typer(groups[first], name=first, rich_help_panel=declared.topic.title())
            add = groups[first].command
        panel = None if rest else declared.topic.title()
        add(command.words[-1], help=command.help or declared.help, rich_help_panel=panel)(function)
    return app

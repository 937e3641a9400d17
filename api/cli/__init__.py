"""The `ucap` command. It reads arguments, calls the facade and prints."""

import gc
import io
import os
import shlex
import shutil
import sys
from importlib import metadata
from typing import Annotated

from typer import Exit, Option, Typer

from api.cli import allocating, auditing, billing, deriving, disputing, recording, serving
from api.cli.common import Db, opened, tell
from api.output.text import printable_lines
from ledger.errors import BadArgumentError, LedgerError

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ucap-ledger {metadata.version('ucap-ledger')}")
        raise Exit


@app.callback()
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
    from api.demo import run_demo

    # The suggested commands should work as typed, also where `ucap` is not on the PATH.
    is_script = sys.argv[0].endswith("ucap") and not shutil.which("ucap")
    with opened(db) as ledger:
        where = ledger.session.store.label
        setup = [] if where == "ucap.db" else [f"export UCAP_DB={shlex.quote(where)}"]
        print(printable_lines("\n".join(run_demo(ledger, sys.argv[0] if is_script else "ucap", setup))))


for panel, commands in {
    "Start": (demo, recording.template, allocating.status),
    "Record": (recording.import_files, recording.waiting),
    "Allocate": (allocating.requirements, allocating.shares, allocating.run, allocating.reconcile),
    "Derive and check cover": (deriving.peak_hour, deriving.translation, deriving.position),
    "Bill": (billing.settle, billing.invoices, billing.statement, billing.corrections),
    "Dispute": (disputing.whatif, disputing.exposure),
    "Audit": (allocating.explain, allocating.diff),
    "Operate": (serving.serve, recording.rebuild, auditing.export, auditing.restore),
}.items():
    for command in commands:
        app.command(command.__name__.removesuffix("_files").replace("_", "-"), rich_help_panel=panel)(command)
app.add_typer(recording.shift_app, name="shift", rich_help_panel="Record")
app.add_typer(recording.departure_app, name="departure", rich_help_panel="Record")
app.add_typer(disputing.dispute_app, name="dispute", rich_help_panel="Dispute")
app.add_typer(auditing.audit_app, name="audit", rich_help_panel="Audit")
app.add_typer(serving.token_app, name="token", rich_help_panel="Operate")


def main() -> None:
    # Bulk work makes millions of objects and no cycles, so frequent collections would only cost time.
    gc.freeze()
    gc.set_threshold(500_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # By line, so that a full disk or a closed pipe fails inside the command, not as Python exits.
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    run()


def run() -> None:
    """Exits with 0 when done, 1 when refused or failed, and 2 for a wrong call."""
    try:
        app(prog_name="ucap")
    except LedgerError as error:
        tell(f"error: {error}")
        sys.exit(2 if isinstance(error, BadArgumentError) else 1)
    except OSError as error:
        tell(f"error: {error.filename or 'the output'}: {error.strerror or error}")
        # What is left in the buffer would fail again, noisily, as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except SystemExit as exit:
        if exit.code == 130:
            tell("interrupted; a write that had not finished recorded nothing")
        raise

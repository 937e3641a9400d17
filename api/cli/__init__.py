"""The `ucap` command. It reads arguments, asks the facade and prints."""

import gc
import io
import os
import sys

from api.cli.application import app_for
from api.cli.printing import tell
from ledger.errors import BadArgumentError, LedgerError


def main() -> None:
    # Start-up and bulk work make millions of objects and no cycles, so frequent collections would only cost time.
    gc.set_threshold(500_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # By line, so that a full disk or a closed pipe fails inside the command, not as Python exits.
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        run()
    finally:
        # Nor need Python free them one by one as it exits.
        gc.freeze()


def run() -> None:
    """Exits with 0 when done, 1 when refused or failed, and 2 for a wrong call."""
    try:
        app_for(next(iter(sys.argv[1:]), None))(prog_name="ucap")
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

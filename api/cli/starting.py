"""The demonstration."""

import shlex
import shutil
import sys

from api.cli.common import Db, opened
from api.output.text import printable_lines


def demo(db: Db = None) -> None:
    """Fill an empty ledger with Capability Year 2021, with invented LSEs, and walk through it."""
    from api.demo import run_demo

    # The suggested commands should work as typed, also where `ucap` is not on the PATH.
    is_script = sys.argv[0].endswith("ucap") and not shutil.which("ucap")
    with opened(db) as ledger:
        where = ledger.session.store.label
        setup = [] if where == "ucap.db" else [f"export UCAP_DB={shlex.quote(where)}"]
        print(printable_lines("\n".join(run_demo(ledger, sys.argv[0] if is_script else "ucap", setup))))

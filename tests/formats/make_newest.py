"""Makes the stored ledger of the newest format: `python -m tests.formats.make_newest`, only until it is released."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from api import Ledger
from ledger.storage.migrations import FORMAT_VERSION
from tests.formats.stored import packed, unpack


def record_what_is_new(ledger):
    """An invented event of each type that the format adds. None may change the worked example's figures."""
    ledger.rebuild()


def main():
    with TemporaryDirectory() as folder:
        path = unpack(FORMAT_VERSION - 1, Path(folder, "ledger.db"))
        with Ledger(path, actor="tester") as ledger:
            record_what_is_new(ledger)
            events, result = list(ledger.audit.stream()), ledger.audit.verify()
        assert result.is_sound, result.rows
        with closing(sqlite3.connect(path)) as database:
            database.execute("VACUUM")
        packed(FORMAT_VERSION).write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    counts = len(events), len({event.type for event in events}), result.runs, result.invoices
    print(f"For STORED in test_released_formats.py: {FORMAT_VERSION}: {(*counts, result.root)}")


if __name__ == "__main__":
    main()

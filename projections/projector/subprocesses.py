"""Other processes that post the new shifts of a long write, while this one reads on.

They are plain subprocesses, because `multiprocessing` would run a caller's script again, or fork a threaded server.
A helper has no connection and no say: if it fails in any way, its work is done here.
"""

import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from datetime import date
from tempfile import TemporaryFile

import msgspec

from projections.projector import new_shifts
from projections.projector.new_shifts import post_new_shifts, write_pages
from projections.projector.postings import Postings
from projections.read_models import MODELS_VERSION

# Each takes about 150 MB.
MOST_HELPERS = 3


def helper_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_HELPERS) if cores > 1 and sys.executable else 0


class Job:
    def __init__(self, pages: list[bytes], backdated_before: date, *, with_helper: bool) -> None:
        self._pages, self._backdated_before, self._held = pages, backdated_before, ExitStack()
        self._helper: subprocess.Popen[bytes] | None = None
        if with_helper:
            with suppress(OSError):
                self._start()

    def _start(self) -> None:
        # Files, since a pipe would make one process wait for the other.
        self._answer = self._held.enter_context(TemporaryFile())  # noqa: SIM115
        with TemporaryFile() as question:
            write_pages(self._pages, question)
            question.seek(0)
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", new_shifts.__name__, str(MODELS_VERSION), str(self._backdated_before)],
                stdin=question,
                stdout=self._answer,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.fspath, sys.path))},
            )
        self._helper = self._held.enter_context(helper)
        self._held.callback(helper.kill)

    def postings(self) -> Postings:
        with self._held, suppress(msgspec.DecodeError):
            if self._helper is not None and self._helper.wait() == 0:
                self._answer.seek(0)
                return msgspec.msgpack.decode(self._answer.read(), type=Postings)
        return post_new_shifts(self._pages, self._backdated_before)

    def cancel(self) -> None:
        self._held.close()

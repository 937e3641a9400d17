"""Runs `ucap` in a process of its own, after a `setup` that arranges a fault in it.

The children are forked from a server that has the product imported, which saves a second each.
"""

import ctypes
import multiprocessing
import os
import resource
import subprocess
import sys

from sqlalchemy import Engine, Pool, event

from api import cli
from ledger.storage.sql import Sql

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    [
        "api.cli.recording",
        "api.cli.allocating",
        "api.cli.billing",
        "api.wiring.writer",
        "alembic.command",
        "psycopg",
        "pytest",
    ]
)
PATIENCE_SECONDS = 120


def _main(db, arguments, setup, pipes):
    sys.stdout, sys.stderr = (os.fdopen(os.dup(pipe.fileno()), "w") for pipe in pipes)
    os.environ["UCAP_DB"], sys.argv = str(db), ["ucap", *arguments]
    if setup:
        setup()
    cli.main()


class Child:
    """Its output goes to pipes, which no limit on files affects. It must fit in their buffers."""

    def __init__(self, db, *arguments, setup=None):
        self._arguments = [*map(str, arguments)]
        self._outputs, pipes = zip(*(FORKS.Pipe(duplex=False) for _ in range(2)), strict=True)
        self.process = FORKS.Process(target=_main, args=(db, self._arguments, setup, pipes), daemon=True)
        self.process.start()
        for pipe in pipes:
            pipe.close()

    def done(self):
        self.process.join(PATIENCE_SECONDS)
        assert not self.process.is_alive()
        out, err = (os.read(pipe.fileno(), 1 << 20).decode() for pipe in self._outputs)
        assert "Traceback" not in err, err
        return subprocess.CompletedProcess(self._arguments, self.process.exitcode, out, err)


def run(db, *arguments, setup=None):
    return Child(db, *arguments, setup=setup).done()


def before_each_statement(listener):
    run = Sql.run

    def listened(sql, statement):
        listener(sql, statement)
        run(sql, statement)

    Sql.run = listened


def signal_in_write(step, number):
    """Sends the signal after that many statements from the write's first change, or at "commit" or "committed".

    It prints how many there were, so that a test knows that the signal came inside the write.
    """
    steps, is_committing = 0, False

    def send():
        print(f"signalled after {steps}", flush=True)
        os.kill(os.getpid(), number)

    def spill(sql, statement):
        if statement == "BEGIN IMMEDIATE":
            # As in a long write, unfinished pages then reach the disk.
            sql.driver.execute("PRAGMA cache_size = 1")

    before_each_statement(spill)

    @event.listens_for(Engine, "after_cursor_execute")
    def count(connection, cursor, statement, *_):
        nonlocal steps
        if steps or statement.split()[0] in ("CREATE", "INSERT", "UPDATE", "DELETE"):
            steps += 1
            if steps == step:
                send()

    @event.listens_for(Engine, "commit")
    def committing(_):
        nonlocal is_committing
        is_committing = True
        if step == "commit":
            send()

    @event.listens_for(Pool, "checkin")
    def committed(*_):
        if is_committing and step == "committed":
            send()


def tell_when_asking_for_the_lock(asking):
    @before_each_statement
    def tell(sql, statement):
        if statement == "BEGIN IMMEDIATE" or "pg_advisory_xact_lock" in statement:
            asking.set()


def meet_at_the_start(barrier):
    barrier.wait(PATIENCE_SECONDS)


def limit_files_to(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def obey_permissions():
    """Root gives up its capabilities, and is then bound by a file's mode like any owner."""
    if os.geteuid() == 0:
        version_3, this_process = 0x20080522, 0
        assert ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(version_3, this_process), (ctypes.c_uint32 * 6)()) == 0

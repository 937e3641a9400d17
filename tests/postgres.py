"""A throwaway PostgreSQL server on a Unix socket, for the tests and the benchmark."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg


def server_programs():
    """The folder of `initdb` and `pg_ctl`, or None. Debian keeps them off the PATH."""
    if found := shutil.which("pg_ctl"):
        return Path(found).resolve().parent
    return max((path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")), default=None)


class Server:
    def __init__(self, folder, settings):
        self._folder, self._programs = folder, server_programs()
        if self._programs is None:
            raise SystemExit("PostgreSQL's initdb and pg_ctl must be on the PATH")
        # PostgreSQL will not run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        settings = {"listen_addresses": "", "unix_socket_directories": folder, **settings}
        with (folder / "data" / "postgresql.conf").open("a") as conf:
            conf.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def _run(self, program, *arguments, check=True):
        command = [self._programs / program, "-D", self._folder / "data", *arguments]
        # PGPORT and its like are meant for some other server.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
        done = subprocess.run(command, user=self._user, cwd=self._folder, env=environment, capture_output=True)
        if check and done.returncode:
            log = self._folder / "log"
            raise RuntimeError(f"{program} failed: {done.stderr.decode()}{log.read_text() if log.exists() else ''}")
        return done.returncode == 0

    def _is_running(self):
        return self._run("pg_ctl", "status", check=False)

    def start(self):
        if not self._is_running():
            self._run("pg_ctl", "start", "--wait", "--log", self._folder / "log")

    def crash(self):
        if self._is_running():
            self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def url(self, database="postgres"):
        return f"postgresql://postgres@/{database}?host={self._folder}&port=5432"

    def new_database(self, name, copy_of=None):
        template = f" TEMPLATE {copy_of} STRATEGY FILE_COPY" if copy_of else ""
        self._administer(f"CREATE DATABASE {name}{template}")
        return self.url(name)

    def drop_database(self, name):
        self._administer(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")

    def _administer(self, statement):
        with psycopg.connect(self.url(), autocommit=True) as admin:
            admin.execute(statement)


@contextmanager
def postgres_server(**settings):
    # Not pytest's folder: a socket's path must be short, and the server's user must be able to reach it.
    with tempfile.TemporaryDirectory(prefix="ucap-pg-") as folder:
        server = Server(Path(folder), settings)
        try:
            server.start()
            yield server
        finally:
            server.crash()

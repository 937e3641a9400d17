"""Real servers on loopback, and a client for each role."""

import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import httpx
import uvicorn

from api import EventFilter
from api.access.roles import Role
from api.server.application import create_app
from api.tokens.tokens import Tokens
from tests.support import UCAP, environment

HOLDERS = {
    "operator": (Role.OPERATOR, {}),
    "auditor": (Role.AUDITOR, {}),
    "metro": (Role.TO, {"districts": ["Metro"]}),
    "upstate": (Role.TO, {"districts": ["upstate"]}),
    "both": (Role.TO, {"districts": ["Metro", "Upstate"]}),
    "alder": (Role.LSE, {"lse": "Alder Energy"}),
    "birch": (Role.LSE, {"lse": "birch  power"}),
    "cedar": (Role.LSE, {"lse": "Cedar Electric"}),
}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(is_done, what):
    deadline = time.monotonic() + 90
    while not is_done():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


def client(url, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    # Loading certificates would take longer than most tests, and there is no TLS here.
    return httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=90, verify=False)


class Site:
    """A server's address and its ledger. `site.alder` is a client with that holder's token."""

    def __init__(self, url, ledger):
        self.url, self.ledger, self._tokens, self._clients = url, ledger, {}, {"nobody": client(url)}

    def token(self, name):
        if name not in self._tokens:
            role, scope = HOLDERS[name]
            self._tokens[name] = Tokens(self.ledger.session).create(name, role, **scope)
        return self._tokens[name]

    def __getattr__(self, name):
        if name not in (*HOLDERS, "nobody"):
            raise AttributeError(name)
        if name not in self._clients:
            self._clients[name] = client(self.url, self.token(name))
        return self._clients[name]

    @property
    def size(self):
        """The number of events, less those of the tokens that a test asks for as it goes."""
        return self.ledger.audit.head().size - len(list(self.ledger.audit.stream(EventFilter(type="token"))))

    def close(self):
        for each in self._clients.values():
            each.close()


@contextmanager
def server_thread():
    """The application and its address. Each test puts its own ledger into it."""
    app = create_app()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        wait_until(lambda: server.started, "the server")
        yield app, f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@contextmanager
def server_processes(db, folder, *commands, **settings):
    """`ucap serve` once for each list of options. Yields the addresses; the logs are `folder`/server-N.log."""
    ports, processes = [free_port() for _ in commands], []

    def answers(process, url):
        assert process.poll() is None, "the server has exited"
        try:
            with client(url) as nobody:
                return nobody.get("/health").status_code == 200
        except httpx.TransportError:
            return False

    try:
        for index, (port, options) in enumerate(zip(ports, commands, strict=True)):
            with (folder / f"server-{index}.log").open("wb") as log:
                command = [*UCAP, "serve", *options, "--port", str(port)]
                processes.append(subprocess.Popen(command, env=environment(db) | settings, stderr=log, cwd=folder))
        urls = [f"http://127.0.0.1:{port}" for port in ports]
        wait_until(lambda: all(map(answers, processes, urls)), "the servers")
        yield urls
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.wait(60)

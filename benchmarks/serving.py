"""The API's rates: two server processes and four clients, on loopback."""

import csv
import http.client
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from statistics import median
from urllib.parse import quote

import psutil

from api.demo.market import MONTHS
from benchmarks.figures import judged, row
from benchmarks.market import Market, one_shift
from benchmarks.processes import UCAP, started
from ledger.calendar import month_label

CLIENTS = 4
# From a request's number to its path, and its body if it has one.
Requests = Callable[[int], tuple[str, object]]


class Site:
    def __init__(self, port: int, token: str, server: psutil.Process) -> None:
        self._port, self._server = port, server
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def send(self, requests: Requests, numbers: range) -> bytes:
        """On one connection. Returns the last answer."""
        with closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=120)) as connection:
            for path, body in map(requests, numbers):
                connection.request("GET" if body is None else "POST", path, body and json.dumps(body), self._headers)
                response = connection.getresponse()
                text = response.read()
                if response.status >= 300:
                    raise SystemExit(f"{path} answered {response.status}: {text[:300]!r}")
        return text

    def rate(self, requests: Requests, count: int, first: int = 0) -> float:
        """Each connection takes ten requests, so that both processes get their share."""
        start = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as clients:
            list(clients.map(lambda n: self.send(requests, range(n, n + 10)), range(first, first + count, 10)))
        return count / (time.perf_counter() - start)

    def largest_process_mb(self) -> int:
        return max(each.memory_info().rss for each in self._server.children()) // 2**20


@contextmanager
def serving(db: str, source: Path | None = None) -> Iterator[Site]:
    """This checkout's server has the bare route too."""
    create = (*UCAP, "token", "create", "benchmark", "--role", "operator", "--db", db)
    token, _ = started(*create, source=source, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL).communicate()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    ours = sys.executable, "-m", "benchmarks.bare_route", port
    command = ("env", f"UCAP_DB={db}", *((*UCAP, "serve", "--port", port, "--workers", 2) if source else ours))
    with started(*command, source=source, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            site = Site(port, token.decode().strip(), psutil.Process(server.pid))
            for _ in range(300):
                with suppress(OSError):
                    site.rate(lambda _: ("/v1/me", None), 200)
                    break
                time.sleep(0.1)
            yield site
        finally:
            server.terminate()


def _shares(lses: list[str], number: int) -> tuple[str, None]:
    return f"/v1/shares/{month_label(MONTHS[number % 12])}?lse={quote(lses[number // 12])}", None


def _audit_page(lses: list[str], number: int) -> tuple[str, None]:
    return f"/v1/audit/events?lse={quote(lses[number])}", None


def measure(db: str, release_db: str, release: Path, market: Market) -> None:
    with (market.folder / "reports.csv").open(newline="") as file:
        lses = sorted({line["lse"] for line in csv.DictReader(file)})
    shares, audit_page = partial(_shares, lses), partial(_audit_page, lses)
    with tempfile.NamedTemporaryFile() as body:
        os.environ["BARE_BODY"] = body.name
        with serving(db) as site, serving(release_db, release) as released:
            for name, requests, count in (
                ("an LSE's shares of a month", shares, 600),
                ("1,000 events of an LSE", audit_page, 120),
            ):
                rate, before = site.rate(requests, count), released.rate(requests, count)
                what = f"API, reads that all differ, against the release: {name}"
                judged(what, f"{rate:.0f} against {before:.0f} a second", rate / before, least=3)
            Path(body.name).write_bytes(site.send(shares, range(1)))
            asks = shares(0), ("/bare", None)
            pairs = [[site.rate(lambda _, ask=ask: ask, 3000) for ask in asks] for _ in range(7)]
            rate, bare = map(median, zip(*pairs, strict=True))
            figures = f"{rate:,.0f} against {bare:,.0f} a second"
            judged("API, a repeated read, against a bare route", figures, rate / bare, least=0.5)
            peak_mb = site.largest_process_mb()
            judged("A server process's memory then, in GB", f"{peak_mb} MB", peak_mb / 1024, most=1)
            rate = site.rate(lambda number: ("/v1/tables/shifts", {"rows": [one_shift(number)]}), 100)
            row("API, one shift recorded", f"{rate:.0f} a second", "", "", "")

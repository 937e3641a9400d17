"""Timing whole processes, and loading a server."""

import http.client
import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from statistics import median

import psutil

UCAP = (sys.executable, "-m", "api")
PEERS = (sys.executable, "-m", "benchmarks.peers")
CLIENTS = 4
REQUESTS = 200


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: int


def timed(*command: object, with_helpers: bool = False) -> Cost:
    """`with_helpers` also samples the memory of the process and its children together."""
    with tempfile.TemporaryFile() as errors, ThreadPoolExecutor(1) as watcher:
        start, ended = time.perf_counter(), threading.Event()
        process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=errors)
        together = watcher.submit(_peak_bytes, psutil.Process(process.pid), ended) if with_helpers else None
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            ended.set()
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            raise SystemExit(f"{command} failed:\n{errors.read().decode()}")
    # macOS counts in bytes, and Linux in KiB.
    alone = usage.ru_maxrss * (1 if sys.platform == "darwin" else 2**10)
    return Cost(seconds, max(alone, together.result() if together else 0) // 2**20)


def _peak_bytes(process: psutil.Process, ended: threading.Event) -> int:
    peak = 0
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
    return peak


def typical(costs: Sequence[Cost]) -> Cost:
    return Cost(median(cost.seconds for cost in costs), max(cost.peak_mb for cost in costs))


def in_turn(repeats: int, *measures: Callable[[int], Cost]) -> list[Cost]:
    """Each measure's typical cost. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[measure(attempt) for measure in measures] for attempt in range(repeats)]
    return [typical(costs) for costs in zip(*rounds, strict=True)]


@contextmanager
def serving(db: str) -> Iterator[Callable[[Callable[[int], tuple[str, object]]], float]]:
    """Two server processes on loopback. Yields a function from a maker of requests to requests per second."""
    create = [*UCAP, "token", "create", "benchmark", "--role", "operator", "--db", db]
    token = subprocess.run(create, capture_output=True, text=True, check=True).stdout.strip()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def send(path: str, body: object) -> None:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
        response = connection.getresponse()
        text = response.read()
        connection.close()
        if response.status >= 300:
            raise SystemExit(f"{path} answered {response.status}: {text[:300]!r}")

    def rate(request: Callable[[int], tuple[str, object]]) -> float:
        with ThreadPoolExecutor(CLIENTS) as clients:
            list(clients.map(lambda number: send(*request(number)), range(REQUESTS, REQUESTS + 2 * CLIENTS)))
            start = time.perf_counter()
            list(clients.map(lambda number: send(*request(number)), range(REQUESTS)))
        return REQUESTS / (time.perf_counter() - start)

    command = [*UCAP, "serve", "--port", str(port), "--workers", "2", "--db", db]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(300):
                try:
                    send("/health", None)
                    break
                except OSError:
                    time.sleep(0.1)
            yield rate
        finally:
            server.terminate()

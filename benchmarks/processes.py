"""Timing whole processes."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import psutil

UCAP = (sys.executable, "-m", "api")
PEERS = (sys.executable, "-m", "benchmarks.peers")


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: int


def started(*command: object, source: Path | None = None, **streams: Any) -> subprocess.Popen[Any]:
    """`source` is a checkout to run in place of this one."""
    environment = {**os.environ, "PYTHONPATH": str(source)} if source else None
    return subprocess.Popen([str(part) for part in command], cwd=source, env=environment, **streams)


def timed(*command: object, source: Path | None = None, with_helpers: bool = False) -> Cost:
    """`with_helpers` also samples the memory of the process and its children together."""
    with tempfile.TemporaryFile() as errors, ThreadPoolExecutor(1) as watcher:
        start, ended = time.perf_counter(), threading.Event()
        process = started(*command, source=source, stdout=subprocess.DEVNULL, stderr=errors)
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


def command(db: str, *words: object, source: Path | None = None) -> Callable[[int], Cost]:
    """For `in_turn`."""
    may_have_helpers = words[0] in ("rebuild", "import") or "verify" in words
    return lambda _: timed(*UCAP, *words, "--db", db, source=source, with_helpers=may_have_helpers)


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

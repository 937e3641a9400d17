"""Prints the figures of docs/performance.md, as Markdown."""

import argparse
import compileall
import os
import platform
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks import ageing, one_year, workbooks
from benchmarks.databases import databases
from benchmarks.figures import heading
from benchmarks.market import Market

ROOT = Path(__file__).parent.parent
RELEASE = "79490c7e34db571183baaf3ce6c671d05f203bc8"
PARTS, DATABASES = ("year", "ageing", "workbook"), ("sqlite", "postgresql")


def released_source(folder: Path) -> Path:
    """From this repository's history. It runs on the same libraries."""
    subprocess.run(["git", "archive", "--output", archive := folder / "release.zip", RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder / "release")
    return compiled(folder / "release")


def compiled(source: Path) -> Path:
    """An installed copy has its bytecode, and so have the peers. A checkout may not."""
    for package in ("ledger", "projections", "api"):
        compileall.compile_dir(source / package, quiet=1)
    return source


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--part", choices=PARTS, action="append", help="by default, all")
    parser.add_argument("--database", choices=DATABASES, action="append", help="by default, both")
    parser.add_argument("--shifts", type=int, default=1_000_000, help="in the one year")
    parser.add_argument("--large", action="store_true", help="also ten times as many: 25 GB of disk")
    parser.add_argument("--repeats", type=int, default=3, help="of a long command, and twice as many of a short one")
    options = parser.parse_args()
    parts, kinds = options.part or PARTS, options.database or DATABASES
    compiled(ROOT)
    print(f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(prefix="ucap-bench-") as name:
        folder = Path(name)
        if "year" in parts:
            sizes = [options.shifts, *[10 * options.shifts] * options.large]
            markets = [Market(folder / "tiny", 1_000, 10, 5), *(Market(folder / str(n), n, 300, 200) for n in sizes)]
            for market in markets:
                market.write()
            release = released_source(folder)
            for kind in kinds:
                with databases(kind, folder) as opened:
                    one_year.measure(kind, opened, markets, release, options.repeats)
        for kind in kinds if "ageing" in parts else ():
            with databases(kind, folder) as opened:
                ageing.measure(kind, opened, folder / f"ageing-{kind}", options.repeats)
    if "workbook" in parts:
        heading("sqlite: a workbook")
        workbooks.measure(repeats=options.repeats)


main()

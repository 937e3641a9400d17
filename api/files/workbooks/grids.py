"""A workbook as a grid per worksheet.

A library holds a worksheet whole, and a damaged one can make it ask for any amount of memory, or abort. So each
workbook is read by a process of its own, under a cap, and its rows wait in a temporary file.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Generator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from api.cells import limits
from api.cells.faults import DamagedFileError, OversizeFileError
from api.cells.grids import Batch, Grid
from api.files.sources import Source, explained
from api.files.workbooks.worksheet import OFFSET_BYTES, Entry

# Importing the package `api` itself would take several times as long as a small workbook does.
_START = """
import sys, types
sys.modules["api"] = api = types.ModuleType("api")
api.__path__ = [sys.argv[1]]
from api.files.workbooks.converter import main
main(*sys.argv[2:])
"""


def workbook_grids(source: Source, suffix: str) -> list[Grid]:
    rows = _converted(source, suffix)
    with rows.open() as stream:
        stream.seek(-OFFSET_BYTES, os.SEEK_END)
        offset = int.from_bytes(stream.read())
    index: list[Entry] | DamagedFileError = _load(rows, offset)
    if isinstance(index, DamagedFileError):
        raise index
    if len(index) > limits.WORKSHEETS:
        raise OversizeFileError(f"it has more than the limit of {limits.WORKSHEETS} worksheets")
    return [
        Grid(partial(_batches, rows, entry.offsets), entry.name, hidden=entry.hidden, merges=entry.merges)
        for entry in index
    ]


def _converted(source: Source, suffix: str) -> Source:
    with explained(source.label), TemporaryDirectory(prefix="ucap-") as folder:
        with (path := Path(folder, "book" + suffix)).open("wb") as copy:
            copy.writelines(source.blocks())
        arguments = (Path(__file__).parents[2], path, limits.WORKBOOK_MEMORY_BYTES, limits.WORKBOOK_SECONDS)
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.fspath, sys.path)), "RUST_BACKTRACE": "0"},
        ) as converter:
            assert converter.stdout is not None
            try:
                rows = Source.from_stream(source.name, source.label, converter.stdout)
            except BaseException:
                converter.kill()
                raise
    if converter.returncode:
        raise OversizeFileError(
            f"the workbook could not be read within the limits of {limits.WORKBOOK_MEMORY_BYTES // limits.MB:,} MB of "
            f"memory and {limits.WORKBOOK_SECONDS} seconds; delete any stray cell far from the table, or save it as CSV"
        )
    return rows


def _batches(rows: Source, offsets: list[int]) -> Generator[Batch, None, None]:
    for offset in offsets:
        yield _load(rows, offset)


def _load(rows: Source, offset: int) -> Any:
    """Only our own converter wrote these bytes."""
    with rows.open() as stream:
        stream.seek(offset)
        return pickle.load(stream)

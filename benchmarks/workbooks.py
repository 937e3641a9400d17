"""A workbook's import against that of the same shifts as CSV. Alone: `python -m benchmarks.workbooks`."""

import argparse
import csv
import shutil
import tempfile
from datetime import date
from functools import partial
from pathlib import Path

import xlsxwriter

from benchmarks.figures import judged
from benchmarks.market import Market
from benchmarks.processes import UCAP, Cost, in_turn, timed

ROWS = 200_000
_DATES = ("effective", "verified_on", "reported_on")


def write_workbook(table: Path, path: Path) -> None:
    """As Excel would save it: shared strings, with loads as numbers and days as date cells."""
    with table.open(newline="") as file, xlsxwriter.Workbook(path, {"default_date_format": "m/d/yyyy"}) as book:
        sheet, rows = book.add_worksheet(), csv.DictReader(file)
        sheet.write_row(0, 0, rows.fieldnames)
        for number, row in enumerate(rows, 1):
            days = {name: date.fromisoformat(row[name]) for name in _DATES if row[name]}
            sheet.write_row(number, 0, (row | days | {"load_kw": float(row["load_kw"])}).values())


def _import(file: Path, base: Path, attempt: int) -> Cost:
    db = shutil.copy(base, base.with_stem(f"{file.suffix[1:]}-{attempt}"))
    cost = timed(*UCAP, "import", file, "--db", db, with_helpers=True)
    Path(db).unlink()
    return cost


def measure(rows: int = ROWS, repeats: int = 3) -> None:
    """Prints a row for the table of docs/performance.md."""
    with tempfile.TemporaryDirectory(prefix="ucap-bench-") as name:
        folder = Path(name)
        table, book, base = folder / "shifts.csv", folder / "shifts.xlsx", folder / "base.db"
        Market(folder, rows, 300, 200).write()
        # In a process of its own, because a child's peak memory starts at its parent's size.
        timed(UCAP[0], "-m", __spec__.name, "--convert", table, book)
        timed(*UCAP, "import", *(folder / f"{each}.csv" for each in ("forecasts", "reports")), "--db", base)
        as_csv, as_book = in_turn(repeats, partial(_import, table, base), partial(_import, book, base))
    figures = " against ".join(f"{cost.seconds:.1f} s, {cost.peak_mb} MB" for cost in (as_book, as_csv))
    judged(f"A workbook of {rows:,} shifts, against CSV", figures, as_book.seconds / as_csv.seconds, most=2.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.workbooks")
    parser.add_argument("--rows", type=int, default=ROWS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--convert", nargs=2, type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.convert:
        write_workbook(*options.convert)
    else:
        measure(options.rows, options.repeats)

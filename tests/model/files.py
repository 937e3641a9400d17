"""Histories as CSV files, one per table."""

import csv
from pathlib import Path


def write_csvs(history, folder):
    """Write each table that has rows, and return the paths."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for table, rows in history.items():
        if rows:
            paths.append(folder / f"{table}.csv")
            with paths[-1].open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
                writer.writeheader()
                writer.writerows(rows)
    return paths


def read_csvs(folder):
    """Read a folder whose files are named after their tables."""
    return {
        path.stem: list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for path in sorted(Path(folder).glob("*.csv"))
    }

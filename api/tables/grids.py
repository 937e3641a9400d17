"""Rows of cells: what a text file and a worksheet have in common."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no usable value, and must not pass for an empty one."""

    cause: str


# Numbers stay text until their column is known, so that none passes through a float.
Cell = str | date | Unreadable
Row = Sequence[Cell]


@dataclass(frozen=True)
class Batch:
    lines: Sequence[int]
    rows: Sequence[Row]
    merged: Sequence[tuple[int, int]] = ()  # the line and position of cells that are merged downwards


@dataclass(frozen=True)
class Grid:
    batches: Callable[[], Generator[Batch, None, None]]
    size_bytes: int
    worksheet: str = ""
    delimiter: str = ""  # empty for a worksheet
    hidden: bool = False


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_blank_row(row: Row) -> bool:
    return not any(row) or all(map(is_blank, row))

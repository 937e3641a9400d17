"""Rows of cells: what a text file and a worksheet have in common."""

from collections.abc import Callable, Generator, Iterator, Sequence
from datetime import date
from typing import cast

from msgspec import Struct


class Unreadable(Struct, frozen=True):
    """A cell that has no usable value, and must not pass for an empty one."""

    cause: str


# Numbers stay text until their column is known, so that none passes through a float.
Cell = str | date | Unreadable
Row = Sequence[Cell]


class EvenRows(Struct, frozen=True):
    """Rows of one width, laid end to end: a list for each row would cost more than reading it."""

    cells: Sequence[Cell]
    width: int

    def __len__(self) -> int:
        return len(self.cells) // self.width

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, range(len(self)))

    def row(self, index: int) -> Row:
        return self.cells[index * self.width : (index + 1) * self.width]

    def column(self, position: int) -> Sequence[Cell]:
        return self.cells[position :: self.width]


class Batch(Struct, frozen=True):
    lines: Sequence[int]
    rows: Sequence[Row] | EvenRows
    merged: Sequence[tuple[int, int]] = ()  # the line and position of cells that are merged downwards


class Grid(Struct, frozen=True):
    batches: Callable[[], Generator[Batch, None, None]]
    size_bytes: int
    worksheet: str = ""
    delimiter: str = ""  # empty for a worksheet
    hidden: bool = False


Piece = tuple[Sequence[int], EvenRows]  # rows lined up with a header, and their lines


def join_texts(cells: Sequence[Cell]) -> str | None:
    """The cells as lines of one text, which is quick to search; None unless they are all text."""
    try:
        return "\n".join(cast(Sequence[str], cells)) + "\n"
    except TypeError:
        return None


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_blank_row(row: Row) -> bool:
    return not any(row) or all(map(is_blank, row))

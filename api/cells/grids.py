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


class Merge(Struct, frozen=True):
    """A cell that is merged with those below it."""

    line: int
    last_line: int
    position: int


class Grid(Struct, frozen=True):
    batches: Callable[[], Generator[Batch, None, None]]
    worksheet: str = ""
    delimiter: str = ""  # empty for a worksheet
    hidden: bool = False
    merges: Sequence[Merge] = ()

    @property
    def suffix(self) -> str:
        """For its file's name."""
        return f" [{self.worksheet}]" if self.worksheet else ""


class Piece(Struct, frozen=True):
    """Rows lined up with a header."""

    lines: Sequence[int]
    rows: EvenRows
    misfits: dict[int, tuple[Row, str]] = {}  # by index, a row that had to be cut or padded: as it was, and why


def join_texts(cells: Sequence[Cell]) -> str | None:
    """The cells as lines of one text, which is quick to search; None unless they are all text."""
    try:
        return "\n".join(cast(Sequence[str], cells)) + "\n"
    except TypeError:
        return None


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def text_of(cell: Cell) -> str:
    """For comparing and showing, not for reading."""
    return "#error" if isinstance(cell, Unreadable) else " ".join(str(cell).split())


def filled_texts(row: Row) -> list[str]:
    return [text for text in map(text_of, row) if text]


def is_blank_row(row: Row) -> bool:
    return not any(row) or all(map(is_blank, row))

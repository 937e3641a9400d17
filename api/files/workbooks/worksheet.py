"""A worksheet as a library gives it, and as the converter lists it."""

import posixpath
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from api.cells.grids import Merge

OFFSET_BYTES = 8


def part_path(name: str) -> str:
    """Some writers name a package's parts with backslashes, or from its root."""
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/")


class Worksheet(NamedTuple):
    name: str
    hidden: bool
    rows: Iterable[Sequence[object]]  # from line 1
    merges: Sequence[Merge]
    first_position: int = 0  # of each row's first value


class Entry(NamedTuple):
    """A worksheet in the index."""

    name: str
    hidden: bool
    merges: list[Merge]
    offsets: list[int]  # of its batches

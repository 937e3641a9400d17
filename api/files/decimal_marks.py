"""Whether a sheet's other numbers put `1,250` or `1.250` in doubt."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from api.cells.faults import shown
from api.cells.grids import Cell, join_texts


def _lone(mark: str) -> re.Pattern[str]:
    """The mark could as well be for thousands."""
    return re.compile(rf"^[^0-9.,\n]*[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}[^0-9.,\n]*$", re.MULTILINE)


def _decimal(mark: str) -> re.Pattern[str]:
    """The mark can only be a decimal one."""
    plain = rf"[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})(?![0-9])"
    return re.compile(rf"{plain}|(?:[0-9]{{4}}|(?<![0-9])0|[^0-9{mark}\n][0-9]{{3}}(?<=[.,']...))[{mark}][0-9]")


_LONE = {mark: _lone(mark) for mark in ".,"}
_DECIMAL = {mark: _decimal(mark) for mark in ".,"}


@dataclass(frozen=True)
class Sighting:
    line: int
    heading: str
    text: str


class DecimalMarks:
    """Keeps the first number of each sort that a sheet shows."""

    def __init__(self, *, semicolons: bool) -> None:
        self._semicolons = semicolons
        self._first: dict[re.Pattern[str], Sighting] = {}

    def note(self, heading: str, lines: Sequence[int], cells: Sequence[Cell]) -> None:
        joined = join_texts(cells) or "\n".join(cell for cell in cells if isinstance(cell, str))
        for mark in ".,":
            for pattern in (_LONE[mark], _DECIMAL[mark]):
                if mark in joined and pattern not in self._first and pattern.search(joined):
                    for line, cell in zip(lines, cells, strict=True):
                        if isinstance(cell, str) and pattern.search(cell):
                            self._first[pattern] = Sighting(line, heading, cell.strip())
                            break

    def doubts(self) -> Iterator[tuple[Sighting, str]]:
        if comma := self._first.get(_DECIMAL[","]):
            # With semicolons, the cell's own reader has refused a lone comma.
            marks, reason = "." if self._semicolons else ".,", f"line {comma.line} has a decimal comma"
        elif self._semicolons and _DECIMAL["."] not in self._first:
            marks, reason = ".", "files with semicolons often use decimal commas"
        else:
            return
        for mark in marks:
            if lone := self._first.get(_LONE[mark]):
                yield (
                    lone,
                    f"the {mark!r} in {shown(lone.text)} could be a decimal mark or a thousands mark, since "
                    f"{reason}; save the file comma-separated, with decimal points and no thousands marks",
                )

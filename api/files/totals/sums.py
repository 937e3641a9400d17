"""Sums of figures, how far rounding can take one from its total, and the words for the outcome."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from api.cells.columns import Kind
from api.cells.grids import Cell
from api.files.column_map import ColumnMap
from api.files.column_reader import Field
from ledger.names import fold
from projections.wording import count_of, some_of

GROUPING_KINDS = (Kind.NAME, Kind.ZONE, Kind.AREA, Kind.DATE, Kind.MONTH, Kind.YEAR)
_DECIMALS = re.compile(r"\.([0-9]+)[^.,\n]*$|,([0-9]{1,2}|[0-9]{4,})(?![0-9.,])", re.MULTILINE)
_NOISE = re.compile(r"(?:0{7,}|9{7,})[0-9]{1,3}$")  # 5.1000000000000005 was rounded to one place


def folded(value: object) -> object:
    return fold(value) if isinstance(value, str) else value


@dataclass
class Sum:
    """By field: the sum of some rows' figures, and how many figures that is."""

    amounts: dict[str, Any] = field(default_factory=lambda: defaultdict(int))
    counts: Counter[str] = field(default_factory=Counter)

    def add(self, name: str, values: Iterable[Any]) -> None:
        figures = [value for value in values if isinstance(value, int | Decimal)]
        self.amounts[name] += sum(figures)
        self.counts[name] += len(figures)

    def distance(self, stated: dict[str, Any]) -> Any:
        return sum(abs(amount - self.amounts[name]) for name, amount in stated.items())

    def plus(self, other: "Sum", sign: int = 1) -> "Sum":
        result = Sum()
        for name in {*self.amounts, *other.amounts}:
            result.amounts[name] = self.amounts[name] + sign * other.amounts[name]
            result.counts[name] = self.counts[name] + sign * other.counts[name]
        return result


class Rounding:
    """Each figure may be off by half of the last place that any of them shows."""

    def __init__(self) -> None:
        self._places = 0

    def note(self, cells: Iterable[Cell]) -> None:
        found = _DECIMALS.findall("\n".join(cell for cell in cells if isinstance(cell, str)))
        self._places = max([self._places, *(len(_NOISE.sub("", point or comma)) for point, comma in found)])

    def covers(self, each: Field, difference: Any, count: int) -> bool:
        return not difference or (count > 1 and 2 * abs(each.as_written(difference)).scaleb(self._places) <= count)


class Verdicts:
    def __init__(self, columns: ColumnMap, refuse: Callable[[int, str, str], None]) -> None:
        self._fields, self._refuse = columns.fields, refuse
        self._agreed: list[str] = []
        self._rounded: list[str] = []
        self.rows_across = 0
        self.doubts: list[str] = []

    def agree(self, line: int, stated: dict[str, Any], found: Sum) -> None:
        amounts = some_of([self._fields[name].with_unit(amount) for name, amount in stated.items()], joiner="; ")
        if found.distance(stated):
            sums = some_of([self._fields[name].with_unit(found.amounts[name]) for name in stated], joiner="; ")
            self._rounded.append(f"line {line} ({amounts}, for {sums})")
        else:
            self._agreed.append(f"line {line} ({amounts})")

    def disagree(self, line: int, name: str, what: str, stated: Any, found: Any) -> None:
        each = self._fields[name]
        figures = f"{what} says {each.with_unit(stated)}, but its figures add up to {each.with_unit(found)}"
        self._refuse(line, each.heading, f"{figures}; ask the sender whether one is missing or the total is wrong")

    def notes(self) -> Iterator[str]:
        for places, how in ((self._agreed, ""), (self._rounded, " to within the rows' rounding")):
            if places:
                yield f"the total agreed{how}, and was left out: {some_of(places)}"
        if self.rows_across:
            yield f"the total column agreed in {count_of(self.rows_across, 'row')}, and was left out"

"""Where each of a table's columns is found in one sheet. A header gives the plainest map, and a layout any other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from api.cells.columns import Column, Kind
from api.cells.grids import Merge, Row, filled_texts, is_blank
from api.cells.reading import LOAD_UNITS
from api.files.column_reader import Field
from api.files.headers import missing_columns
from api.files.headings import key
from api.files.remarks import is_tools_line
from api.tables.declaration import Table

TEXT_KINDS = (Kind.NAME, Kind.ID, Kind.TEXT)


def is_figure(column: Column) -> bool:
    """Whether its values add up to a total, as percentages and prices do not."""
    return column.kind in LOAD_UNITS or column.kind is Kind.NUMBER


class GroupLabel(NamedTuple):
    value_in: Callable[[Row], str | None]  # None for a row that is no such label
    first: str  # from above the header
    is_bare: bool  # the label is the value alone, so a row cut short could pass for one


class Filter(NamedTuple):
    cells: Field
    values: frozenset[str]  # folded
    keeps: bool


class Across(NamedTuple):
    column: str  # takes the headings
    value: str  # takes the cells
    headings: dict[str, Any]  # by field, what its heading names
    totals: list[str]  # the fields that are total columns


@dataclass
class ColumnMap:
    table: Table
    header: Row
    fields: dict[str, Field]  # by our column's name; those that run across, by names of their own
    constants: dict[str, Any] = field(default_factory=dict)
    above: Sequence[Row] = ()  # the rows down to the header's last
    layout: str = ""
    set_values: tuple[tuple[str, str], ...] = ()  # as they were given
    joins: dict[str, list[Field]] = field(default_factory=dict)
    filled_down: list[int] = field(default_factory=list)
    merges: Sequence[Merge] = ()
    group_labels: dict[str, GroupLabel] = field(default_factory=dict)  # their fields lie past the header's end
    filters: list[Filter] = field(default_factory=list)
    across: Across | None = None

    @cached_property
    def width(self) -> int:
        return max((at + 1 for at, cell in enumerate(self.header) if not is_blank(cell)), default=0)

    @cached_property
    def placed(self) -> dict[str, Field]:
        """The fields that have a column of their own in the sheet."""
        return {name: each for name, each in self.fields.items() if name not in (*self.group_labels, *self.joins)}

    @cached_property
    def id_parts(self) -> list[Field]:
        return self.joins.get("id") or [each for name, each in self.placed.items() if name == "id"]

    @cached_property
    def positions(self) -> set[int]:
        parts = [part for parts in self.joins.values() for part in parts]
        return {each.position for each in (*self.placed.values(), *parts, *(each.cells for each in self.filters))}

    @cached_property
    def figures(self) -> dict[str, Field]:
        return {name: each for name, each in self.placed.items() if is_figure(each.column)}

    @cached_property
    def _texts_above(self) -> list[list[str]]:
        return list(map(filled_texts, self.above))

    @property
    def is_complete(self) -> bool:
        return not missing_columns(self.table, self.fields)

    def has_figure(self, row: Row) -> bool:
        return any(each.value_in(row) is not None for each in self.figures.values())

    def has_typed_value(self, row: Row) -> bool:
        """A date, a zone or a figure under its own heading makes it a row of data, though perhaps a faulty one."""
        return any(
            each.value_in(row) is not None for each in self.placed.values() if each.column.kind not in TEXT_KINDS
        )

    def is_page_furniture(self, row: Row) -> bool:
        """A tool's line, or a title or the header again, as on a new page or in files joined end to end."""
        texts = filled_texts(row)
        is_header = bool(self.positions) and all(
            at < len(row) and key(row[at]) == key(self.header[at]) for at in self.positions
        )
        return is_header or texts in self._texts_above or is_tools_line(texts)

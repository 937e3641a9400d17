"""A piece's cells as values, column by column, after a layout has filled in and joined what it says to."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import Any, NamedTuple

from api.cells.columns import Kind
from api.cells.faults import CellError, shown
from api.cells.grids import Cell, EvenRows, Piece, Row, Unreadable, filled_texts, is_blank, join_texts, text_of
from api.cells.totals import is_total
from api.files.column_map import ColumnMap
from api.files.column_reader import Field
from api.files.remarks import has_digit
from ledger.names import fold


@dataclass(frozen=True)
class Rows:
    lines: Sequence[int]
    cells: dict[str, Sequence[Cell]]  # by field
    values: dict[str, list[Any]]  # by field and by constant; None for a bad cell

    def without(self, lines: set[int]) -> "Rows":
        if not lines:
            return self
        kept = [line not in lines for line in self.lines]
        return Rows(
            list(compress(self.lines, kept)),
            {name: list(compress(cells, kept)) for name, cells in self.cells.items()},
            {name: list(compress(values, kept)) for name, values in self.values.items()},
        )


class Label(NamedTuple):
    """A row that is its group's label."""

    gives: tuple[object, ...]  # the columns that it gives a value for
    is_bare: bool


@dataclass
class Typed:
    """Rows are known by their index in the piece."""

    piece: Piece
    rows: Rows
    labels: dict[int, Label]
    left_out: dict[int, str] = field(default_factory=dict)  # with the heading and the value that say so
    faults: dict[int, list[tuple[Field, CellError]]] = field(default_factory=dict)

    def read(self, each: Field, cells: Sequence[Cell]) -> list[Any]:
        values, errors = each.read(cells)
        for index, cell in enumerate(cells if errors else ()):
            if cell in errors:
                self.faults.setdefault(index, []).append((each, errors[cell]))
        return values

    def refuse_total_labels(self, each: Field, cells: Sequence[Cell], district: str) -> None:
        joined = (join_texts(cells) or " ".join(map(text_of, cells))).casefold()
        is_hinted = any(word and word in joined for word in ("total", "sum", district))
        for index, text in enumerate(map(text_of, cells) if is_hinted else ()):
            # TOTAL-7 is an id.
            if (is_total(text) and (" " in text or not has_digit([text]))) or (text and fold(text) == district):
                self.faults.setdefault(index, []).append((each, CellError(f"{shown(text)} marks a total row")))


def typed(columns: ColumnMap, pieces: Iterable[Piece]) -> Iterator[Typed]:
    groups = _Groups(columns) if columns.filled_down or columns.group_labels or columns.merges else None
    for piece in pieces:
        rows, labels = groups.filled(piece) if groups else (piece.rows, {})
        result = Typed(piece, Rows(piece.lines, {}, {}), labels)
        for each, wanted, keeps in columns.filters:
            texts = result.read(each, rows.column(each.position))
            reasons = {t: f"{each.heading} {shown(t or '')}" for t in set(texts) if (fold(t or "") in wanted) != keeps}
            # A cell that cannot be read says nothing of its row.
            result.left_out |= {
                at: reasons[t] for at, t in enumerate(texts) if t in reasons and at not in result.faults
            }
        for name, each in columns.fields.items():
            cells = _joined(columns.joins[name], rows) if name in columns.joins else rows.column(each.position)
            result.rows.cells[name], result.rows.values[name] = cells, result.read(each, cells)
        # Where a layout or --set gives the rest, a total's label and its figure would make a whole row.
        for each in columns.id_parts if columns.layout or columns.set_values else ():
            district = columns.constants.get("district", "") if len(columns.id_parts) == 1 else ""
            result.refuse_total_labels(each, rows.column(each.position), fold(district))
        result.rows.values.update({name: [value] * len(rows) for name, value in columns.constants.items()})
        yield result


def _joined(parts: Sequence[Field], rows: EvenRows) -> list[Cell]:
    printed = zip(*(_printed(part, rows.column(part.position)) for part in parts), strict=True)
    return [_join(parts, texts) for texts in printed]


def _join(parts: Sequence[Field], texts: Sequence[Any]) -> Cell:
    if all(texts):
        return next((text for text in texts if isinstance(text, Unreadable)), None) or "/".join(texts)
    return Unreadable(f"its part {parts[texts.index('')].heading} is empty") if any(texts) else ""


def _printed(part: Field, cells: Sequence[Cell]) -> list[Cell]:
    values, errors = part.read(cells)
    if errors:
        return [
            Unreadable(str(errors[c])) if c in errors else _print(part, v) for c, v in zip(cells, values, strict=True)
        ]
    return [value if type(value) is str else _print(part, value) for value in values]


def _print(part: Field, value: object) -> str:
    if isinstance(value, date):
        return f"{value:%Y-%m}" if part.column.kind is Kind.MONTH else value.isoformat()
    if part.column.kind in (Kind.LOAD, Kind.CHANGE) and isinstance(value, int):
        value = Decimal(value).scaleb(-6).normalize()
    return f"{value:f}" if isinstance(value, Decimal) else "" if value is None else str(value)


class _Groups:
    """Gives each row its group's labels, whether they are written once above it or merged down to it."""

    def __init__(self, columns: ColumnMap) -> None:
        self._columns = columns
        self._labels = {name: label.first for name, label in columns.group_labels.items()}
        self._last: dict[int, Cell] = dict.fromkeys(sorted(columns.filled_down), "")
        self._figures = {each.position for each in columns.figures.values()}
        needed = {each.position for each in columns.placed.values() if each.column.required}
        self._needs_more = bool(needed - self._figures - self._last.keys())  # to be a row of data
        self._merges = {(merge.line, merge.position): merge.last_line for merge in columns.merges}
        self._merged: dict[int, tuple[int, Cell]] = {merge.position: (0, "") for merge in columns.merges}

    def filled(self, piece: Piece) -> tuple[EvenRows, dict[int, Label]]:
        cells: list[Cell] = []
        labels = {}
        for index, (line, given) in enumerate(zip(piece.lines, piece.rows, strict=True)):
            row = list(given[: self._columns.width])
            self._unmerge(line, row)
            if (texts := filled_texts(given)) and not is_total(texts[0]):
                if self._labels and (label := self._take_label(row)):
                    labels[index] = label
                elif self._last and not self._columns.is_page_furniture(row):
                    if self._starts_group(row):
                        labels[index] = Label(tuple(at for at in self._last if not is_blank(row[at])), is_bare=True)
                    self._fill(row)
            cells += (*row, *self._labels.values())
        return EvenRows(cells, self._columns.width + len(self._labels)), labels

    def _unmerge(self, line: int, row: list[Cell]) -> None:
        for position, (last_line, cell) in self._merged.items():
            if (line, position) in self._merges:
                self._merged[position] = self._merges[line, position], row[position]
            elif line <= last_line:
                row[position] = cell

    def _starts_group(self, row: Row) -> bool:
        """It holds only labels to be filled down and, as in a pivot table, perhaps their group's total."""
        filled = {at for at, cell in enumerate(row) if not is_blank(cell)}
        figures = filled - self._last.keys()
        return figures < filled and figures <= (self._figures if self._needs_more else set())

    def _take_label(self, row: Row) -> Label | None:
        labels, is_typed = self._columns.group_labels, self._columns.has_typed_value(row)
        if self._columns.has_figure(row):
            row = ["" if at in self._figures else cell for at, cell in enumerate(row)]
            if len(filled_texts(row)) != 1:
                return None
        possible = [name for name, label in labels.items() if not (is_typed and label.is_bare)]
        if not (found := {name: text for name in possible if (text := labels[name].value_in(row))}):
            return None
        # With "Zone {}" and "{}" both, a zone's line is a zone's alone.
        worded = {name: text for name, text in found.items() if not labels[name].is_bare}
        if not worded and self._columns.is_page_furniture(row) and row not in self._columns.above:
            return None
        self._labels |= worded or found
        return Label(tuple(worded or found), is_bare=not worded)

    def _fill(self, row: list[Cell]) -> None:
        """A new group on the left ends the groups to its right, which must then give their labels again."""
        is_new = False
        for position, last in self._last.items():
            if is_blank(row[position]) and not is_new:
                row[position] = last
            elif not is_total(text_of(row[position])):
                is_new |= row[position] != last
                self._last[position] = row[position]

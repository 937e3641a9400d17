"""A layout's TOML, read and checked. It is data alone: nothing in it is run."""

import hashlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct

from api.cells import limits
from api.cells.columns import Column
from api.cells.dates import DateOrder
from api.cells.faults import CellError, placed, shown
from api.cells.grids import Cell
from api.cells.reading import LOAD_UNITS, NUMBER_KINDS, UNIT_NAMES, Style, as_cell, read_cell
from api.files.column_map import TEXT_KINDS
from api.files.decoding import find_encoding, texts
from api.files.layouts.patterns import VALUE
from api.files.sources import Source
from api.tables.catalogue import LAYOUT_TABLES
from api.tables.declaration import Table
from ledger.errors import Problems
from ledger.names import nearest

Texts = str | list[str]
Code = str | int | bool


class Across(Struct, forbid_unknown_fields=True):
    column: str
    value: str


class Rules(Struct, forbid_unknown_fields=True):
    """The TOML's keys. docs/layouts.md explains each."""

    table: str
    dates: DateOrder | None = None
    sheet: Texts = []
    fill_down: Texts = []
    ignore: Texts = []
    columns: dict[str, Texts] = {}
    constants: dict[str, Any] = {}
    across: Across | None = None
    title: dict[str, str] = {}
    sheet_name: dict[str, str] = {}
    file_name: dict[str, str] = {}
    group_labels: dict[str, str] = {}
    keep: dict[str, Code | list[Code]] = {}
    leave_out: dict[str, Code | list[Code]] = {}
    codes: dict[str, dict[str, str | int]] = {}

    @property
    def patterns(self) -> dict[str, dict[str, str]]:
        return {part: getattr(self, part) for part in ("title", "sheet_name", "file_name", "group_labels")}

    @property
    def given(self) -> list[tuple[str, str]]:
        """Each column that it gives a value for, and the part that does."""
        across = (self.across.column, self.across.value) if self.across else ()
        parts = {"columns": self.columns, "constants": self.constants, "across": across, **self.patterns}
        return [(name, part) for part, names in parts.items() for name in names]

    @property
    def headings(self) -> list[str]:
        """Those that a file must have."""
        read = [heading for headings in self.columns.values() for heading in listed(headings)]
        return list(dict.fromkeys([*read, *listed(self.fill_down), *self.keep, *self.leave_out]))


@dataclass(frozen=True)
class Layout:
    name: str  # as provenance gives it: with its version, or else with the start of its hash
    text: str
    table: Table
    rules: Rules


class Target(NamedTuple):
    column: Column
    unit: str = ""  # of a load, if the name gives another than the column's own

    def read(self, cell: Cell, dates: DateOrder | None) -> Any:
        return read_cell(self.column, cell, self.unit, Style(dates=dates))


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def in_unit(name: str, unit: str) -> str:
    return re.sub("_[km]w$", f"_{unit}", name)


def targets(table: Table) -> dict[str, Target]:
    """The names by which a layout may give the table's columns: `load_mw` as well as `load_kw`."""
    loads = [column for column in table.columns if column.kind in LOAD_UNITS]
    either = {in_unit(each.name, unit): Target(each, unit) for each in loads for unit in UNIT_NAMES}
    return {column.name: Target(column) for column in table.columns} | either


def no_such_column(table: Table, name: str) -> str:
    meant = nearest(name[: limits.NAME_CHARACTERS], table.by_name)
    hint = f"did you mean {meant}?" if meant else f"its columns are {', '.join(table.by_name)}"
    return f"{table.name} has no column {shown(name)}; {hint}"


def layout_text(source: Source) -> str:
    if source.size_bytes > limits.LAYOUT_BYTES:
        raise limits.too_large(source.label, None, f"a layout may not pass the limit of {limits.LAYOUT_BYTES:,} bytes")
    problems, text = Problems(), ""
    with placed(source.label, problems):
        text = "".join(texts(source, find_encoding(source)))
    problems.refuse_if_any()
    return text


def layout_from(source: Source) -> Layout:
    """A layout that is not saved, and so is known by its file and its text."""
    text = layout_text(source)
    return read_layout(text, f"{source.name} sha256:{hashlib.sha256(text.encode()).hexdigest()[:16]}", source.label)


def read_layout(text: str, name: str, label: str = "") -> Layout:
    """Raises BadRowsError with all that is wrong."""
    problems, label = Problems(), label or f"layout {name}"
    try:
        rules = msgspec.convert(tomllib.loads(text, parse_float=Decimal), Rules)
    except msgspec.ValidationError as error:
        causes = [_in_our_words(str(error))]
    except (ValueError, ArithmeticError, RecursionError) as error:
        causes = [f"it is not TOML ({error}); put text in quotation marks, or start from `ucap layout draft`"]
    else:
        unknown = f"there is no table {shown(rules.table)}; the tables are {', '.join(LAYOUT_TABLES)}"
        causes = list(_faults(rules, LAYOUT_TABLES[rules.table])) if rules.table in LAYOUT_TABLES else [unknown]
    for cause in causes:
        problems.add(label, None, None, cause)
    problems.refuse_if_any()
    return Layout(name, text, LAYOUT_TABLES[rules.table], rules)


def _in_our_words(message: str) -> str:
    cause, _, place = message.partition(" - at `$.")
    cause = re.sub("[^ -~]", "?", cause[: limits.NAME_CHARACTERS]).replace(
        "Object contains unknown field", "unknown key"
    )
    if place.startswith("dates"):
        return 'dates must be "month first" or "day first"'
    if place:
        return f"in {re.split('[^a-z_]', place)[0]}: {cause[0].lower()}{cause[1:]}"
    if "missing" in cause:
        return 'it names no table; start it with a line such as table = "shifts"'
    return f"{cause}; a layout's keys are {', '.join(Rules.__struct_fields__)}"


def _faults(rules: Rules, table: Table) -> Iterator[str]:
    known, first_part = targets(table), dict[str, str]()
    if unknown := [
        (name, part) for name, part in (*rules.given, *((n, "codes") for n in rules.codes)) if name not in known
    ]:
        for name, part in unknown:
            misplaced = (
                f"; the line {name} = ... belongs above the first [part]" if name in Rules.__struct_fields__ else ""
            )
            yield f"in {part}: {no_such_column(table, name)}{misplaced}"
        return
    for name, part in rules.given:
        if (column := known[name].column.name) in first_part:
            yield f"{column} is given twice, in {first_part[column]} and in {part}; keep one"
        first_part[column] = part
    # Only the corner of a table with headings across is left empty on purpose.
    if [] in rules.columns.values() or not (rules.across or all(map(str.strip, rules.headings))):
        yield "a heading is empty; give it, or delete its line"
    for name, headings in rules.columns.items():
        if len(listed(headings)) > 1 and known[name].column.kind not in TEXT_KINDS:
            yield f"in columns: only an id, a name or a text can be joined from several columns, and {name} is none"
        if known[name].column.kind in NUMBER_KINDS and headings in listed(rules.fill_down):
            yield f"in fill_down: {shown(str(headings))} holds figures, which would then count more than once"
    yield from _pattern_faults(rules)
    yield from _value_faults(rules, known)
    if rules.across and known[rules.across.value].column.kind not in NUMBER_KINDS:
        yield f"in across: value must be a column of numbers, and {rules.across.value} is not"
    if rules.across and known[rules.across.column].column.kind in NUMBER_KINDS:
        yield f"in across: column must be what the headings name, such as zone, and {rules.across.column} is a number"


def _pattern_faults(rules: Rules) -> Iterator[str]:
    for part, patterns in rules.patterns.items():
        for name, pattern in patterns.items():
            if pattern.count(VALUE) != 1 or f"*{VALUE}" in pattern or f"{VALUE}*" in pattern:
                yield f'in {part}: {name} needs one {VALUE} for its value, and no * next to it: "As of {VALUE}"'
    if rules.across and VALUE in map(str.strip, rules.group_labels.values()):
        yield f'in group_labels: a row with no figures across would pass for a label; add its words: "District {VALUE}"'


def _value_faults(rules: Rules, known: dict[str, Target]) -> Iterator[str]:
    codes = [("codes", name, value) for name, codes in rules.codes.items() for value in codes.values() if value != ""]
    for part, name, value in (*(("constants", *each) for each in rules.constants.items()), *codes):
        try:
            known[name].read(as_cell(known[name].column, value), rules.dates)
        except CellError as error:
            yield f"in {part}, {name}: {error}"

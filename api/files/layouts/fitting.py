"""Whether a sheet has a layout's headings, and the map of its columns that then follows."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from api.cells import limits
from api.cells.columns import Column, Kind
from api.cells.faults import CellError, shown
from api.cells.grids import Cell, Row, is_blank, text_of
from api.cells.reading import as_cell
from api.cells.totals import is_total
from api.files.column_map import Across, ColumnMap, Filter, GroupLabel
from api.files.column_reader import Field, PrintedField
from api.files.headers import Fault, Header, fit_header, missing_columns
from api.files.headings import key
from api.files.layouts.format import Layout, Target, listed, targets
from api.files.layouts.patterns import Pattern
from api.files.remarks import without_load_unit
from api.files.top_rows import Top
from api.files.totals.sums import folded
from ledger.names import fold
from projections.wording import some_of

_BESIDE_ZONE = re.compile(
    r"\b(?:loads?|peak|coincident|contribution|capacity|icap|ucap|plc|demand|tags?|nyiso|lbmp)\b|\([0-9]\)$",
    re.IGNORECASE,
)
_NO_LOAD = re.compile(r"%|#|\b(?:pct|percent\w*|share|acc(?:oun)?ts|customers|meters|count)\b", re.IGNORECASE)
_A_ZONE = re.compile(r"zone\W*\w{1,2}(\W.*)?", re.IGNORECASE)
_DASHES = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")  # how a spreadsheet shows none


@dataclass
class Fit:
    """One way to read a sheet, by its own header or by a layout."""

    index: int  # of the header, among the top rows
    columns: ColumnMap
    faults: list[Fault] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    chooses_sheets: bool = False


def fit_header_alone(top: Top, index: int, header: Header, faults: list[Fault], values: Mapping[str, object]) -> Fit:
    fields = {
        column.name: Field(column, header.heading(at), at, header.unit(at), top.style)
        for at, column in header.columns.items()
    }
    fit = Fit(index, ColumnMap(header.table, header.row, fields), faults, header.ignored(top.rows[index + 1 :]))
    _set_values(fit, values)
    return fit


def fit_layout(layout: Layout, top: Top, file_name: str, values: Mapping[str, object]) -> Fit | None:
    """None unless the sheet is one that the layout chooses, and has its headings."""
    chosen = [Pattern(name) for name in listed(layout.rules.sheet)]
    if top.grid.worksheet and chosen and not any(pattern.matches(top.grid.worksheet) for pattern in chosen):
        return None
    for index, row in _header_rows(top):
        if not absent_headings(layout, row) and (fitter := _Fitter(layout, top, index, row)).takes_columns(values):
            return fitter.finished(file_name, values)
    return None


def absent_headings(layout: Layout, row: Row) -> list[str]:
    keys = set(map(_key, row))
    return [heading for heading in layout.rules.headings if _key(heading) not in keys]


def bare_heading(heading: str) -> str:
    """Without the words that stand beside a zone's name: `Zone J` of `Zone J load (kW)`."""
    return _BESIDE_ZONE.sub("", without_load_unit(heading).replace("_", " ")).strip(" ()[]_-")


def _key(cell: Cell) -> str:
    return key(cell) or fold(text_of(cell))


def _header_rows(top: Top) -> Iterator[tuple[int, Row]]:
    """Each row alone; failing that, each with the row above it, as a header in two tiers."""
    yield from enumerate(top.rows)
    for index in range(1, len(top.rows)):
        yield from ((index, row) for row in top.in_two_tiers(index))


def _set_values(fit: Fit, values: Mapping[str, object], *, day_first: bool = False) -> None:
    """The values of `--set`, which take the place of whatever else gives those columns."""
    columns, known = fit.columns, targets(fit.columns.table)
    for name in sorted(known.keys() & values.keys()):
        target = known[name]
        cell, column = as_cell(target.column, values[name]), target.column.name
        try:
            columns.constants[column] = target.read(cell, None)
            if day_first and target.read(cell, "day first") != columns.constants[column]:
                raise CellError("the layout's dates are day first, so this one is in doubt; write it like 2025-06-20")
            if columns.across and column in columns.across[:2]:
                raise CellError("the layout takes it from the columns that run across")
        except CellError as error:
            fit.faults.append((None, f"the value set for {name}: {error}"))
        columns.set_values += ((name, text_of(cell)),)
        columns.joins.pop(column, None)
        if replaced := columns.fields.pop(column, None):
            fit.doubts.append(f"the value set for {name} took the place of the column {replaced.heading}")


class _Fitter:
    def __init__(self, layout: Layout, top: Top, index: int, row: Row) -> None:
        self._rules, self._top, self._row = layout.rules, top, row
        self._targets, self._style = targets(layout.table), top.style._replace(dates=layout.rules.dates)
        self._columns = ColumnMap(layout.table, row, {}, layout=layout.name)
        self._fit = Fit(index, self._columns, chooses_sheets=bool(layout.rules.sheet))
        self._header = fit_header(layout.table, row)
        ignored = set(map(_key, listed(self._rules.ignore)))
        self._unused = {at for at, cell in enumerate(row) if not is_blank(cell) and _key(cell) not in ignored}

    def takes_columns(self, values: Mapping[str, object]) -> bool:
        """Whether the row is a header for this layout. Columns under our own headings make up what it leaves out."""
        rules, columns = self._rules, self._columns
        single = {name: listed(headings)[0] for name, headings in rules.columns.items() if len(listed(headings)) == 1}
        for name, heading in single.items():
            self._add(name, self._position(heading))
        joined = {name: list(map(self._position, each)) for name, each in rules.columns.items() if name not in single}
        columns.filled_down = list(map(self._position, listed(rules.fill_down)))
        for keeps, filters in ((True, rules.keep), (False, rules.leave_out)):
            for heading, codes in filters.items():
                wanted = frozenset(fold(str(code)) for code in listed(codes))
                cells = Field(Column(heading, Kind.TEXT, "", required=False), heading, self._position(heading))
                columns.filters.append(Filter(cells, wanted, keeps))
        names = [name for name, _ in rules.given] + [name for name in values if name in self._targets]
        given = {self._targets[name].column.name for name in names}
        self._take_our_headings(given, all_of_them=bool(missing_columns(columns.table, given)) or not rules.columns)
        for name, positions in joined.items():
            self._join(name, positions)
        if missing := [column.name for column in missing_columns(columns.table, {*given, *columns.fields})]:
            remedy = f"add {'it' if len(missing) == 1 else 'them'} to the layout, or give --set {missing[0]}=VALUE"
            self._fit.faults.append((None, f"the layout {columns.layout} gives no {', '.join(missing)}; {remedy}"))
        if rules.across:
            return self._take_across(rules.across.column, rules.across.value)
        return bool(rules.columns) or len(columns.fields) > len(missing)

    def finished(self, file_name: str, values: Mapping[str, object]) -> Fit:
        rules, columns, fit = self._rules, self._columns, self._fit
        is_set = {self._targets[name].column.name for name in values if name in self._targets}
        for name, value in rules.constants.items():
            target = self._targets[name]
            columns.constants[target.column.name] = target.read(as_cell(target.column, value), rules.dates)
        places: dict[str, list[Row]] = {
            "title": self._top.rows[: fit.index],
            "sheet_name": [[self._top.grid.worksheet]],
            "file_name": [[re.sub(r"(\.[a-z]\w{1,3})?(\.gz)?$", "", file_name, flags=re.IGNORECASE)], [file_name]],
        }
        for part, patterns in rules.patterns.items():
            for name, text in patterns.items():
                if self._targets[name].column.name in is_set:
                    continue
                if part in places:
                    self._take_constant(name, Pattern(text), part, places[part])
                else:
                    self._take_group_label(name, Pattern(text))
        _set_values(fit, values, day_first=rules.dates == "day first")
        fit.doubts += self._contradictions()
        if unused := [self._header.heading(at) for at in sorted(self._unused)]:
            # Beside columns that run across, one that is not read may be a mistyped zone, whose load would be lost.
            if rules.across:
                fit.ignored += unused
            else:
                fit.notes.append(f"the layout does not read {some_of(unused, most=10)}")
        return fit

    def _contradictions(self) -> Iterator[str]:
        """A column under our own heading that is not read, and differs from the value that every row is given."""
        for at, column in self._header.columns.items():
            if at in self._unused and column.name in self._columns.constants:
                reader = self._field(self._targets[column.name], self._header.heading(at), at)
                found = {folded(reader.value_in(row)) for row in self._top.rows[self._fit.index + 1 :]}
                if found - {None, folded(self._columns.constants[column.name]), folded(reader.heading)}:
                    yield (
                        f"every row was given one {column.name}, but the column {reader.heading} has another; "
                        f"give it as {column.name}, or under ignore"
                    )

    def _position(self, heading: str) -> int:
        alike = [at for at, cell in enumerate(self._row) if _key(cell) == _key(heading)]
        same = [at for at in alike if fold(text_of(self._row[at])) == fold(heading)] or alike
        if len(same) > 1 and heading:
            self._fit.faults.append((self._header.heading(same[1]), "two columns have this heading; rename one"))
        self._unused.discard(same[0])
        return same[0]

    def _field(self, target: Target, heading: str, position: int, empty: Iterable[str] = ()) -> Field:
        codes = dict.fromkeys(empty, "") | {
            fold(theirs): str(ours)
            for name, each in self._rules.codes.items()
            if self._targets[name].column.name == target.column.name
            for theirs, ours in each.items()
        }
        return Field(target.column, heading, position, target.unit, self._style, codes)

    def _add(self, name: str, position: int, unit: str = "") -> None:
        target = self._targets[name]
        target = target._replace(unit=unit or target.unit)
        self._columns.fields[target.column.name] = self._field(target, self._header.heading(position), position)
        self._unused.discard(position)

    def _take_our_headings(self, given: set[str], *, all_of_them: bool) -> None:
        taken = {each.position for each in self._columns.fields.values()}
        ignored = set(map(_key, listed(self._rules.ignore)))
        for at, column in self._header.columns.items():
            if column.name in given or at in taken or _key(self._row[at]) in ignored:
                continue
            if not all_of_them:
                if at in self._unused:
                    self._unused.remove(at)
                    heading = self._header.heading(at)
                    self._fit.doubts.append(
                        f"the layout does not read {heading}; give it as {column.name}, or under ignore"
                    )
            elif column.name in self._columns.fields:
                self._fit.faults.append((self._header.heading(at), f"it gives {column.name} twice; keep one"))
            else:
                self._add(column.name, at, self._header.unit(at))

    def _join(self, name: str, positions: list[int]) -> None:
        """A part that is also read on its own is printed as that column is."""
        read = {each.position: each for each in self._columns.fields.values()}
        parts = [read.get(at) or PrintedField(self._header.heading(at), at, self._style) for at in positions]
        self._columns.joins[name] = parts
        heading = " + ".join(part.heading for part in parts)
        self._columns.fields[name] = self._field(self._targets[name], heading, parts[0].position)

    def _take_across(self, column: str, value: str) -> bool:
        names, figures = self._targets[column], self._targets[value]
        across = self._columns.across = Across(names.column.name, figures.column.name, {}, [])
        reader = self._field(names, "", 0)
        figures = figures._replace(column=replace(figures.column, required=False))
        wholes = ("nyca", "net", fold(str(self._rules.constants.get("district", "nyca"))))
        for at in sorted(self._unused):
            cell, heading, name = self._row[at], self._header.heading(at), f"{across.value} {at}"
            bare = bare_heading(text_of(cell))
            named = next(filter(None, reader.read([cell, bare])[0]), None)
            if (is_total(bare) and not _NO_LOAD.search(bare)) or (named is None and fold(bare) in wholes):
                across.totals.append(name)
            elif named is None:
                if names.column.kind is Kind.ZONE and _A_ZONE.fullmatch(bare) and not _NO_LOAD.search(bare):
                    self._fit.faults.append((heading, "it names no zone; give its zone under codes.zone, or ignore it"))
                continue
            elif named in across.headings.values():
                self._fit.faults.append((heading, f"another heading also names {shown(str(named))}; keep one"))
            else:
                across.headings[name] = named
            self._columns.fields[name] = self._field(figures, heading, at, _DASHES)
            self._unused.remove(at)
        return bool(across.headings)

    def _take_constant(self, name: str, pattern: Pattern, part: str, rows: list[Row]) -> None:
        reader = self._field(self._targets[name], name, 0)
        found: dict[Any, str] = {}
        causes: list[str] = []
        for row in rows:
            texts = list(pattern.values_in(row))
            values, errors = reader.read(texts)
            causes += map(str, errors.values())
            found |= next(({value: text} for text, value in zip(texts, values, strict=True) if value is not None), {})
            if found and part != "title":
                break
        what = f"the layout takes {name} from the {part.replace('_', ' ')}, by {shown(pattern.text)}"
        if len(found) == 1:
            ((self._columns.constants[reader.column.name], text),) = found.items()
            self._fit.notes.append(f"{name} is {shown(text)}, from the {part.replace('_', ' ')}")
        elif found:
            self._fit.faults.append((None, f"{what}, which fits {some_of([shown(text) for text in found.values()])}"))
        else:
            cause = causes[0] if causes else "nothing there fits it from start to end (* stands for any text)"
            self._fit.faults.append((None, f"{what}, but {cause}; correct the layout, or give --set {name}=VALUE"))

    def _take_group_label(self, name: str, pattern: Pattern) -> None:
        columns, target = self._columns, self._targets[name]
        reader = self._field(target, f"{name} (the group's label)", columns.width + len(columns.group_labels))

        def value_in(row: Row) -> str | None:
            texts = [text[: limits.NAME_CHARACTERS] for text in pattern.label_in(row)]
            readable = (text for text, value in zip(texts, reader.read(texts)[0], strict=True) if value is not None)
            # "Zone X" must not pass for a note, and leave its rows in the zone above.
            return next(readable, None) or (texts[0] if texts and not pattern.is_bare else None)

        # Any title would pass for a bare label, so only the line right above the header may be one.
        above = self._top.rows[: self._fit.index][-1 if pattern.is_bare else 0 :]
        first = next(filter(None, map(value_in, reversed(above))), "")
        columns.fields[target.column.name] = reader
        columns.group_labels[target.column.name] = GroupLabel(value_in, first, pattern.is_bare)

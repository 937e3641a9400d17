"""A starting layout for a file that fits no table, with each guess marked."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from api.cells import limits
from api.cells.columns import Column, Kind
from api.cells.dates import DateOrder
from api.cells.faults import shown
from api.cells.grids import Cell, filled_texts, is_blank, text_of
from api.cells.reading import LOAD_UNITS, NUMBER_KINDS, UNIT_NAMES
from api.cells.totals import is_total
from api.files.archives import unpack
from api.files.column_reader import Field
from api.files.headers import count_headings, find_header, fit_header, likely_header, missing_columns
from api.files.layouts.fitting import bare_heading
from api.files.layouts.format import in_unit
from api.files.reader import read_tops
from api.files.remarks import has_digit, is_tools_line, load_unit_in
from api.files.sources import Source
from api.files.top_rows import Top
from api.tables.catalogue import LAYOUT_TABLES, TABLES
from api.tables.columns import ZONE
from api.tables.declaration import Table
from ledger.errors import BadArgumentError, Problems, RefusedError

_SUPPLIER = r"\b(?:escos?|suppliers?|lses?|marketers?|providers?|retailers?)\b"
_LOAD = r"\b(?:tags?|icap|plc|load|peak|demand|[km]w)\b"
_LOSING, _GAINING = r"\b(?:old|from|losing|prior|previous|former|outgoing)\b", r"\b(?:new|to|gaining|incoming)\b"
# The words by which utilities head a column that does not have our name.
_WORDS = {
    "from_lse": _LOSING,
    "to_lse": _GAINING,
    "lse": _SUPPLIER,
    "district": r"\b(?:utility|district|company|edc)\b",
    "zone": r"\b(?:zone|lbmp)\b",
    "account": r"\b(?:acc(?:oun)?t|pod|premise|meter|service point)\b",
    "id": r"\b(?:ref|reference|transaction|txn|ticket|(?:switch|enrollment|request) (?:id|no|number))\b",
    "change_kw": r"\b(?:net|change|delta)\b",
    "load_kw": _LOAD,
    "adjusted_load_mw": r"\b(?:adjusted|forecast)\b",
    "growth_pct": r"\bgrowth\b",
    "verified_on": r"\b(?:verif|confirm)",
    "reported_on": r"\b(?:reported|sent|run|submitted)\b",
    "left_on": r"\b(?:left|clos|drop|final|disconnect|terminat|move out)",
    "arrived_on": r"\b(?:open|connect|move in|turn on)",
    "as_of": r"\bas of\b",
    "effective": r"\b(?:switch|effective|eff|start|enroll\w*|date)\b",
    "day": r"\b(?:day|date)\b",
}
# Where a table has one LSE, any supplier's heading will do for it.
_ONE_LSE = {"departures": "from_lse", "arrivals": "to_lse"}
_IN_TWO_ORDERS = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{2}")
_SAMPLE_ROWS = 8


@dataclass
class Draft:
    """A layout's plainer choices, and the sheet that they are about."""

    table: str
    headings: list[str]
    rows: list[list[str]] = field(default_factory=list)  # the first few, as text
    titles: list[str] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)
    across: str = ""  # the column that takes the cells under zones' headings
    constants: dict[str, str] = field(default_factory=dict)
    dates: DateOrder | None = None
    sheets: list[str] = field(default_factory=list)
    guesses: dict[str, str] = field(default_factory=dict)  # by key, why it is in doubt

    @property
    def missing(self) -> list[Column]:
        named = {*self.columns, *self.constants, *(("zone", self.across) if self.across else ())}
        return missing_columns(
            LAYOUT_TABLES[self.table], named | {in_unit(name, unit) for name in named for unit in UNIT_NAMES}
        )

    def as_toml(self) -> str:
        lines = ["# Check each line that is marked as a guess. Every key is explained in docs/layouts.md."] * bool(
            self.guesses
        )
        lines.append(self._line("table", self.table))
        lines += [self._line("dates", self.dates)] if self.dates else []
        lines += [self._line("sheet", self.sheets)] if self.sheets else []
        lines += ["", "[columns]", *(self._line(name, headings) for name, headings in self.columns.items())]
        if self.constants or self.missing:
            lines += ["", "[constants]", *(self._line(name, value) for name, value in self.constants.items())]
            lines += [f'# {each.name} = ""  # needed, here or by --set: {each.about}' for each in self.missing]
        if self.across:
            lines += ["", "[across]", self._line("column", "zone"), self._line("value", self.across)]
        if self.titles and self.guesses:
            lines += ["", '# A value can come from a title, as in [title] as_of = "As of {}". The titles are:']
            lines += [f"#   {_quoted(title)}" for title in self.titles[:_SAMPLE_ROWS]]
        return "\n".join(lines) + "\n"

    def _line(self, key: str, value: str | list[str]) -> str:
        texts = list(map(_quoted, [value] if isinstance(value, str) else value))
        line = f"{key} = {texts[0] if len(texts) == 1 else '[' + ', '.join(texts) + ']'}"
        return f"{line}  # guess: {self.guesses[key]}" if key in self.guesses else line


def _quoted(text: str) -> str:
    """JSON's escapes are TOML's too."""
    safe = "".join(each if each.isprintable() else " " for each in text[: limits.NAME_CHARACTERS])
    return json.dumps(safe, ensure_ascii=False)


def draft_layout(source: Source, table: str | None = None) -> Draft:
    """For the longest sheet that is no table as it stands."""
    if table is not None and table not in LAYOUT_TABLES:
        raise BadArgumentError(f"there is no table {shown(table)}; the tables are {', '.join(LAYOUT_TABLES)}")
    problems, tables = Problems(), tuple(TABLES.values())
    files = unpack(source, problems).files
    tops = [top for file in files for top in read_tops(file, problems, partial(count_headings, tables))]
    problems.refuse_if_any()
    headed = [(top, index) for top in tops if not top.grid.hidden and (index := likely_header(top.rows)) is not None]
    if not headed:
        raise RefusedError(f"{source.label} has no row of headings, which a layout needs; add one above its rows")
    top, index = max(headed, key=lambda each: (bool(find_header(tables, each[0].rows)[2]), _cell_count(each[0])))
    sample = _Sample(top, index)
    draft = max((sample.as_table(each) for each in ([LAYOUT_TABLES[table]] if table else tables)), key=_merit)
    if not table:
        draft.guesses["table"] = "it takes the most columns; --table chooses another"
    alike = [each.grid.worksheet for each, at in headed if filled_texts(each.rows[at]) == filled_texts(top.rows[index])]
    if top.grid.worksheet and len(alike) < len([each for each in tops if each.grid.worksheet and not each.grid.hidden]):
        draft.sheets, draft.guesses["sheet"] = alike, "the other worksheets have other headings"
    return draft


def _cell_count(top: Top) -> int:
    return sum(len(filled_texts(row)) for row in top.rows)


def _merit(draft: Draft) -> tuple[int, bool]:
    """A district, a zone, a day or a notice is often outside a file. An LSE or a figure never is."""
    taken = {heading for headings in draft.columns.values() for heading in headings}
    vital = [each for each in draft.missing if each.kind in NUMBER_KINDS or each.name.endswith("lse")]
    return 4 * (len(taken) + 2 * bool(draft.across) - len(vital)) - (len(draft.missing) > 4), draft.table == "reports"


def _is_lower_tier(top: Top, index: int) -> bool:
    """It and the row above are all words, and each fills a gap in the other."""
    if not 0 < index < len(top.rows) or has_digit(filled_texts([*top.rows[index - 1], *top.rows[index]])):
        return False
    upper, lower = (
        {at for at, cell in enumerate(row) if not is_blank(cell)} for row in top.rows[index - 1 : index + 1]
    )
    return len(upper) > 1 and bool(upper - lower) and bool(lower - upper)


class _Sample:
    def __init__(self, top: Top, index: int) -> None:
        self._titles, self._header = top.rows[:index], top.with_units(index)
        row = top.rows[index]
        if lower := next((at for at in (index + 1, index) if _is_lower_tier(top, at)), None):
            *_, row = top.in_two_tiers(lower)
            self._titles, self._header, index = top.rows[: lower - 1], row, lower
        self._top, self._index = top, index
        self._headings = [text_of(cell)[: limits.NAME_CHARACTERS] for cell in row[: limits.COLUMNS]]
        body = top.rows[top.last_of_header(index) + 1 :]
        self._rows = [row for row in body if not is_tools_line(filled_texts(row))]
        self._data = [
            row for row in self._rows if len(texts := filled_texts(row)) > 1 and not any(map(is_total, texts))
        ]
        zones = Field(ZONE, "", 0).read([bare_heading(heading) for heading in self._headings])[0]
        self._zones = [at for at, zone in enumerate(zones) if zone]

    def as_table(self, table: Table) -> Draft:
        rows = [[text_of(cell)[: limits.NAME_CHARACTERS] for cell in row] for row in self._rows[:_SAMPLE_ROWS]]
        titles = [" ".join(filled_texts(row)) for row in self._titles]
        draft = Draft(table.name, self._headings, rows, titles)
        free = {at for at, heading in enumerate(self._headings) if heading and not is_total(bare_heading(heading))}
        loads = [each for each in table.columns if each.kind in LOAD_UNITS and each.required]
        if (
            "zone" in table.by_name
            and len(loads) == 1
            and self._zones
            and all(self._holds(loads[0], at) for at in self._zones)
        ):
            draft.across = self._with_unit(draft, loads[0], self._zones[0], "value")
            free -= set(self._zones)
        header = fit_header(table, self._header)
        places = {column.name: at for at, column in reversed(header.columns.items())}
        for name, words in _WORDS.items():
            pattern = f"{words}|{_SUPPLIER}" if _ONE_LSE.get(table.name) == name else words
            if name in table.by_name and name not in places and not (draft.across and name in ("zone", loads[0].name)):
                # Of "Peak accounts" and "Peak kW", the load is the one with a unit.
                is_load = table.by_name[name].kind in LOAD_UNITS
                in_kw = [at for at in sorted(free) if is_load and load_unit_in(self._headings[at])]
                for at in (at for at in (*in_kw, *sorted(free)) if at not in places.values()):
                    heading = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", self._headings[at]).lower()
                    if re.search(pattern, heading) and self._holds(table.by_name[name], at):
                        places[name], draft.guesses[name] = at, "by its heading's words"
                        break
        for name in sorted(places, key=list(table.by_name).index):
            draft.columns[self._with_unit(draft, table.by_name[name], places[name])] = [self._headings[places[name]]]
        days = [places[each.name] for each in table.columns if each.kind is Kind.DATE and each.name in places]
        if "id" in table.by_name and "id" not in places and "account" in places and days:
            draft.columns = {"id": [self._headings[places["account"]], self._headings[days[0]]], **draft.columns}
            draft.guesses["id"] = "an account moves at most once a day"
        self._guess_order(draft, [cell for at in days for cell in self._cells(at)])
        return draft

    def _cells(self, position: int) -> list[Cell]:
        return [row[position] for row in self._data if position < len(row) and not is_blank(row[position])]

    def _holds(self, column: Column, position: int) -> bool:
        """Whether most of its cells read as that column. A name is no figure and no date."""
        cells = [
            cell for cell in self._cells(position) if len(text_of(cell)) <= limits.DIGITS or column.kind is Kind.NAME
        ]
        if column.kind is Kind.NAME:
            return not cells or any(isinstance(cell, str) and re.search("[A-Za-z]", cell) for cell in cells)
        orders: tuple[DateOrder, ...] = ("month first", "day first")
        bad = min(
            len(Field(column, "", position, "", self._top.style._replace(dates=order)).read(cells)[1])
            for order in orders
        )
        return column.kind is Kind.ZONE or 2 * bad <= len(set(cells))

    def _with_unit(self, draft: Draft, column: Column, position: int, key: str = "") -> str:
        if column.kind not in LOAD_UNITS:
            return column.name
        stated = load_unit_in(self._headings[position]) or load_unit_in(self._top.unit(self._index, position))
        name = in_unit(column.name, stated if stated in UNIT_NAMES else LOAD_UNITS[column.kind])
        reason = draft.guesses.pop(column.name, "")
        if stated not in UNIT_NAMES:
            reason = f"the file gives no unit; if it is not {UNIT_NAMES[name[-2:]]}, change the end of {name}"
        if reason:
            draft.guesses[key or name] = reason
        return name

    def _guess_order(self, draft: Draft, cells: Sequence[Cell]) -> None:
        pairs = [(int(found[1]), int(found[2])) for cell in cells if (found := _IN_TWO_ORDERS.match(text_of(cell)))]
        if pairs:
            draft.dates = "day first" if any(first > 12 for first, _ in pairs) else "month first"
            if max(map(max, pairs)) <= 12:
                draft.guesses["dates"] = "no date shows the order"

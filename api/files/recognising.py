"""Decides how a sheet is read: by the layout that was asked for, by its own header, or by a saved layout."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from api.cells.faults import shown
from api.cells.grids import Row, filled_texts
from api.cells.reading import LOAD_UNITS, UNIT_NAMES
from api.files.column_map import ColumnMap
from api.files.headers import Fault, count_headings, find_header
from api.files.headings import key
from api.files.layouts.fitting import Fit, absent_headings, fit_header_alone, fit_layout
from api.files.layouts.format import Layout, listed, no_such_column, targets
from api.files.remarks import is_heading, load_unit_in, load_unit_of_title
from api.files.top_rows import Top
from api.tables.declaration import Table
from ledger.errors import Problems
from projections.wording import some_of


@dataclass(frozen=True)
class LayoutChoice:
    chosen: Layout | None = None
    saved: Callable[[], Sequence[Layout]] = tuple  # asked for only when a sheet is no table as it stands
    values: Mapping[str, object] = field(default_factory=dict)  # by column, the same in every row

    def refuse_if_unused(self, sheets: Sequence[ColumnMap], problems: Problems) -> None:
        """A layout or a value that no sheet took was meant for something else."""
        if self.chosen and all(each.layout != self.chosen.name for each in sheets):
            cause = f"the layout {self.chosen.name} fits none of these files, which are tables as they stand"
            problems.add("", None, None, f"{cause}; correct it, or leave it out")
        for name in sorted(self.values.keys() - {name for each in sheets for name, _ in each.set_values}):
            is_known = not sheets or name in targets(sheets[0].table)
            cause = f"{name} can be set only for a file" if is_known else no_such_column(sheets[0].table, name)
            problems.add("", None, None, f"a value is set, but {cause}")


@dataclass(frozen=True)
class Recogniser:
    tables: Sequence[Table]
    choice: LayoutChoice

    def count_headings(self, row: Row) -> int:
        """How like a header a row looks."""
        keys = set(map(key, row)) - {""}
        theirs = self.choice.chosen.rules.headings if self.choice.chosen else ()
        return max(count_headings(self.tables, row), len(keys.intersection(map(key, theirs))))

    def fit(self, top: Top, file_name: str) -> Fit:
        """With faults, if nothing fits."""
        chosen, values = self.choice.chosen, self.choice.values
        fit = chosen and fit_layout(chosen, top, file_name, values)
        if not fit:
            is_set = {targets(t)[name].column.name for t in self.tables for name in values if name in targets(t)}
            index, header, faults = find_header(self.tables, list(map(top.with_units, range(len(top.rows)))), is_set)
            fit = fit_header_alone(top, index, header, list(faults), values)
            if faults:
                fit = self._by_saved_layout(top, file_name) or fit
            if chosen and fit.faults and not fit.columns.layout:
                fit.faults = [(None, _why_not(chosen, top))]
            elif faults and not fit.columns.layout and (near := self._nearly_fitting(top)):
                fit.faults.append((None, _why_not(near, top)))
        fit.faults += _take_units(fit, top)
        return fit

    def _saved(self) -> list[Layout]:
        return [layout for layout in self.choice.saved() if layout.table in self.tables]

    def _nearly_fitting(self, top: Top) -> Layout | None:
        """Its sender may have renamed a column."""
        near = (each for each in self._saved() if len(each.rules.headings) > 2 and len(_absent(each, top)) == 1)
        return next(near, None)

    def _by_saved_layout(self, top: Top, file_name: str) -> Fit | None:
        fits = [(each, fit) for each in self._saved() if (fit := fit_layout(each, top, file_name, self.choice.values))]
        # Two senders may use the same headings, and be told apart by their titles or their files' names.
        told_apart = [fit for each, fit in fits if not (fit.faults and any(each.rules.patterns.values()))]
        rivals = told_apart or [fit for _, fit in fits]
        if len(rivals) > 1:
            names = some_of([fit.columns.layout for fit in rivals])
            rivals[0].faults = [(None, f"more than one saved layout fits: {names}; choose one with --layout")]
        return rivals[0] if rivals else None


def _absent(layout: Layout, top: Top) -> list[str]:
    return min((absent_headings(layout, row) for row in top.rows), key=len)


def _why_not(layout: Layout, top: Top) -> str:
    if absent := _absent(layout, top):
        cause = f"no row has all its headings; missing: {some_of([shown(heading) for heading in absent])}"
    elif layout.rules.sheet and top.grid.worksheet:
        cause = f"it reads only the worksheets named {some_of([shown(name) for name in listed(layout.rules.sheet)])}"
    else:
        across = layout.rules.across
        cause = f"no heading names a {across.column}" if across else f"no row has the headings of {layout.table.name}"
    hint = ", or choose the worksheets with its key sheet" if top.grid.worksheet else ""
    return f"the layout {layout.name} does not fit: {cause}; correct the layout{hint}"


def _take_units(fit: Fit, top: Top) -> Iterator[Fault]:
    """What a heading or the row of units says of a column must be how it is read."""
    in_titles = load_unit_of_title(" ".join(text for row in top.rows[: fit.index] for text in filled_texts(row)))
    for each in fit.columns.fields.values():
        under = top.unit(fit.index, each.position)
        if each.column.kind in LOAD_UNITS:
            read_as = UNIT_NAMES[each.unit]
            for text in (each.heading, under):
                if load_unit_in(text) not in ("", each.unit):
                    yield each.heading, f"{shown(text)} gives another unit than {read_as}, in which it would be read"
            if is_heading(under):
                yield each.heading, f"{shown(under)} under it is no unit; if it is a heading, name both in a layout"
            if in_titles in UNIT_NAMES.keys() - {each.unit} and not load_unit_in(f"{each.heading} {under}"):
                fit.doubts.append(f"its title says {UNIT_NAMES[in_titles]}, but its loads were read in {read_as}")
        elif order := top.date_order(fit.index, each.position):
            if each.style.dates not in (None, order):
                yield each.heading, f"{shown(under)} says that its dates are {order}, and the layout {each.style.dates}"
            each.style = each.style._replace(dates=order)

"""Rows that are labelled as a total or a subtotal."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, groupby
from typing import Any

from api.cells.faults import shown
from api.cells.grids import Row, filled_texts, text_of
from api.cells.totals import group_in, is_total
from api.files.column_map import TEXT_KINDS, ColumnMap
from api.files.totals.district_rows import names_the_whole, party_column
from api.files.totals.sums import GROUPING_KINDS, Rounding, Sum, Verdicts, folded
from api.files.typed_rows import Rows, Typed
from ledger.names import fold

_LOAD_WORDS = re.compile(r"^(?:load|icap|tags?|[km]w|[():= ])+", re.IGNORECASE)
_GRAND = re.compile(r"\bgrand", re.IGNORECASE)

Group = tuple[tuple[str, ...], tuple[Any, ...]]  # columns, and the values that a group's rows have in them


@dataclass(frozen=True)
class TotalRow:
    line: int
    label: str
    figures: dict[str, Any]  # by field
    groups: list[Group]  # those that its cells or its label may name
    rank: tuple[object, ...]  # totals of one rank look alike
    heads_its_rows: bool = False  # it is on its group's label


def as_total_row(columns: ColumnMap, typed: Typed, index: int, row: Row) -> TotalRow | None:
    """The row as a total, if it is labelled as one or is a bare sum. One with no figures has nothing to check."""
    texts, values = filled_texts(row), {name: column[index] for name, column in typed.rows.values.items()}
    own = {name: text_of(row[each.position]) for name, each in columns.placed.items() if each.position < len(row)}
    figures = {name: values[name] for name in columns.figures if isinstance(values[name], int | Decimal)}
    if index in typed.labels:
        gives = typed.labels[index].gives
        return (
            TotalRow(typed.piece.lines[index], texts[0], figures, [], gives, heads_its_rows=True) if figures else None
        )
    # A row that reads as data is data, even if its id is "All".
    is_faulty = index in typed.faults or index in typed.piece.misfits
    # Beside a whole row, a column that is not read may name a customer called Total.
    is_whole = all(own.get(name) for name, each in columns.placed.items() if each.column.required)
    ids = [text_of(row[each.position]) for each in columns.id_parts if each.position < len(row)]
    candidates = (*(() if is_whole else texts[:1]), *own.values(), *ids) if is_faulty else ()
    label = next(filter(is_total, candidates), "")
    if is_faulty and not label and len(texts) > len(figures) > 0:
        label = _whole_as_label(columns, values, own, ids, is_whole=is_whole)
    if not label and not (is_faulty and len(texts) == len(figures)):
        return None
    if any(own.get(name, label) not in ("", label) and name not in figures for name in columns.figures):
        return None
    figures = figures or _figure_in_words(columns, " ".join(texts))
    shape = tuple((text == label, not text) for text in own.values())
    rank = (shape, "sub" in label.lower(), bool(_GRAND.search(label)))
    return TotalRow(typed.piece.lines[index], label, figures, _groups(columns, values, label), rank)


def _figure_in_words(columns: ColumnMap, text: str) -> dict[str, Any]:
    """In `Total load: 900 kW` the figure is not under its heading, but can belong under no other."""
    if len(columns.figures) != 1:
        return {}
    ((name, each),) = columns.figures.items()
    (figure,), _ = each.read([_LOAD_WORDS.sub("", group_in(text))])
    return {name: figure} if isinstance(figure, int | Decimal) else {}


def _whole_as_label(
    columns: ColumnMap, values: dict[str, Any], own: dict[str, str], ids: list[str], *, is_whole: bool
) -> str:
    """`NYCA` or the district's name in a party's place, beside empty cells; or the district's name and no other."""
    party, district = party_column(columns), values.get("district") or ""
    if not is_whole and (name := values.get(party) or "") and names_the_whole(party, fold(name), fold(district)):
        return name
    names = [*ids, *(text for n, text in own.items() if columns.placed[n].column.kind in TEXT_KINDS)]
    # With a zone, it may as well be a row that has lost its LSE; and a forecast never has another name.
    may_be_data = own.get("zone") or not values.keys() & {"lse", "id"} or (is_whole and "lse" in values)
    return district if not may_be_data and set(map(fold, filter(None, names))) == {fold(district)} else ""


def _groups(columns: ColumnMap, values: dict[str, Any], label: str) -> list[Group]:
    fields = {name: each for name, each in columns.fields.items() if each.column.kind in GROUPING_KINDS}
    given = {name: values[name] for name in fields if values[name] is not None}
    if given.get(party := party_column(columns)) == label and "id" not in values:
        del given[party]
    named = {name: each.read([group_in(label)])[0][0] for name, each in fields.items()}
    groups = [given, *({**given, name: value} for name, value in named.items() if value is not None)]
    return [(tuple(group), tuple(map(folded, group.values()))) for group in groups if group]


def check_total_rows(
    columns: ColumnMap, totals: Sequence[TotalRow], passes: Sequence[Iterable[Rows]], verdicts: Verdicts
) -> None:
    """A sender's total may or may not count the rows that a layout leaves out, so there may be two passes."""
    all_sums = [_Sums(columns, totals, data) for data in passes]
    by_rank: dict[object, list[int]] = defaultdict(lambda: [-1])
    for number, total in enumerate(totals):
        by_rank[total.rank].append(number)
    for number, total in enumerate(totals):
        alike = by_rank[total.rank]
        after = bisect(alike, number)
        neighbours = alike[after - 2], alike[after] if after < len(alike) else len(totals)
        found = [(sums, each) for sums in all_sums for each in sums.candidates(number, total, *neighbours)]
        sums, nearest = min(found, key=lambda pair: pair[1].distance(total.figures))
        what = f"the total row {shown(total.label)}" if total.label else "this row, taken as a total row,"
        agrees = True
        for name, stated in total.figures.items():
            amount, count = nearest.amounts[name], nearest.counts[name]
            if not sums.rounding[name].covers(columns.fields[name], stated - amount, count):
                verdicts.disagree(total.line, name, what, stated, amount)
                agrees = False
        if agrees:
            verdicts.agree(total.line, total.figures, nearest)


class _Sums:
    """What one pass over the rows of data gives: the sums between totals, and those of the groups that they name."""

    def __init__(self, columns: ColumnMap, totals: Sequence[TotalRow], data: Iterable[Rows]) -> None:
        self.rounding = {name: Rounding() for name in columns.figures}
        self._groups = {group: Sum() for total in totals for group in total.groups}
        lines, parts = [total.line for total in totals], [Sum() for _ in range(len(totals) + 1)]
        for rows in data:
            start = 0
            for part, run in groupby(bisect(lines, line) for line in rows.lines):
                end = start + len(list(run))
                for name in columns.figures:
                    parts[part].add(name, rows.values[name][start:end])
                start = end
            for name in columns.figures:
                self.rounding[name].note(rows.cells[name])
            self._add_to_groups(columns, rows)
        self._above = list(accumulate(parts, Sum.plus, initial=Sum()))

    def _add_to_groups(self, columns: ColumnMap, rows: Rows) -> None:
        for names in {names for names, _ in self._groups}:
            members = defaultdict(list)
            for index, values in enumerate(zip(*(rows.values[name] for name in names), strict=True)):
                members[values].append(index)
            for values, indexes in members.items():
                if group := self._groups.get((names, tuple(map(folded, values)))):
                    for name in columns.figures:
                        group.add(name, map(rows.values[name].__getitem__, indexes))

    def candidates(self, number: int, total: TotalRow, last_alike: int, next_alike: int) -> list[Sum]:
        """The whole sheet; and for a subtotal, the rows since any total or one of its rank, or the group it names."""
        whole, above = self._above[-1], self._above[number + 1]
        if total.heads_its_rows:
            return [self._above[end + 1].plus(above, -1) for end in (number + 1, next_alike)]
        sums = [above, above.plus(self._above[last_alike + 1], -1)]
        if not _GRAND.search(total.label):
            totals_come_first = not self._above[1].counts.total()
            sums.append(
                self._above[number + 2].plus(above, -1) if totals_come_first else above.plus(self._above[number], -1)
            )
            sums += [self._groups[group] for group in total.groups]
        return [*(each for each in sums if each.counts.total()), whole]

"""Rows that bear their district's name. A utility is often an LSE too, so only the sum tells a total."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any

from api.cells.columns import Kind
from api.files.column_map import ColumnMap
from api.files.column_reader import Field
from api.files.totals.sums import GROUPING_KINDS, Rounding, Sum, Verdicts, folded
from api.files.typed_rows import Rows


def names_a_district(rows: Rows) -> bool:
    pairs = set(zip(rows.values.get("lse", ()), rows.values.get("district", ()), strict=False))
    return any(folded(lse) == folded(district) for lse, district in pairs)


def district_totals(columns: ColumnMap, data: Iterable[Rows], verdicts: Verdicts) -> set[int]:
    """The lines of those that equal the sum of the others in their zone, or else in all zones."""
    # Changes add up to nothing, so one that equals the others shows no total.
    figures = {name: each for name, each in columns.figures.items() if each.column.kind is not Kind.CHANGE}
    in_zone = [name for name, each in columns.fields.items() if each.column.kind in GROUPING_KINDS and name != "lse"]
    sums: dict[object, Sum] = defaultdict(Sum)
    with_suppliers: set[object] = set()
    suspects, rounding = [], Rounding()
    for rows in data:
        rounding.note(cell for name in figures for cell in rows.cells[name])
        for index, line in enumerate(rows.lines):
            row = {name: folded(values[index]) for name, values in rows.values.items()}
            scopes = dict.fromkeys(tuple(row[name] for name in in_zone if name != wider) for wider in ("", "zone"))
            own = Sum()
            for name, each in product(figures, (own, *map(sums.__getitem__, scopes))):
                each.add(name, [row[name]])
            if row["lse"] == row["district"]:
                suspects.append((line, list(scopes), own))
            else:
                with_suppliers.update(scopes)
    found: set[int] = set()
    for breadth, (line, keys, own) in product((0, -1), suspects):
        others = sums[keys[breadth]].plus(own, -1)
        stated = {name: amount for name, amount in own.amounts.items() if own.counts[name]}
        if line not in found and keys[breadth] in with_suppliers and _agrees(figures, stated, others, rounding):
            found.add(line)
            sums |= {key: sums[key].plus(own, -1) for key in keys}
            verdicts.agree(line, stated, others)
            if others.counts.total() == 1:
                verdicts.doubts.append(
                    f"line {line} bears its district's name and equals the one other row, so it was taken as a total; "
                    "if it is an LSE, send it in a file of its own in the same import"
                )
    return found


def _agrees(figures: dict[str, Field], stated: dict[str, Any], others: Sum, rounding: Rounding) -> bool:
    """With small figures a real LSE could fall within the rounding by chance, so that may be a thousandth at most."""
    gaps = {name: abs(amount - others.amounts[name]) for name, amount in stated.items()}
    return any(stated.values()) and all(
        1000 * gap <= abs(stated[name]) and rounding.covers(figures[name], gap, others.counts[name])
        for name, gap in gaps.items()
    )

"""Rows that bear their district's name, or another that a party could have. Only the sum tells such a total."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any

from api.cells.columns import Kind
from api.cells.faults import shown
from api.files.column_map import ColumnMap
from api.files.totals.sums import GROUPING_KINDS, Rounding, Sum, Verdicts, folded
from api.files.typed_rows import Rows
from ledger.names import fold

_THE_WHOLE = re.compile(r"overall|combined|tot\.?|ttl|check ?sum|system(?:[ -]?wide)?|statewide|nyca|zone [a-k]")


def party_column(columns: ColumnMap) -> str:
    """The column whose names share the total: a report's LSEs, or the districts of forecasts."""
    return "lse" if "lse" in columns.table.by_name else "district"


def names_the_whole(party: str, name: str, district: str) -> bool:
    return bool(_THE_WHOLE.fullmatch(name)) or (party == "lse" and name == district)


def _is_suspect(party: str, name: str, district: str) -> bool:
    """Also `Metro Electric` in Metro, and `Total Retail`, which are more often companies."""
    return names_the_whole(party, name, district) or name.startswith((f"{district} ", "total "))


def has_suspects(columns: ColumnMap, rows: Rows) -> bool:
    party = party_column(columns)
    if "id" in rows.values or not columns.figures:
        return False
    pairs = set(zip(rows.values.get(party, ()), rows.values.get("district", ()), strict=False))
    return any(_is_suspect(party, fold(name or ""), fold(district or "")) for name, district in pairs)


def district_totals(columns: ColumnMap, data: Iterable[Rows], verdicts: Verdicts) -> set[int]:
    """The lines of those that equal the sum of the others in their zone, or else in all zones."""
    # Changes add up to nothing, so one that equals the others shows no total.
    figures, party = (
        [n for n, each in columns.figures.items() if each.column.kind is not Kind.CHANGE],
        party_column(columns),
    )
    in_zone = [name for name, each in columns.fields.items() if each.column.kind in GROUPING_KINDS and name != party]
    sums: dict[object, Sum] = defaultdict(Sum)
    with_suppliers: set[object] = set()
    suspects, rounding = [], Rounding()
    for rows in data:
        rounding.note(cell for name in figures for cell in rows.cells[name])
        for index, line in enumerate(rows.lines):
            row: dict[str, Any] = {name: folded(values[index]) for name, values in rows.values.items()}
            scopes = dict.fromkeys(tuple(row[name] for name in in_zone if name != wider) for wider in ("", "zone"))
            own, names = Sum(), (party, row[party] or "", row["district"] or "")
            for name, each in product(figures, (own, *map(sums.__getitem__, scopes))):
                each.add(name, [row[name]])
            if _is_suspect(*names):
                suspects.append((line, shown(rows.values[party][index]), names_the_whole(*names), list(scopes), own))
            if not names_the_whole(*names):
                with_suppliers.update(scopes)
    found: set[int] = set()
    doubts: dict[int, str] = {}
    for breadth, (line, label, is_the_whole, keys, own) in product((0, -1), suspects):
        others = sums[keys[breadth]].plus(own, -1)
        stated = {name: amount for name, amount in own.amounts.items() if own.counts[name]}
        if line in found or keys[breadth] not in with_suppliers or not any(stated.values()):
            continue
        gap, whole, is_one = others.distance(stated), sum(stated.values()), max(others.counts.values()) == 1
        is_rounding = all(
            rounding.covers(columns.fields[name], amount - others.amounts[name], others.counts[name])
            for name, amount in stated.items()
        )
        # With small figures a real LSE could fall within the rounding by chance, so that may be a thousandth at most.
        if is_the_whole and is_rounding and 1000 * gap <= whole:
            found.add(line)
            sums |= {key: sums[key].plus(own, -1) for key in keys}
            verdicts.agree(line, stated, others)
            doubts.pop(line, None)
            if is_one:
                doubts[line] = (
                    f"line {line} {label} equals the one other row, so it was taken as a total; "
                    "if it is no total, send it in a file of its own in the same import"
                )
        elif 100 * gap <= whole and not is_one:
            doubts[line] = (
                f"line {line} {label} is {'within 1% of ' * bool(gap)}the sum of the other rows, and was read as one "
                "more; if it is a total, call it Total"
            )
    verdicts.doubts += doubts.values()
    return found

"""A what-if as a document."""

from collections.abc import Sequence
from decimal import Decimal

from api.operations.whatifs import Effect, WhatIf
from api.output.document import Document, Section, section
from api.output.notes import SIGNS, knowledge_note


def whatif(result: WhatIf) -> Document:
    unchanged = [name for name in result.outcomes if all(row.outcome != name for row in result.rows)]
    return Document(
        "What if",
        [section("Effects", Effect, result.rows)],
        [f"Changes from how things stand. {knowledge_note(result)} Nothing was recorded."],
        outcomes_side_by_side(result),
        empty="No outcome changes anything.",
        closing=[
            *([f"Nothing changes under: {', '.join(unchanged)}."] if unchanged else []),
            f"kW is the NYCA requirement. {SIGNS} A month with no run or auction yet has no amount.",
        ],
    )


def outcomes_side_by_side(result: WhatIf) -> list[Section]:
    outcomes = [name for name in result.outcomes if any(row.outcome == name for row in result.rows)]
    effects = {(row.month, row.district, row.lse, row.outcome): row for row in result.rows}
    priced = {row.month for row in result.rows if row.amount_usd is not None}
    nothing = Decimal("0.00")
    lines: list[Sequence[object]] = []
    totals: dict[str, dict[str, Decimal]] = {}
    for month, district, lse in sorted({key[:3] for key in effects}, key=lambda key: [part.casefold() for part in key]):
        line: list[object] = [month, district, lse]
        for name in outcomes:
            effect = effects.get((month, district, lse, name))
            amount = ((effect and effect.amount_usd) or nothing) if month in priced else None
            line += [effect.nyca_kw if effect else 0, amount]
            if amount is not None:
                totals.setdefault(lse, dict.fromkeys(outcomes, nothing))[name] += amount
        lines.append(line)
    titles = [name[:1].upper() + name[1:] for name in outcomes]
    columns = [f"{title} ({unit})" for title in titles for unit in ("kW", "$")]
    by_lse = [(lse, *totals[lse].values()) for lse in sorted(totals, key=str.casefold)]
    return [
        Section("By month", ("month", "district", "lse", *columns), lines),
        Section("Over all months", ("lse", *columns[1::2]), by_lse),
    ]

"""Columns that total the zones across a row."""

from api.files.column_map import ColumnMap
from api.files.totals.sums import Rounding, Verdicts
from api.files.typed_rows import Rows


def check_total_columns(columns: ColumnMap, rows: Rows, verdicts: Verdicts) -> None:
    """One sums all the columns across or, if there are several, those that run up to it from the one before."""
    if not (across := columns.across) or not across.totals:
        return
    spans = {name: [list(across.headings)] for name in across.totals}
    run: list[str] = []
    for name in sorted([*across.headings, *across.totals], key=lambda name: columns.fields[name].position):
        if name in spans and run:
            spans[name].append(run)
        run = [] if name in spans else [*run, name]
    for index, line in enumerate(rows.lines):
        rounding = Rounding()
        rounding.note(rows.cells[name][index] for name in across.headings)
        row = {name: values[index] for name, values in rows.values.items() if values[index] is not None}
        verdicts.rows_across += not row.keys().isdisjoint(spans)
        for name in filter(row.__contains__, spans):
            candidates = [[row[part] for part in span if part in row] for span in spans[name]]
            nearest = min(candidates, key=lambda figures: abs(row[name] - sum(figures)))
            if not rounding.covers(columns.fields[name], row[name] - sum(nearest), len(nearest)):
                verdicts.disagree(line, name, "the row's total", row[name], sum(nearest))

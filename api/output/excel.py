"""Workbooks for people: a titled sheet per table, with real numbers and dates, and text that stays text."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any

import xlsxwriter

from api.output.document import Document
from api.output.table import Table, Total, is_number, plain
from ledger.calendar import NEW_YORK

SHEET_ROWS = 1_000_000
_SAMPLE_ROWS = 200


def write_xlsx(document: Document, out: IO[bytes]) -> None:
    with xlsxwriter.Workbook(out, {"constant_memory": True, "use_zip64": True}) as workbook:
        workbook.set_properties({"title": document.title[:250]})
        styles = _Styles(workbook)
        for table in (*document.tables, *document.workbook_extras):
            rows, part = iter(table.rows), 1
            while (sample := list(islice(rows, _SAMPLE_ROWS))) or part == 1:
                sheet = workbook.add_worksheet(table.title[:26] + (f" {part}" if part > 1 else ""))
                _write_sheet(sheet, styles, document, table, sample, islice(rows, SHEET_ROWS - len(sample)))
                part += 1


class _Styles:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._made: dict[tuple[Any, ...], Any] = {}

    def of(self, **properties: object) -> Any:
        key = tuple(properties.items())
        if key not in self._made:
            self._made[key] = self._workbook.add_format(properties)
        return self._made[key]


def _write_sheet(
    sheet: Any,
    styles: _Styles,
    document: Document,
    table: Table,
    sample: list[Sequence[object]],
    rest: Iterator[Sequence[object]],
) -> None:
    kept = [index for index, column in enumerate(table.names) if column != "record"]
    sheet.write_string(0, 0, document.title, styles.of(bold=True, font_size=14))
    for line, note in enumerate(document.notes, 1):
        sheet.write_string(line, 0, note, styles.of(font_color="#555555"))
    top = line = len(document.notes) + 2
    for place, index in enumerate(kept):
        title, values = table.columns[index].heading, [row[index] for row in sample]
        align = "right" if any(map(is_number, values)) else "left"
        sheet.write_string(top, place, title, styles.of(bold=True, bottom=1, bg_color="#E8ECF1", align=align))
        sheet.set_column(place, place, min(90, 4 + max([len(title), *(len(plain(value)) for value in values)])))
    for line, row in enumerate(chain(sample, rest), top + 1):
        for place, index in enumerate(kept):
            _write_cell(sheet, styles, line, place, row[index], bold=isinstance(row, Total))
    sheet.freeze_panes(top + 1, 0)
    sheet.autofilter(top, 0, line, len(kept) - 1)
    sheet.repeat_rows(top)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write_cell(sheet: Any, styles: _Styles, line: int, place: int, value: object, *, bold: bool) -> None:
    if isinstance(value, datetime):
        local = value.astimezone(NEW_YORK).replace(tzinfo=None)
        sheet.write_datetime(line, place, local, styles.of(num_format='yyyy-mm-dd hh:mm:ss "NY"', align="left"))
    elif isinstance(value, date):
        sheet.write_datetime(line, place, value, styles.of(num_format="yyyy-mm-dd", align="left"))
    elif is_number(value):
        decimals = len(plain(value).partition(".")[2]) if isinstance(value, Decimal) else 0
        pattern = "#,##0" + ("." + "0" * decimals if decimals else "")
        sheet.write_number(line, place, value, styles.of(num_format=pattern, bold=bold))
    elif value is not None:
        text = plain(value)
        style = styles.of(num_format="@", quote_prefix=text.startswith(("=", "+", "-", "@")), bold=bold)
        # XlsxWriter takes a string in <r> tags for markup of its own; in two runs it is escaped.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(line, place, text[:1], styles.of(bold=bold), text[1:], style)
        else:
            sheet.write_string(line, place, text, style)

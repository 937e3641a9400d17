"""Printing: results to standard output, all else to standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from api.output.document import Document, JsonFile, Message, Report
from api.output.formats import FormatName, write_document
from api.output.results import Progress
from api.output.streams import written
from api.output.terminal import printable, printable_lines
from ledger.errors import BadArgumentError
from projections.warnings import LedgerWarning


def tell(text: str) -> None:
    print(printable_lines(text), file=sys.stderr)


def chosen_format(format: FormatName | None, output: Path | None) -> FormatName:
    """Call it before recording anything, so that a wrong call records nothing."""
    ending = output.suffix.lstrip(".").lower() if output else ""
    format = format or (FormatName(ending) if ending in FormatName.__members__ else FormatName.table)
    if format is FormatName.xlsx and output is None and sys.stdout.isatty():
        raise BadArgumentError("a workbook cannot be shown here; give --output FILE.xlsx")
    if output and not output.parent.is_dir():
        raise BadArgumentError(f"{output} cannot be written: there is no folder {output.parent}")
    return format


def print_report(report: Report, warnings: Iterable[LedgerWarning], format: FormatName, output: Path | None) -> None:
    match report:
        case Document():
            _print_document(report, format, output)
        case JsonFile():
            with written(output) as file:
                file.write(report.encoded())
        case Message():
            for line in report.lines:
                print(printable(line))
    for line in (*report.asides, *(f"{'note' if each.is_note else 'warning'}: {each}" for each in warnings)):
        tell(printable(line))
    if report.failure:
        tell(f"error: {report.failure}")
        sys.exit(1)


def _print_document(document: Document, format: FormatName, output: Path | None) -> None:
    with written(output) as binary:
        write_document(document, format, binary, sys.stdout.encoding if binary.isatty() else "utf-8")
    if format is FormatName.table and output and output.suffix.lower() in (".xls", ".xlsm", ".ods", ".tsv"):
        tell(f"warning: {output} holds a table laid out as text; for a spreadsheet, end its name in .xlsx or .csv")


@contextmanager
def progress() -> Iterator[Progress]:
    """Says nothing of short work. On a terminal it keeps to one line; in a log it writes a line now and then."""
    is_terminal = sys.stderr.isatty()
    due, shown = 0.0, False

    def report(what: str, count: int) -> None:
        nonlocal due, shown
        # From the first step, since starting up can take a second by itself.
        due = due or time.monotonic() + 1
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (0.2 if is_terminal else 5), True
            line = f"{printable(what)}: {count:,} so far"
            print(
                f"\r\x1b[K{line}" if is_terminal else line, end="" if is_terminal else "\n", file=sys.stderr, flush=True
            )

    try:
        yield report
    finally:
        if shown and is_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

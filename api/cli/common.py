"""Options that many commands share, and printing: results to standard output, all else to standard error."""

import io
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import IO, Annotated

from typer import Argument, Option

from api.facade import Ledger
from api.output.document import Document
from api.output.exact import write_csv, write_json
from api.output.results import Progress
from api.output.text import document_lines, printable, printable_lines
from ledger.errors import BadArgumentError, RefusedError
from projections.warnings import LedgerWarning


class FormatName(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    xlsx = "xlsx"


Db = Annotated[str | None, Option(help="A SQLite path or a SQLAlchemy URL. Default: $UCAP_DB, or ucap.db.")]
Format = Annotated[FormatName | None, Option("--format", help="Default: by --output's ending, or table.")]
Output = Annotated[Path | None, Option("--output", "-o", help="Write the result to this file.", dir_okay=False)]
Month = Annotated[str, Argument(metavar="MONTH", help="Such as 2025-07.")]
AnyMonth = Annotated[str | None, Argument(metavar="[MONTH]", help="Such as 2025-07.")]
KnownOn = Annotated[str | None, Option(metavar="DATE", help="Use only the facts known by this day.")]
At = Annotated[int | None, Option(metavar="POSITION", min=0, help="Use only the first so many events.")]
On = Annotated[str | None, Option(metavar="DATE", help="The day of this act. Default: today.")]
District = Annotated[str | None, Option(metavar="NAME", help="Show only this district.")]
Lse = Annotated[str | None, Option(metavar="NAME", help="Show only this LSE.")]
Area = Annotated[str | None, Option(metavar="NAME", help="Show only NYCA, G-J, NYC or LI.")]
LseName = Annotated[str, Argument(metavar="LSE")]
Assume = Annotated[list[str] | None, Option(metavar="FILE", help="As if this table were imported. Repeatable.")]


def opened(db: str | None) -> Ledger:
    return Ledger(db)


def tell(text: str) -> None:
    print(printable_lines(text), file=sys.stderr)


def warn(warnings: Iterable[LedgerWarning]) -> None:
    for warning in warnings:
        tell(f"warning: {printable(str(warning))}")


def chosen_format(format: FormatName | None, output: Path | None) -> FormatName:
    """Call it before recording anything, so that a wrong call records nothing."""
    ending = output.suffix.lstrip(".").lower() if output else ""
    format = format or (FormatName(ending) if ending in FormatName.__members__ else FormatName.table)
    if format is FormatName.xlsx and output is None and sys.stdout.isatty():
        raise BadArgumentError("a workbook cannot be shown here; give --output FILE.xlsx")
    if output and not output.parent.is_dir():
        raise BadArgumentError(f"{output} cannot be written: there is no folder {output.parent}")
    return format


@contextmanager
def written(output: Path | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that appears only once it is whole."""
    if output is None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if output.is_file():
        with output.open("rb") as present:
            if present.read(15) == b"SQLite format 3":
                raise RefusedError(f"{output} is a database, and is not overwritten")
    is_device = output.exists() and not output.is_file()
    partial = output if is_device else output.with_name(f".{output.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        if not is_device:
            partial.replace(output)
    finally:
        if not is_device:
            partial.unlink(missing_ok=True)


def show(
    document: Document, format: FormatName | None, output: Path | None, warnings: Iterable[LedgerWarning] = ()
) -> None:
    format = chosen_format(format, output)
    with written(output) as binary:
        if format is FormatName.xlsx:
            from api.output.excel import write_xlsx

            write_xlsx(document, binary)
        else:
            encoding = sys.stdout.encoding if binary.isatty() else "utf-8"
            text = io.TextIOWrapper(binary, encoding, errors="backslashreplace", newline="")
            try:
                _write_text(document, format, text)
            finally:
                text.detach()
    if format is FormatName.table and output and output.suffix.lower() in (".xls", ".xlsm", ".ods", ".tsv"):
        tell(f"warning: {output} holds a table laid out as text; for a spreadsheet, end its name in .xlsx or .csv")
    warn(warnings)


def _write_text(document: Document, format: FormatName, text: IO[str]) -> None:
    if format is FormatName.csv:
        write_csv(document.sections[0], text, printable if text.isatty() else str)
    elif format is FormatName.json:
        write_json(document, text)
    else:
        text.write("\n".join((*document_lines(document), "")))


@contextmanager
def progress() -> Iterator[Progress]:
    """Says nothing of short work. On a terminal it keeps to one line; in a log it writes a line now and then."""
    is_terminal = sys.stderr.isatty()
    due, shown = time.monotonic() + 1, False

    def report(what: str, count: int) -> None:
        nonlocal due, shown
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

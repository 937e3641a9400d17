"""CSV and its relatives as a grid, read a block at a time."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import islice, repeat

from api.cells import limits
from api.cells.faults import DamagedFileError
from api.cells.grids import Batch, EvenRows, Grid, Row
from api.files.decoding import find_encoding, texts
from api.files.sources import Source

_DELIMITERS = ",\t;|"
_SEP_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile('"[^"]*"')
_LONG_ROW = f"the row is longer than the limit of {limits.ROW_CHARACTERS:,} characters"
_OPEN_QUOTE = "a quotation mark is opened here and not closed"


def delimited_grid(source: Source, count_headings: Callable[[Row], int]) -> Grid:
    """The delimiter is the declared one, or else the one that shows the most known headings in a row."""
    encoding = find_encoding(source)
    head = next(texts(source, encoding))[: limits.ROW_CHARACTERS]
    if declared := _SEP_LINE.match(head):
        delimiter = declared[1]
    else:
        lines = list(islice(filter(str.strip, head.split("\n")), limits.TITLE_ROWS + 1))
        delimiter = max(_DELIMITERS, key=partial(_likeness, lines, count_headings))
    return Grid(partial(_batches, source, encoding, delimiter), delimiter=delimiter)


def _likeness(lines: list[str], count_headings: Callable[[Row], int], delimiter: str) -> tuple[int, int]:
    """A sender's own headings may all be unknown. Then the delimiter is the one that splits most lines alike."""
    rows = [line.split(delimiter) for line in lines if delimiter in line]
    widths = Counter(_QUOTED.sub("", line).count(delimiter) for line in lines)
    evenness = max((width * count**2 for width, count in widths.items()), default=0)
    known = max(map(count_headings, rows), default=0)
    return known if known > 1 else 0, evenness


def _batches(source: Source, encoding: str, delimiter: str) -> Generator[Batch, None, None]:
    line, rest = 1, ""
    for text, is_last in _with_end(texts(source, encoding)):
        lines = (rest + text).split("\n")
        unfinished = lines.pop()
        if max(map(len, lines), default=0) > limits.ROW_CHARACTERS:
            first = next(index for index, each in enumerate(lines) if len(each) > limits.ROW_CHARACTERS)
            raise limits.too_large(source.label, line + first, _LONG_ROW)
        batch, used, fault = _parse(lines, line, delimiter)
        if fault and "expected after" in fault:
            blanks = re.compile(f'(?<=")[ \xa0]+(?={re.escape(delimiter)}|$)')
            batch, used, fault = _parse([blanks.sub("", each) for each in lines], line, delimiter)
        yield batch
        line += used
        if fault and "expected after" in fault:
            cause = 'a quotation mark is out of place or not closed; inside quoted text, write it twice ("")'
            raise DamagedFileError(cause, line)
        # A quoted cell may run on into the next block.
        rest = "\n".join([*lines[used:], unfinished])
        if len(rest) > limits.ROW_CHARACTERS:
            raise limits.too_large(source.label, line, f"{_LONG_ROW}, or {_OPEN_QUOTE}" if fault else _LONG_ROW)
        if fault and is_last:
            raise DamagedFileError(_OPEN_QUOTE, line)


def _with_end(pieces: Iterator[str]) -> Iterator[tuple[str, bool]]:
    for text in pieces:
        yield text, False
    yield "\n", True


def _parse(lines: list[str], first_line: int, delimiter: str) -> tuple[Batch, int, str | None]:
    """The whole rows in these lines, how many lines they take, and what stopped the parser, if anything."""
    widths = set(map(str.count, lines, repeat(delimiter)))
    if len(widths) == 1 and '"' not in (joined := delimiter.join(lines)):
        even = EvenRows(joined.split(delimiter), widths.pop() + 1)
        return Batch(range(first_line, first_line + len(lines)), even), len(lines), None
    parser = partial(csv.reader, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = list(parser(lines))
        if len(rows) == len(lines):
            return Batch(range(first_line, first_line + len(rows)), rows), len(lines), None
    except csv.Error:
        pass
    reader = parser(line + "\n" for line in lines)
    rows, starts, used, fault = [], [], 0, None
    try:
        for row in reader:
            rows.append(row)
            starts.append(first_line + used)
            used = reader.line_num
    except csv.Error as error:
        fault = str(error)
    return Batch(starts, rows), used, fault

"""An .xlsx workbook as a grid per worksheet.

The XML is read directly. Spreadsheet libraries drop the number format, or read an error or an uncalculated
formula as an empty cell, or allocate the whole rectangle up to the farthest cell.
"""

import posixpath
import re
import zipfile
from collections.abc import Generator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial

from api.cells import limits
from api.cells.faults import DamagedFileError
from api.cells.grids import Batch, Cell, Grid, Row, Unreadable
from api.files.archives import open_zip
from api.files.sources import Source
from api.files.workbook_cells import BUILT_IN_FORMATS, Format, number_cell, read_format
from api.files.workbook_xml import Part

_TRUE = ("1", "true")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_DIGITS = "0123456789"
_UNCALCULATED = Unreadable("the formula has no saved result; open the workbook in Excel and save it")


@dataclass(frozen=True)
class _Book:
    source: Source
    strings: list[str]
    formats: list[Format]
    epoch: date
    uncalculated: bool  # written by a program that leaves 0 for every formula's result


def workbook_grids(source: Source) -> list[Grid]:
    with open_zip(source) as archive:
        path = _workbook_path(source, archive)
        links = _links(source, archive, path)
        index, strings, styles = _Index(source.label), _Strings(source.label), _Styles(source.label)
        index.read(archive, path)
        for kind, part in (("sharedStrings", strings), ("styles", styles)):
            if kind in links.by_kind:
                part.read(archive, links.by_kind[kind])
        book = _Book(source, strings.strings, styles.formats(), index.epoch, index.uncalculated)
        sizes = {member.filename: member.compress_size for member in archive.infolist()}
        if any(link not in links.by_id for _, link, _ in index.sheets):
            raise DamagedFileError("the workbook is damaged: one of its worksheets is missing")
        return [
            Grid(
                partial(_batches, book, links.by_id[link], name),
                sizes.get(links.by_id[link], 0),
                name,
                hidden=hidden,
            )
            for name, link, hidden in index.sheets
        ]


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "_rels/.rels" in archive.namelist()


def _workbook_path(source: Source, archive: zipfile.ZipFile) -> str:
    path = _links(source, archive, "").by_kind.get("officeDocument", "") if is_workbook(archive) else ""
    if not path.endswith(".xml") or path.startswith(("word/", "ppt/")):
        raise DamagedFileError("this is not an .xlsx workbook; unzip it, or save it as .xlsx or CSV")
    return path


def _links(source: Source, archive: zipfile.ZipFile, path: str) -> "_Links":
    folder, name = posixpath.split(path)
    links = _Links(source.label, folder)
    links.read(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    return links


def _batches(book: _Book, path: str, name: str) -> Generator[Batch, None, None]:
    sheet = _Worksheet(book, f"{book.source.label} [{name}]")
    with open_zip(book.source) as archive:
        for _ in sheet.pieces(archive, path):
            yield sheet.take()
    book.source.refuse_if_changed()


class _Links(Part):
    def __init__(self, label: str, folder: str) -> None:
        super().__init__(label)
        self._folder = folder
        self.by_id: dict[str, str] = {}
        self.by_kind: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "Relationship":
            path = posixpath.normpath(posixpath.join(self._folder, attributes["Target"])).lstrip("/")
            self.by_id[attributes["Id"]] = self.by_kind[attributes["Type"].rpartition("/")[2]] = path


class _Index(Part):
    def __init__(self, label: str) -> None:
        super().__init__(label)
        self.sheets: list[tuple[str, str, bool]] = []  # name, link, hidden
        self.epoch = date(1899, 12, 30)
        self.uncalculated = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "sheet":
            link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            name = attributes["name"][: limits.NAME_CHARACTERS]
            self.sheets.append((name, link, attributes.get("state", "visible") != "visible"))
            if len(self.sheets) > limits.WORKSHEETS:
                raise limits.too_large(
                    self.label, None, f"it has more than the limit of {limits.WORKSHEETS} worksheets"
                )
        elif tag == "workbookPr" and attributes.get("date1904") in _TRUE:
            self.epoch = date(1904, 1, 1)
        elif tag == "calcPr":
            self.uncalculated = attributes.get("fullCalcOnLoad") in _TRUE


class _Styles(Part):
    def __init__(self, label: str) -> None:
        super().__init__(label)
        self._section = ""
        self._known = dict(BUILT_IN_FORMATS)
        self._used: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("numFmts", "cellXfs"):
            self._section = tag
        elif (self._section, tag) == ("numFmts", "numFmt"):
            self._known[attributes["numFmtId"]] = read_format(attributes["formatCode"])
        elif (self._section, tag) == ("cellXfs", "xf"):
            self._used.append(attributes.get("numFmtId", "0"))

    def end(self, tag: str) -> None:
        if tag == self._section:
            self._section = ""

    def formats(self) -> list[Format]:
        return [self._known.get(code, 0) for code in self._used] or [0]


class _RichText(Part):
    """Joins the runs of a string, leaving out its phonetic guide."""

    def __init__(self, label: str) -> None:
        super().__init__(label)
        self._runs = ""
        self._before_guide = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "rPh":
            self._before_guide = self._runs

    def end(self, tag: str) -> None:
        if tag == "t":
            self._runs = self.check_length(self._runs + self.text)
        elif tag == "rPh":
            self._runs = self._before_guide

    def take_string(self) -> str:
        text, self._runs = self._runs, ""
        return _unescaped(text)


class _Strings(_RichText):
    def __init__(self, label: str) -> None:
        super().__init__(label)
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        if tag == "si":
            self.strings.append(self.take_string())
        else:
            super().end(tag)


class _Worksheet(_RichText):
    def __init__(self, book: _Book, label: str) -> None:
        super().__init__(label)
        self._book = book
        self._lines: list[int] = []
        self._rows: list[Row] = []
        self._merged: list[tuple[int, int]] = []
        self._line = 0
        self._row: list[Cell] = []
        self._position = -1
        self._attributes: dict[str, str] = {}
        self._stored: str | None = None
        self._is_formula = False

    def take(self) -> Batch:
        batch = Batch(self._lines, self._rows, self._merged)
        self._lines, self._rows, self._merged = [], [], []
        return batch

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._attributes, self._stored, self._is_formula = attributes, None, False
            reference = attributes.get("r")
            self._position = _position(reference.rstrip(_DIGITS)) if reference else self._position + 1
        elif tag == "row":
            self._start_row(int(attributes.get("r", self._line + 1)))
        elif tag == "f":
            self._is_formula = True
        elif tag == "mergeCell":
            self._note_merge(attributes["ref"])
        elif tag != "v":
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "v":
            self._stored = self.text
        elif tag == "c":
            if cell := self._cell():
                self._place(cell)
        elif tag == "row":
            if self._row:
                self._lines.append(self._line)
                self._rows.append(self._row)
        else:
            super().end(tag)

    def _start_row(self, line: int) -> None:
        if line <= self._line:
            raise DamagedFileError("the workbook is damaged: its rows are out of order", self._line)
        if line > limits.ROWS:
            raise limits.too_large(self.label, None, f"it has more than the limit of {limits.ROWS:,} rows")
        self._line, self._row, self._position = line, [], -1

    def _place(self, cell: Cell) -> None:
        if self._position >= limits.COLUMNS:
            raise limits.too_large(self.label, self._line, f"a cell lies past the limit of {limits.COLUMNS} columns")
        if skipped := self._position - len(self._row):
            if skipped < 0:
                raise DamagedFileError("the workbook is damaged: its cells are out of order", self._line)
            self._row += [""] * skipped
        self._row.append(cell)

    def _cell(self) -> Cell:
        kind, stored = self._attributes.get("t", "n"), self._stored
        if kind == "inlineStr":
            return self.take_string()
        if kind == "str" and stored is not None:
            return _unescaped(stored)
        if self._is_formula and (not stored or (stored == "0" and self._book.uncalculated)):
            return _UNCALCULATED
        if kind == "e":
            return Unreadable(f"the cell holds the spreadsheet error {(stored or '')[:20]!r}")
        if not stored:
            return ""
        if kind == "s":
            return self._book.strings[abs(int(stored))]
        if kind == "b":
            return "TRUE" if stored in _TRUE else "FALSE"
        if kind == "d":  # a date, stored as ISO text
            return stored
        return number_cell(stored.strip(), self._book.formats[int(self._attributes.get("s", 0))], self._book.epoch)

    def _note_merge(self, cells: str) -> None:
        first, _, last = cells.partition(":")
        letters = first.rstrip(_DIGITS)
        line = int(first[len(letters) :])
        if last and int(last[len(last.rstrip(_DIGITS)) :]) > line:
            self._merged.append((line, _position(letters)))


@lru_cache(maxsize=1024)
def _position(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise DamagedFileError("the workbook is damaged: a cell has no proper address")
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _unescaped(text: str) -> str:
    """Excel writes a control character as _x001B_."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text

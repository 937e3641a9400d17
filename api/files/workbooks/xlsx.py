"""Rewrites as text the cells of an .xlsx that calamine would misread: errors, lost formulas, 24.4% and 007."""

import posixpath
import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from functools import partial
from html import escape, unescape
from xml.etree import ElementTree
from zipfile import ZipFile

from api.cells import limits
from api.cells.faults import DamagedFileError, OversizeFileError
from api.files.workbooks.number_formats import (
    BUILT_IN_FORMATS,
    UNCALCULATED,
    Format,
    error_text,
    number_text,
    read_format,
)
from api.files.workbooks.worksheet import part_path

_ROOT = re.compile(rb"(?:[^<]|<!--.*?-->|<[?!][^>]*>)*+<(\w+:)?(\w+)", re.DOTALL)
_HEAD_BYTES = 2_000
# Calamine looks for these beside the workbook, whatever the package calls them.
_USUAL_NAMES = {b"styleSheet": "styles.xml", b"sst": "sharedStrings.xml"}
_START = '<Relationships><Relationship Id="a" Type="{}/relationships/officeDocument" Target="{}"/></Relationships>'
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_TARGET = re.compile(r"""(?<=\sTarget=["'])[^"']*""")
_ATTRIBUTE = re.compile(rb"""\s([rst])\s*=\s*["']([^"']*)""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?:/>|>([^<]*))")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_DIMENSION = re.compile(rb"""dimension ref=["'][A-Z0-9]+:([A-Z]{1,3})([0-9]{1,9})["']""")
_FILLED = re.compile(rb"""c r=["']([A-Z]{1,3})([0-9]{1,9})["'][^>/]*><[^/]""")


def mended_parts(archive: ZipFile) -> Iterator[tuple[str, bytes]]:
    """Only the parts that calamine needs, named and encoded as Excel's are."""
    roots = {name: _root(archive, name) for name in archive.namelist() if not name.endswith(("/", ".bin"))}
    parts = {root: name for name, (_, root) in reversed(roots.items())}
    if b"workbook" not in parts:
        raise DamagedFileError("the file is no workbook; send the table as .xlsx or CSV")
    folder = posixpath.dirname(workbook := part_path(parts[b"workbook"]))
    formats = _formats(archive.read(parts[b"styleSheet"])) if b"styleSheet" in parts else {}
    # Some programs leave 0 for every formula's result, and ask Excel to work them out.
    zero_is_lost = bool(_RECALCULATE.search(_read(archive, parts[b"workbook"])))
    yield "_rels/.rels", _START.format(_OFFICE, escape(workbook)).encode()
    for name, (prefix, root) in roots.items():
        if root == b"worksheet":
            yield name, _mended(_read(archive, name), prefix, formats, zero_is_lost)
        elif root in _USUAL_NAMES and name == parts[root]:
            yield posixpath.join(folder, _USUAL_NAMES[root]), _read(archive, name)
        elif root == b"Relationships" and part_path(name).lower() != "_rels/.rels":
            links = _read(archive, name).decode()
            yield name, _TARGET.sub(lambda link: "/" + part_path(posixpath.join(folder, link[0])), links).encode()
        elif root in (b"workbook", b"chartsheet"):
            yield name, _read(archive, name)


def _read(archive: ZipFile, name: str, size_bytes: int = -1) -> bytes:
    with archive.open(name) as stream:
        xml = stream.read(size_bytes)
    if not xml.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        return xml
    return re.sub(r"^<\?xml[^>]*>", "", xml.decode("utf-16", errors="replace")).encode()


def _root(archive: ZipFile, name: str) -> tuple[bytes, bytes]:
    """The prefix and the name of its first tag."""
    head = _read(archive, name, _HEAD_BYTES)
    if b"<!ENTITY" in head and not name.endswith(".svg"):
        raise DamagedFileError("the workbook is damaged: it declares XML entities, which no spreadsheet does")
    found = _ROOT.match(head)
    return (found[1] or b"", found[2]) if found else (b"", b"")


def _formats(xml: bytes) -> dict[bytes, Format]:
    """By style number, the formats that change a number's meaning."""
    styles = ElementTree.fromstring(xml)
    known = BUILT_IN_FORMATS | {
        int(each.attrib["numFmtId"]): read_format(each.get("formatCode", ""))
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (known.get(int(each.get("numFmtId") or 0)) for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % style: shown for style, shown in enumerate(used) if shown}


def _mended(xml: bytes, prefix: bytes, formats: dict[bytes, Format], zero_is_lost: bool) -> bytes:
    _refuse_far_cells(xml)
    marks = [rb"""t\s*=\s*["']e?["']""", rb"""inlineStr["'][^>]*><%bv""" % prefix]
    marks += [rb"""s\s*=\s*["']0*(?:%b)["']""" % b"|".join(formats)] * bool(formats)
    formula = rb"<%bf[\s/>]" % prefix
    # A cell with no style has the first.
    wanted = b"" if b"0" in formats else rb"(?=[^>]*(?:%b|>\s*%b))" % (b"|".join(marks), formula)
    if wanted and not any(re.search(hint, xml) for hint in (*marks, formula)):
        return xml
    cell = re.compile(rb"<%bc(?=[\s>])%b([^>]*)(?<!/)>(.*?)</%bc>" % (prefix, wanted, prefix), re.DOTALL)
    return cell.sub(partial(_mended_cell, prefix, formats, zero_is_lost), xml).replace(b' t=""', b"")


def _mended_cell(prefix: bytes, formats: dict[bytes, Format], zero_is_lost: bool, cell: re.Match[bytes]) -> bytes:
    attributes, value = dict(_ATTRIBUTE.findall(cell[1])), _VALUE.search(cell[2])
    kind, stored = attributes.get(b"t") or b"n", ((value and value[1]) or b"").decode().strip()
    if b"<%bis" % prefix in cell[2] or (kind == b"str" and value):
        return cell[0]
    if _FORMULA.search(cell[2]) and (not stored or (stored == "0" and zero_is_lost)):
        text = UNCALCULATED
    elif kind == b"e":
        text = error_text(stored)
    elif kind == b"n" and stored and (shown := formats.get(attributes.get(b"s", b"").lstrip(b"0") or b"0")):
        text = number_text(float(stored), shown)
    elif kind == b"inlineStr":
        text = unescape(stored)
    else:
        return cell[0]
    place = b' r="%b"' % attributes[b"r"] if b"r" in attributes else b""
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, place, prefix, escape(text).encode(), prefix, prefix)


def _refuse_far_cells(xml: bytes) -> None:
    """Calamine holds the whole rectangle up to the farthest cell. This names the cell before memory runs out."""
    corner = _DIMENSION.search(xml, 0, _HEAD_BYTES)
    if not corner or _column(corner[1]) * int(corner[2]) <= limits.WORKSHEET_CELLS:
        return
    width = 0
    for cell in _FILLED.finditer(xml):
        width, line, address = max(width, _column(cell[1])), int(cell[2]), (cell[1] + cell[2]).decode()
        if width > limits.COLUMNS:
            raise OversizeFileError(f"the cell {address} lies past the limit of {limits.COLUMNS} columns", line)
        if width * line > limits.WORKSHEET_CELLS:
            cause = f"at {address} a worksheet passes the limit of {limits.WORKSHEET_CELLS:,} cells"
            raise OversizeFileError(f"{cause}; delete the cell if it is a stray one, or save the table as CSV", line)


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * int(26**place) for place, letter in enumerate(reversed(letters)))

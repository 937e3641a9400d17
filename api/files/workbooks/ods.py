"""What calamine would lose of an .ods: errors, lost formulas, 24.4%, 007 and merged cells."""

import re
from collections.abc import Iterator
from html import escape
from io import BytesIO
from xml.etree import ElementTree
from zipfile import ZipFile

from api.cells.grids import Merge
from api.files.workbooks.number_formats import UNCALCULATED, error_text, number_text

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ATTRIBUTE = re.compile(rb'\s([\w:-]+)="([^"]*)"')
_PADDED = rb"<text:p>(0[-0-9 ]+)</text:p>"
_SUSPECT = re.compile(
    rb'<table:table-cell(?=[^>]*(?:"percentage"|"error"|table:formula=|>\s*%b))([^>]*?)(?:/>|>.*?</table:table-cell>)'
    % _PADDED,
    re.DOTALL,
)


def mended_parts(archive: ZipFile, merges: dict[str, list[Merge]]) -> Iterator[tuple[str, bytes]]:
    """Rewrites those cells as text, and fills in each worksheet's `merges`."""
    yield from ((name, archive.read(name)) for name in ("mimetype", "META-INF/manifest.xml"))
    content = archive.read("content.xml" if "content.xml" in archive.namelist() else "encrypted-package")
    if re.search(rb'number-rows-spanned="(?!1")', content):
        merges |= _merges(content)
    yield "content.xml", _SUSPECT.sub(_mended_cell, content)


def _mended_cell(cell: re.Match[bytes]) -> bytes:
    padded, attributes = cell[1], dict(_ATTRIBUTE.findall(cell[2]))
    kind = attributes.get(b"office:value-type")
    if attributes.get(b"calcext:value-type") == b"error":
        text = error_text()
    elif kind == b"percentage":
        text = number_text(float(attributes[b"office:value"]), "%")
    elif kind == b"float" and padded:
        text = number_text(float(attributes[b"office:value"]), len(re.sub(rb"\D", b"", padded)))
    elif kind is None and b"table:formula" in attributes and b"<text:p" not in cell[0]:
        text = UNCALCULATED
    else:
        return cell[0]
    repeats = int(attributes.get(b"table:number-columns-repeated", 1))
    value = f'office:value-type="string" office:string-value="{escape(text)}"'
    return f'<table:table-cell table:number-columns-repeated="{repeats}" {value}/>'.encode()


def _merges(content: bytes) -> dict[str, list[Merge]]:
    by_sheet: dict[str, list[Merge]] = {}
    merges, line = list[Merge](), 1
    for _, element in ElementTree.iterparse(BytesIO(content)):
        if element.tag == f"{_TABLE}table-row":
            position = 0
            for cell in element:
                if (span := _count(cell, "rows-spanned")) > 1:
                    merges.append(Merge(line, line + span - 1, position))
                position += _count(cell, "columns-repeated")
            line += _count(element, "rows-repeated")
            element.clear()
        elif element.tag == f"{_TABLE}table":
            by_sheet[element.get(f"{_TABLE}name", "")], merges, line = merges, [], 1
    return by_sheet


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))

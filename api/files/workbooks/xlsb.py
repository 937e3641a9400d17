"""What calamine would lose of an .xlsb: errors, 24.4%, 007 and merged cells. Record numbers are from [MS-XLSB] 2.3."""

import posixpath
from collections.abc import Iterator
from struct import pack, unpack, unpack_from
from xml.etree import ElementTree
from zipfile import ZipFile

from api.cells.grids import Merge
from api.files.workbooks.number_formats import BUILT_IN_FORMATS, Format, error_text, number_text, read_format
from api.files.workbooks.worksheet import part_path

_PACKED_NUMBER, _TEXT = 2, 6
_NUMBERS, _ERRORS = (_PACKED_NUMBER, 5, 9), (3, 11)
_FORMAT, _STYLE, _SHEET, _MERGE, _CELL_STYLES_BEGIN = 44, 47, 156, 176, 617
_COLUMN_BYTES = _STYLE_BYTES = 4  # a cell starts with these
# A cell next to the last may leave out its column, and then has its record's number raised by this.
_SHORT, _SHORT_CELLS = 11, range(12, 19)


def mended_parts(archive: ZipFile, merges: dict[str, list[Merge]]) -> Iterator[tuple[str, bytes]]:
    """Rewrites those cells as text, and fills in each worksheet's `merges`."""
    names = {part_path(name).lower(): name for name in archive.namelist()}
    formats = _formats(archive.read(names["xl/styles.bin"])) if "xl/styles.bin" in names else []
    sheets = _sheets(archive.read(names["xl/workbook.bin"]), archive.read(names["xl/_rels/workbook.bin.rels"]))
    for path, name in names.items():
        data = archive.read(name)
        yield name, _mended(data, formats, merges.setdefault(sheets[path], [])) if path in sheets else data


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each record's start, its number and its body."""
    at = 0
    while at < len(data):
        kind, size_at = _varint(data, at)
        size, body_at = _varint(data, size_at)
        yield at, kind, data[body_at : body_at + size]
        at = body_at + size


def _varint(data: bytes, at: int) -> tuple[int, int]:
    if data[at] < 0x80:
        return data[at], at + 1
    higher, end = _varint(data, at + 1)
    return data[at] & 0x7F | higher << 7, end


def _string(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(0, unpack_from("<i", body, at)[0])
    return body[at + 4 : end].decode("utf-16-le"), end


def _sheets(workbook: bytes, links: bytes) -> dict[str, str]:
    """Each worksheet's name, by the path of its part."""
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(links)}
    sheets = {}
    for _, kind, body in _records(workbook):
        if kind == _SHEET:
            link, name_at = _string(body, 8)
            sheets[part_path(posixpath.join("xl", targets.get(link, ""))).lower()] = _string(body, name_at)[0]
    return sheets


def _formats(styles: bytes) -> list[Format]:
    known, used = dict(BUILT_IN_FORMATS), list[int]()
    for _, kind, body in _records(styles):
        if kind == _FORMAT:
            known[unpack_from("<H", body)[0]] = read_format(_string(body, 2)[0])
        elif kind == _CELL_STYLES_BEGIN:
            used.clear()
        elif kind == _STYLE:
            used.append(unpack_from("<H", body, 2)[0])
    return [known.get(code, 0) for code in used]


def _mended(data: bytes, formats: list[Format], merges: list[Merge]) -> bytes:
    mended, copied = bytearray(), 0
    for start, kind, body in _records(data):
        if kind == _MERGE:
            first, last, column = unpack_from("<3I", body)
            merges.append(Merge(first + 1, last + 1, column))
            continue
        shift, column_bytes = (_SHORT, 0) if kind in _SHORT_CELLS else (0, _COLUMN_BYTES)
        if text := _text(kind - shift, body[column_bytes:], formats):
            wide = text.encode("utf-16-le")
            cell = body[: column_bytes + _STYLE_BYTES] + pack("<I", len(wide) // 2) + wide
            mended += data[copied:start] + bytes([_TEXT + shift, len(cell) & 0x7F | 0x80, len(cell) >> 7]) + cell
            copied = _varint(data, start + 1)[1] + len(body)
    return bytes(mended) + data[copied:]


def _text(kind: int, cell: bytes, formats: list[Format]) -> str | None:
    if kind in _ERRORS:
        return error_text()
    if kind not in _NUMBERS or (style := int.from_bytes(cell[:3], "little")) >= len(formats) or not formats[style]:
        return None
    if kind != _PACKED_NUMBER:
        return number_text(unpack_from("<d", cell, _STYLE_BYTES)[0], formats[style])
    # Thirty bits of an integer or of a double, and a flag for hundredths.
    (packed,) = unpack_from("<i", cell, _STYLE_BYTES)
    number = packed >> 2 if packed & 2 else unpack("<d", pack("<ii", 0, packed & ~3))[0]
    return number_text(number / 100 if packed & 1 else number, formats[style])

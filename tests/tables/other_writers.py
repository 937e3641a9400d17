"""Small workbooks as programs other than Excel write them, made from the formats' specifications."""

import io
from dataclasses import dataclass
from datetime import date
from struct import pack

import xlwt

from tests.tables.files import zipped

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
ERROR = object()


@dataclass
class Shown:
    number: float
    format: str


def serial(day):
    return (day - date(1899, 12, 30)).days


def links(**targets):
    each = "".join(f'<Relationship Id="{kind}" Type="{LINKS}/{kind}" Target="{to}"/>' for kind, to in targets.items())
    return f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{each}</Relationships>'


def xlsx_of(
    rows, *, folder="xl/", prefix="", strings="sharedStrings.xml", styles="styles.xml", rename=str, rewrite=str
):
    """`rows` is the worksheet's XML. Style 1 is a date, style 2 a percentage, and the one shared string is Metro."""
    parts = {
        "workbook.xml": '<workbook NS><sheets><sheet name="S" sheetId="1" r:id="worksheet"/></sheets></workbook>',
        "sheet1.xml": f"<worksheet NS><sheetData>{rows}</sheetData></worksheet>",
        styles: '<styleSheet NS><cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="10"/></cellXfs></styleSheet>',
        strings: "<sst NS><si><r><t>Met</t></r><r><t>ro</t></r><rPh><t>me-to-ro</t></rPh></si></sst>",
    }
    spaces = f'xmlns{":" + prefix if prefix else ""}="{MAIN}" xmlns:r="{LINKS}"'
    tag = f"{prefix}:" if prefix else ""
    parts = {
        folder + name: xml.replace("<", f"<{tag}").replace(f"<{tag}/", f"</{tag}").replace("NS", spaces, 1)
        for name, xml in parts.items()
    }
    parts["_rels/.rels"] = links(officeDocument=f"{folder}workbook.xml")
    parts[f"{folder}_rels/workbook.xml.rels"] = links(worksheet="sheet1.xml", styles=styles, sharedStrings=strings)
    return zipped({rename(name): rewrite(xml) for name, xml in parts.items()})


def xls(rows, merge=None, hidden=False):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S", cell_overwrite_ok=True)
    sheet.visibility = int(hidden)
    for y, row in enumerate(rows):
        for x, cell in enumerate(row):
            cell = Shown(serial(cell), "m/d/yyyy") if isinstance(cell, date) else cell
            if cell is ERROR:
                sheet.row(y).set_cell_error(x, "#N/A!")
            elif isinstance(cell, Shown):
                sheet.write(y, x, cell.number, xlwt.easyxf(num_format_str=cell.format))
            else:
                sheet.write(y, x, cell)
    if merge:
        sheet.merge(merge[0], merge[0] + 1, merge[1], merge[1])
    book.save(made := io.BytesIO())
    return made.getvalue()


def ods_of(tables, manifest=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "manifest", "calcext")
    )
    hiding = (
        '<style:style style:name="h" style:family="table"><style:table-properties table:display="false"/></style:style>'
    )
    body = f"<office:automatic-styles>{hiding}</office:automatic-styles><office:body><office:spreadsheet>{tables}"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}>{manifest}</manifest:manifest>",
            "content.xml": f"<office:document-content {spaces}>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def ods(rows, merge=None, hidden=False):
    def cell_xml(cell, place):
        if cell is ERROR:
            value, text = '"string" office:string-value="" calcext:value-type="error"', "#N/A"
        elif isinstance(cell, Shown):
            kind = "percentage" if "%" in cell.format else "float"
            value, text = f'"{kind}" office:value="{cell.number}"', str(cell.number).zfill(len(cell.format))
        elif isinstance(cell, date):
            value, text = f'"date" office:date-value="{cell}"', ""
        else:
            value, text = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell}"', cell
        span = ' table:number-rows-spanned="2"' if place == merge else ""
        return f"<table:table-cell{span} office:value-type={value}><text:p>{text}</text:p></table:table-cell>"

    body = "".join(
        f"<table:table-row>{''.join(cell_xml(cell, (y, x)) for x, cell in enumerate(row))}</table:table-row>"
        for y, row in enumerate(rows)
    )
    return ods_of(f'<table:table table:name="S" table:style-name="{"h" if hidden else ""}">{body}</table:table>')


def _record(kind, body=b""):
    def varint(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return varint(kind) + varint(len(body)) + body


def _wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def short_xlsb(rows, **options):
    """As SheetJS writes it: only a row's first cell gives its column."""
    return xlsb(rows, is_short=True, **options)


def xlsb(rows, merge=None, hidden=False, is_short=False):
    formats, cells = ["General"], b""
    for y, row in enumerate(rows):
        cells += _record(0, pack("<I", y) + bytes(21))
        for x, cell in enumerate(row):
            cell = Shown(serial(cell), "m/d/yyyy") if isinstance(cell, date) else cell
            cell = Shown(cell, "General") if isinstance(cell, int | float) else cell
            formats += [cell.format] if isinstance(cell, Shown) else []
            place = pack("<II", x, len(formats) - 1 if isinstance(cell, Shown) else 0)
            shift, place = (11, place[4:]) if is_short and x else (0, place)
            if cell is ERROR:
                cells += _record(3 + shift, place + b"\x2a")
            elif isinstance(cell, str):
                cells += _record(6 + shift, place + _wide(cell))
            elif isinstance(cell.number, int):
                cells += _record(2 + shift, place + pack("<i", cell.number << 2 | 2))
            elif cell.number == round(cell.number, 2):
                cells += _record(2 + shift, place + pack("<i", round(cell.number * 100) << 2 | 3))
            else:
                cells += _record(5 + shift, place + pack("<d", cell.number))
    styles = _record(615, pack("<I", len(formats)))
    styles += b"".join(_record(44, pack("<H", 164 + n) + _wide(code)) for n, code in enumerate(formats))
    styles += _record(616) + _record(617, pack("<I", len(formats)))
    styles += b"".join(_record(47, pack("<HH", 0, 164 + n) + bytes(12)) for n in range(len(formats))) + _record(618)
    sheet = _record(129) + _record(148, pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += _record(145) + cells + _record(146)
    sheet += _record(176, pack("<4I", merge[0], merge[0] + 1, merge[1], merge[1])) if merge else b""
    listing = _record(156, pack("<II", hidden, 1) + _wide("worksheet") + _wide("S"))
    return zipped(
        {
            "_rels/.rels": links(officeDocument="xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": links(worksheet="worksheets/sheet1.bin"),
            "xl/workbook.bin": _record(131) + _record(143) + listing + _record(144) + _record(132),
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet + _record(130),
        }
    )

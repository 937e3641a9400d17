"""A document in any format, and several as files."""

import io
import re
import unicodedata
import zipfile
from dataclasses import dataclass
from enum import StrEnum
from hashlib import sha256
from typing import IO

from api.output import excel
from api.output.csv_and_json import write_csv, write_json
from api.output.document import Document, Report
from api.output.terminal import document_lines, printable
from ledger.errors import BadArgumentError

_LONGEST_STEM = 60


class FormatName(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    xlsx = "xlsx"

    @classmethod
    def named(cls, name: str) -> "FormatName":
        if name not in cls.__members__:
            raise BadArgumentError(f"format: {name} is not one of {', '.join(cls)}")
        return cls(name)

    @property
    def ending(self) -> str:
        return "txt" if self is FormatName.table else self.value


@dataclass(frozen=True)
class Archive(Report):
    """Files by name. Over HTTP and in the console they come as one zip, called `name`."""

    name: str
    files: dict[str, bytes]

    def zipped(self) -> bytes:
        with zipfile.ZipFile(whole := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in self.files.items():
                archive.writestr(name, content)
        return whole.getvalue()


def write_document(document: Document, format: FormatName, binary: IO[bytes], encoding: str = "utf-8") -> None:
    if format is FormatName.xlsx:
        excel.write_xlsx(document, binary)
        return
    text = io.TextIOWrapper(binary, encoding, errors="backslashreplace", newline="")
    try:
        if format is FormatName.csv:
            write_csv(document.tables[0], text, printable if text.isatty() else None)
        elif format is FormatName.json:
            write_json(document, text)
        else:
            text.write("\n".join((*document_lines(document), "")))
    finally:
        text.detach()


def document_bytes(document: Document, format: FormatName) -> bytes:
    write_document(document, format, binary := io.BytesIO())
    return binary.getvalue()


def file_stem(name: str) -> str:
    """Safe on any disk, always the same, and no other name's: where anything is lost, a hash of the name follows."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST_STEM]
    is_whole = stem.replace("-", " ") == name.casefold()
    return stem if is_whole else f"{stem}_{sha256(name.casefold().encode()).hexdigest()[:12]}"

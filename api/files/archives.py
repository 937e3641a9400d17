"""The files inside a folder, a zip or a gzip file, taken out within the limits."""

import gzip
import os
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, cast

from api.cells import limits
from api.cells.faults import PASSWORD, DamagedFileError, OversizeFileError, placed
from api.files.sources import Source, explained, printable
from ledger.errors import Problems

# All that zipfile and gzip raise for bad bytes. OSError is also a seek to a damaged offset.
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, ValueError, OSError)
_ENCRYPTED = 0x41
_ZIP, _GZIP, _OLD_EXCEL = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
# A zip with one of these parts is a workbook.
_WORKBOOK_PARTS = {"xl/workbook.bin": ".xlsb", "_rels/.rels": ".xlsx", "xl/workbook.xml": ".xlsx", "mimetype": ".ods"}
# What travels beside tables. Anything else is opened, since senders name their tables .txt, .dat or nothing.
_NO_TABLES = (
    *(".pdf", ".doc", ".docx", ".ppt", ".pptx", ".rtf", ".md", ".htm", ".html", ".eml", ".msg", ".png", ".jpg"),
    *(".jpeg", ".gif", ".toml", ".json", ".ini", ".log", ".sql", ".sha256", ".md5", ".sig", ".asc"),
    *(".db", ".db-wal", ".db-shm", ".db-journal", ".sqlite"),
)


class File(NamedTuple):
    source: Source
    base_name: str  # its own, without its archive's
    workbook: str = ""  # its format, as a suffix; empty for text
    is_member: bool = False  # of a folder or a zip


@dataclass
class Unpacked:
    files: list[File] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # the names of the files that are no tables
    folders: list[str] = field(default_factory=list)  # within a folder; they may hold old copies, and are not opened


def unpack(given: Source | str | os.PathLike[str], problems: Problems) -> Unpacked:
    """The text files and workbooks in what was given, each with the hash of its own bytes."""
    found = Unpacked()
    if isinstance(given, Source) or not os.path.isdir(given):  # noqa: PTH112 (Path.is_dir can raise)
        source = given if isinstance(given, Source) else Source.from_path(given)
        _Unpacker(source, found, problems).take(source, source.name)
        return found
    with explained(os.fspath(given)):
        paths = sorted(Path(given).iterdir())
    if len(paths) > limits.ZIP_MEMBERS:
        raise limits.too_large(os.fspath(given), None, _too_many_files())
    for path in paths:
        if _is_wanted(path.name, found):
            if path.is_file():
                source = Source.from_path(path)
                _Unpacker(source, found, problems).take(source, source.name, is_member=True)
            else:
                found.folders.append(printable(path.name))
    return found


def _is_wanted(name: str, found: Unpacked) -> bool:
    """Hidden files and Excel's lock files are no sender's, and need no word."""
    if name.startswith((".", "~$")):
        return False
    if is_other := name.lower().endswith(_NO_TABLES):
        found.others.append(printable(name))
    return not is_other


def _too_many_files() -> str:
    return f"it holds more than the limit of {limits.ZIP_MEMBERS:,} files"


class _Unpacker:
    """Counts all that comes out of one file, at any depth, so that nesting cannot multiply the limits."""

    def __init__(self, outermost: Source, found: Unpacked, problems: Problems) -> None:
        self._found, self._problems = found, problems
        self._ratio_bytes = max(limits.ZIP_RATIO_FROM_BYTES, limits.ZIP_RATIO * outermost.size_bytes)
        self._size_bytes = self._files = 0

    def take(self, source: Source, name: str, depth: int = 0, *, is_member: bool = False) -> None:
        head = source.head(4)
        if not head.startswith((*_ZIP, _GZIP)):
            self._found.files.append(File(source, name, ".xls" if head == _OLD_EXCEL else "", is_member))
            return
        with placed(source.label, self._problems), _opened(source) as stream:
            if depth > limits.ZIP_DEPTH:
                raise OversizeFileError(f"it is packed more than the limit of {limits.ZIP_DEPTH} deep; unzip it first")
            if head.startswith(_GZIP):
                with gzip.GzipFile(fileobj=stream, mode="rb") as packed:
                    inner = Source.from_stream(source.name, source.label, cast(IO[bytes], packed), self._count)
                self.take(inner, name, depth + 1, is_member=is_member)
            else:
                with zipfile.ZipFile(stream) as archive:
                    self._take_zip(source, name, archive, depth, is_member)

    def _take_zip(self, source: Source, name: str, archive: zipfile.ZipFile, depth: int, is_member: bool) -> None:
        self._check(archive.infolist())
        members = [(PurePosixPath(each.filename.replace("\\", "/")), each) for each in archive.infolist()]
        paths = {str(path).lower().lstrip("/") for path, _ in members}
        if suffix := next((suffix for part, suffix in _WORKBOOK_PARTS.items() if part in paths), None):
            self._found.files.append(File(source, name, suffix, is_member))
            return
        for path, member in members:
            if member.filename[-1:] not in "/\\" and _is_wanted(path.name, self._found):
                inside = f" [{printable(str(path))[: limits.NAME_CHARACTERS]}]"
                with archive.open(member) as stream:
                    inner = Source.from_stream(source.name + inside, source.label + inside, stream)
                self.take(inner, printable(path.name), depth + 1, is_member=True)

    def _check(self, members: list[zipfile.ZipInfo]) -> None:
        """The declared sizes can be trusted: zipfile inflates no more than a member declares."""
        self._files += len(members)
        if self._files > limits.ZIP_MEMBERS:
            raise OversizeFileError(_too_many_files())
        self._count(sum(member.file_size for member in members))
        if any(member.flag_bits & _ENCRYPTED for member in members):
            raise DamagedFileError(PASSWORD)
        # Only Deflate is inflated a piece at a time.
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise DamagedFileError("the file is compressed in an unusual way; zip it with Deflate")

    def _count(self, size_bytes: int) -> None:
        self._size_bytes += size_bytes
        if self._size_bytes > limits.UNZIPPED_BYTES:
            raise OversizeFileError(f"it unzips to more than the limit of {limits.UNZIPPED_BYTES // limits.MB:,} MB")
        if self._size_bytes > self._ratio_bytes:
            raise OversizeFileError(f"it unzips to more than the limit of {limits.ZIP_RATIO} times its size")


@contextmanager
def _opened(source: Source) -> Iterator[IO[bytes]]:
    with source.open() as stream:
        stream.seek(0)
        try:
            yield stream
        except (*_DAMAGE, OverflowError) as error:
            raise DamagedFileError(f"the file is damaged or cut short ({error})") from None

"""The XML parts of a workbook, parsed as a stream and within the limits."""

import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from api.cells import limits
from api.cells.faults import DamagedFileError

_PIECE_BYTES = 1 << 18
_TAG_BYTES = 1 << 20
_DEPTH = 100


class Part:
    """Reads one part. A subclass hears each tag by its local name, and finds a tag's text in `text`."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.text = ""
        self._depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        pass

    def read(self, archive: zipfile.ZipFile, path: str) -> None:
        """For a part that is held in memory."""
        if _member(archive, path).file_size > limits.SHARED_TEXT_BYTES:
            cause = f"its text passes the limit of {limits.SHARED_TEXT_BYTES // limits.MB} MB; save it as CSV"
            raise limits.too_large(self.label, None, cause)
        for _ in self.pieces(archive, path):
            pass

    def pieces(self, archive: zipfile.ZipFile, path: str) -> Iterator[None]:
        """Pauses after each piece, for the caller to take what has been read."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = _refuse_doctype
        try:
            with archive.open(_member(archive, path)) as stream:
                while piece := stream.read(_PIECE_BYTES):
                    parser.Parse(piece, False)
                    unparsed_bytes = stream.tell() - parser.CurrentByteIndex
                    if unparsed_bytes > _TAG_BYTES or self._depth > _DEPTH:
                        raise DamagedFileError("the workbook is damaged: its XML is not a spreadsheet's")
                    yield
                parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, ArithmeticError) as error:
            raise DamagedFileError(f"the workbook is damaged ({error})") from None
        yield

    def check_length(self, text: str) -> str:
        if len(text) > limits.ROW_CHARACTERS:
            cause = f"a cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters"
            raise limits.too_large(self.label, None, cause)
        return text

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self.text = ""
        self.start(name.rpartition(":")[2] if ":" in name else name, attributes)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self.end(name.rpartition(":")[2] if ":" in name else name)

    def _characters(self, text: str) -> None:
        self.text = self.check_length(self.text + text) if self.text else text


def _member(archive: zipfile.ZipFile, path: str) -> zipfile.ZipInfo:
    for member in archive.infolist():
        if member.filename.replace("\\", "/").casefold() == path.casefold():
            return member
    raise DamagedFileError(f"the workbook is damaged: it lacks its part {path!r}")


def _refuse_doctype(*_: object) -> None:
    raise DamagedFileError("the workbook is damaged: it declares XML entities, which no spreadsheet does")

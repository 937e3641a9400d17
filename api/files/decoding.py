"""A text file's encoding, and its text with every line end as a line feed."""

import codecs
import io
import re
from collections.abc import Iterator

from api.cells import limits
from api.cells.faults import DamagedFileError
from api.files.sources import Source

# UTF-32's marks come first, because one of them starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# In Windows-1252 these spell nothing that people write.
_NOT_WINDOWS = re.compile(
    rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|\xef\xbb\xbf"  # UTF-8's accents and punctuation
    rb"|[\x80-\x8f\xa1-\xff]{4}"  # another alphabet
    # The accents of Excel's "CSV (MS-DOS)" and "CSV (Macintosh)", which show as capitals or signs inside a word.
    rb"|[\x82\x8a\x8e\x9f](?<=[a-z].)|[\x82-\x84\x86-\x89\x8b\xa1-\xa5](?<=[A-Za-z].)[a-z]"
)
_SAMPLE_BYTES = 512


def find_encoding(source: Source) -> str:
    """Reads the whole file, because its only accent may be on the last line. Checks its length on the way."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_utf8, is_windows, line_feeds, returns = True, True, 0, 0
    for block in source.blocks():
        line_feeds += block.count(b"\n")
        returns += 0 if line_feeds else block.count(b"\r")
        if max(line_feeds, returns) > limits.ROWS:
            raise limits.too_large(source.label, None, f"it has more than the limit of {limits.ROWS:,} rows; split it")
        is_windows = is_windows and (block.isascii() or not _NOT_WINDOWS.search(block))
        is_utf8 = is_utf8 and _decodes(decoder, block)
    is_utf8 = is_utf8 and _decodes(decoder, b"")
    # A file that is neither is read as UTF-8, which fails at the first line that is not.
    return _marked(source.head(_SAMPLE_BYTES)) or ("cp1252" if is_windows and not is_utf8 else "utf-8")


def texts(source: Source, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line_ends = io.IncrementalNewlineDecoder(None, translate=True)
    line = 1
    try:
        for block in source.blocks():
            text = line_ends.decode(decoder.decode(block))
            line += text.count("\n")
            yield text
        yield line_ends.decode(decoder.decode(b"", final=True), final=True)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, errors="replace")
        cause = "the text is damaged, or is not all UTF-8, UTF-16 or Windows-1252; save it as UTF-8"
        raise DamagedFileError(cause, line + len(re.findall(r"\r\n?|\n", before))) from None


def _decodes(decoder: codecs.IncrementalDecoder, block: bytes) -> bool:
    try:
        decoder.decode(block, final=not block)
    except UnicodeDecodeError:
        return False
    return True


def _marked(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by a zero beside each Latin letter.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

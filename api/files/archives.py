"""Zip files, opened within the limits."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from api.cells import limits
from api.cells.faults import DamagedFileError
from api.files.sources import Source

# All that zipfile raises for bad bytes. OSError is a seek to a damaged offset.
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, ValueError, OSError)
_ENCRYPTED = 0x41


def is_zip(source: Source) -> bool:
    return source.head(4) in (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def open_zip(source: Source) -> Iterator[zipfile.ZipFile]:
    with source.open() as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                _check(source, archive.infolist())
                yield archive
        except (*_DAMAGE, OverflowError) as error:
            raise DamagedFileError(f"the file is damaged or cut short ({error})") from None


def _check(source: Source, members: list[zipfile.ZipInfo]) -> None:
    """The declared sizes can be trusted: zipfile inflates no more than a member declares."""
    if len(members) > limits.ZIP_MEMBERS:
        raise limits.too_large(source.label, None, f"it holds more than the limit of {limits.ZIP_MEMBERS:,} files")
    unzipped_bytes = sum(member.file_size for member in members)
    if unzipped_bytes > limits.UNZIPPED_BYTES:
        cause = f"it unzips to more than the limit of {limits.UNZIPPED_BYTES // limits.MB:,} MB"
        raise limits.too_large(source.label, None, cause)
    if unzipped_bytes > max(limits.ZIP_RATIO_FROM_BYTES, limits.ZIP_RATIO * source.size_bytes):
        cause = f"it unzips to more than the limit of {limits.ZIP_RATIO} times its size"
        raise limits.too_large(source.label, None, cause)
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise DamagedFileError("the file is protected by a password; save it without one")
    # Only Deflate is inflated a piece at a time.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise DamagedFileError("the file is compressed in an unusual way; zip it with Deflate")

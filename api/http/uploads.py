"""Files that come with a request."""

from collections.abc import Sequence

from fastapi import UploadFile

from api.files.sources import Source
from api.http import limits
from ledger.errors import TooLargeError


def sources_of(files: Sequence[UploadFile]) -> list[Source]:
    if len(files) > limits.UPLOAD_FILES:
        raise TooLargeError(f"there are more than the limit of {limits.UPLOAD_FILES} files")
    # An empty source does what is needed to a name: drops its folders, and what no database would store.
    names = [Source.from_bytes(file.filename or "", b"").name[-200:] or "upload" for file in files]
    return [Source.from_stream(name, name, file.file) for name, file in zip(names, files, strict=True)]

"""The files that a command names, or its standard streams."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import IO

from ledger.durable_files import written_whole
from ledger.errors import NotFoundError, RefusedError


def opened(file: Path | IO[bytes]) -> AbstractContextManager[IO[bytes]]:
    """`-` is standard input."""
    if not isinstance(file, Path):
        return nullcontext(file)
    try:
        return nullcontext(sys.stdin.buffer) if str(file) == "-" else file.open("rb")
    except OSError as error:
        raise NotFoundError(f"{file} cannot be read: {error.strerror}") from error


@contextmanager
def written(file: Path | IO[bytes] | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that appears only once it is whole."""
    if not isinstance(file, Path):
        sys.stdout.flush()
        yield (stream := sys.stdout.buffer if file is None else file)
        stream.flush()
        return
    if file.is_file():
        with file.open("rb") as present:
            if present.read(15) == b"SQLite format 3":
                raise RefusedError(f"{file} is a database, and is not overwritten; name another file")
    with written_whole(file) as stream:
        yield stream

"""A file's bytes, fixed by their hash, wherever they come from."""

import hashlib
import io
import os
import stat
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import IO, Self

from api.cells import limits
from ledger.errors import LedgerError, NotFoundError, RefusedError

_BLOCK_BYTES = 1 << 17


@dataclass(frozen=True)
class Source:
    name: str  # the base name, for provenance
    label: str  # as the user gave it, for messages
    sha256: str
    size_bytes: int
    _opener: Callable[[], AbstractContextManager[IO[bytes]]] = field(repr=False, compare=False)

    @classmethod
    def from_path(cls, path: str | os.PathLike[str]) -> Self:
        label, file = printable(os.fspath(path)), Path(path).absolute()
        name = printable(file.name)
        with explained(label), file.open("rb") as stream:
            status = os.fstat(stream.fileno())
            # /dev/stdin may be a regular file, and still not open a second time.
            if not stat.S_ISREG(status.st_mode) or file.parent in (Path("/dev"), Path("/dev/fd")):
                return cls.from_stream(name, label, stream)
            _check_size(label, status.st_size)
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
            return cls(name, label, sha256, stream.tell(), lambda: file.open("rb"))

    @classmethod
    def from_bytes(cls, name: str, data: bytes) -> Self:
        label = printable(name)
        _check_size(label, len(data))
        sha256 = hashlib.sha256(data).hexdigest()
        # An upload's name may carry a folder, with either kind of slash.
        return cls(PureWindowsPath(label).name, label, sha256, len(data), lambda: io.BytesIO(data))

    @classmethod
    def from_stream(cls, name: str, label: str, stream: IO[bytes], count: Callable[[int], None] | None = None) -> Self:
        """Keeps a stream that can be read only once in a temporary file, which goes with the source."""
        digest = hashlib.sha256()
        with explained(label), ExitStack() as cleanup:
            copy = cleanup.enter_context(tempfile.SpooledTemporaryFile(_BLOCK_BYTES))
            while block := stream.read(_BLOCK_BYTES):
                _check_size(label, copy.tell() + len(block))
                if count:
                    count(len(block))
                digest.update(block)
                copy.write(block)
            copy.flush()
            source = cls(name, label, digest.hexdigest(), copy.tell(), lambda: nullcontext(copy))
            weakref.finalize(source, cleanup.pop_all().close)
        return source

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The stream may be shared, so seek before every read."""
        with explained(self.label), self._opener() as stream:
            yield stream

    def blocks(self) -> Iterator[bytes]:
        """All the bytes. Refuses at the end if they are not the ones that were hashed."""
        digest, offset = hashlib.sha256(), 0
        with self.open() as stream:
            while offset <= self.size_bytes:
                stream.seek(offset)
                if not (block := stream.read(_BLOCK_BYTES)):
                    break
                digest.update(block)
                offset += len(block)
                yield block
        if digest.hexdigest() != self.sha256:
            raise RefusedError(f"{self.label} changed while it was being read; try again when it is complete")

    def head(self, count: int) -> bytes:
        with self.open() as stream:
            stream.seek(0)
            return stream.read(count)


def printable(name: str) -> str:
    """A file name may hold bytes that are no text, which no database would store."""
    return name.encode(errors="replace").decode().replace("\0", "?")


def _check_size(label: str, size_bytes: int) -> None:
    if size_bytes > limits.FILE_BYTES:
        cause = f"the file is larger than the limit of {limits.FILE_BYTES // limits.MB:,} MB; split it"
        raise limits.too_large(label, None, cause)


@contextmanager
def explained(label: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise NotFoundError(f"{label}: there is no such file") from None
    except IsADirectoryError:
        raise RefusedError(f"{label} is a folder; name the files in it") from None
    except OSError as error:
        if error.errno is None:  # not the system's, but gzip's word on the bytes
            raise
        raise LedgerError(f"{label} cannot be read: {error.strerror or error}") from None

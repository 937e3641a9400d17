"""Files that appear whole or not at all, and are on the disk, with their folder's entry, once the writing ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

if sys.platform == "darwin":
    import fcntl


@contextmanager
def written_whole(path: Path, *, overwrite: bool = True, mode: int = 0o666) -> Iterator[IO[bytes]]:
    """Raises OSError, and FileExistsError if the file is there without `overwrite`.

    A file that is overwritten keeps its permissions and the symbolic links to it. A device or a pipe is written to.
    """
    if overwrite and path.exists() and not path.is_file():
        with path.open("wb") as device:
            yield device
        return
    target = Path(os.path.realpath(path)) if overwrite else path
    kept_mode = target.stat().st_mode & 0o777 if overwrite and target.exists() else None
    draft = target.with_name(f".ucap-{os.urandom(8).hex()}.partial")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=kept_mode or mode)) as file:
            if kept_mode is not None:
                draft.chmod(kept_mode)
            yield file
            file.flush()
            _sync(file.fileno())
        _publish(draft, target, overwrite)
    except OSError as error:
        if error.filename == str(draft):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
    # Windows, some network disks and a folder that may not be listed cannot do this.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            _sync(folder)
        finally:
            os.close(folder)


def _publish(draft: Path, target: Path, overwrite: bool) -> None:
    if not overwrite:
        with suppress(OSError):
            # Unlike a rename, a link fails if the name is taken.
            target.hardlink_to(draft)
            return
        # The name is taken, and this fails too; or the disk has no links, and this holds the name.
        target.touch(exist_ok=False)
    draft.replace(target)


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":
        # There fsync leaves the data in the drive's own cache.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)

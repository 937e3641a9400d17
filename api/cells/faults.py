"""What can be wrong with a cell or a file, before its place is known."""

from collections.abc import Iterator
from contextlib import contextmanager

from api.cells.limits import too_large
from ledger.errors import Problems

PASSWORD = "the file is protected by a password; save it without one"
_SHOWN_CHARACTERS = 60


class CellError(ValueError):
    """A cell cannot be read. The message is the cause."""


class OversizeCellError(CellError):
    """A cell is past a stated limit."""


class DamagedFileError(Exception):
    """A file cannot be read on from here."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class OversizeFileError(DamagedFileError):
    """A file is past a stated limit."""


@contextmanager
def placed(label: str, problems: Problems) -> Iterator[None]:
    """Damage is one more problem of the import. A limit ends it at once."""
    try:
        yield
    except OversizeFileError as error:
        raise too_large(label, error.line, str(error)) from None
    except DamagedFileError as error:
        problems.add(label, error.line, None, str(error))


def shown(text: str) -> str:
    """Input for a message: quoted, short, and with control characters escaped."""
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")

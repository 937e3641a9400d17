"""What can be wrong with a cell or a file, before its place is known."""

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


def shown(text: str) -> str:
    """Input for a message: quoted, short, and with control characters escaped."""
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")

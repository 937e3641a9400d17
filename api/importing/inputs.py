"""Tables as a caller gives them, to import or to assume."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from api.cells.faults import shown
from api.files.sources import Source
from api.output.results import Progress
from ledger.errors import BadArgumentError


@dataclass(frozen=True)
class Rows:
    """A table's rows from Python: column names to text, whole numbers, Decimals or dates."""

    table: str
    rows: Sequence[Mapping[str, object]]


Input = str | os.PathLike[str] | Source | Rows


@dataclass(frozen=True)
class ImportOptions:
    amend: bool = False
    verified: bool = False
    progress: Progress | None = None
    # An undated assumption is about today, so it takes the place of whatever was reported today.
    amend_undated: bool = False
    layout: str | Source | None = None  # a saved one's name, or a file
    values: Mapping[str, object] = field(default_factory=dict)  # by column, the same in every row


def set_values(settings: Sequence[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings:
        name, equals, value = map(str.strip, setting.partition("="))
        if not equals or values.setdefault(name.lower(), value) != value:
            raise BadArgumentError(f"set: give each column once, as in zone=J, and not {shown(setting)}")
    return values

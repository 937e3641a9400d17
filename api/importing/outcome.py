"""What an import did, or would do."""

from dataclasses import dataclass, field

from api.access.rows import Public
from api.importing.preview.rows import MonthChange, NewName
from api.output.results import Result


@dataclass
class SheetCount(Public):
    file: str
    table: str
    recorded: int = 0
    skipped: int = 0


@dataclass(frozen=True, kw_only=True)
class Imported(Result[SheetCount]):
    """Counts are of facts: a row each, or a whole report or submittal."""

    dry_run: bool
    new_names: list[NewName]
    changes: list[MonthChange] = field(default_factory=list)

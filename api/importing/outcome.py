"""What an import did, or would do."""

from dataclasses import dataclass

from api.access.rows import Public
from api.output.results import Result


@dataclass
class SheetCount(Public):
    file: str
    table: str
    recorded: int = 0
    skipped: int = 0


@dataclass(frozen=True)
class NewName(Public):
    kind: str
    name: str
    nearest: str | None


@dataclass(frozen=True, kw_only=True)
class Imported(Result[SheetCount]):
    """Counts are of facts: a row each, or a whole report or submittal."""

    dry_run: bool
    new_names: list[NewName]

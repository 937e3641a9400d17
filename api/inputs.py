"""Tables as a caller gives them, to import or to assume."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from api import operations
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning

if TYPE_CHECKING:
    from api.importing.importer import Guard
    from api.tables.sources import Source


@dataclass(frozen=True)
class Rows:
    """A table's rows from Python: column names to text, whole numbers, Decimals or dates."""

    table: str
    rows: Sequence[Mapping[str, object]]


Input: TypeAlias = "str | os.PathLike[str] | Source | Rows"


def assume(
    knowledge: Knowledge, inputs: Sequence[Input], guard: "Guard | None" = None
) -> tuple[Knowledge, list[LedgerWarning]]:
    """What would be known had these been imported. With none, the file readers are not even loaded."""
    return operations.imports.as_if_imported(knowledge, inputs, guard) if inputs else (knowledge, [])

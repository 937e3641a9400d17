"""Tables that are only assumed."""

from collections.abc import Sequence

from api.importing import imports
from api.importing.inputs import Input
from api.wiring.session import Guard
from projections.knowledge import Knowledge
from projections.warnings import LedgerWarning


def assume(
    knowledge: Knowledge, inputs: Sequence[Input], guard: Guard | None = None
) -> tuple[Knowledge, list[LedgerWarning]]:
    """What would be known had these been imported. With none, the file readers are not even loaded."""
    return imports.as_if_imported(knowledge, inputs, guard) if inputs else (knowledge, [])

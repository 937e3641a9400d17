"""Commands that ask what would change."""

from collections.abc import Mapping
from typing import Annotated

from typer import Argument

from api.cli.common import Assume, Db, District, Format, KnownOn, Lse, Output, opened, show
from api.cli.outcomes import with_outcome
from api.operations.whatifs import Exposure
from api.output import whatifs
from api.output.notes import SIGNS, listing


@with_outcome
def whatif(
    terms: Mapping[str, object],
    dispute: Annotated[str | None, Argument(metavar="[DISPUTE]")] = None,
    assume: Assume = None,
    known_on: KnownOn = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show a pending dispute's outcomes side by side, or the effect of assumed tables. Records nothing."""
    with opened(db) as ledger:
        result = ledger.whatif(
            dispute, outcome=terms, assume=assume or (), known_on=known_on, district=district, lse=lse
        )
    show(whatifs.whatif(result), format, output, result.warnings)


def exposure(
    known_on: KnownOn = None,
    district: District = None,
    lse: Lse = None,
    format: Format = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show each LSE's best and worst case in each pending dispute."""
    with opened(db) as ledger:
        result = ledger.exposure(known_on=known_on, district=district, lse=lse)
    empty = "No pending dispute has an outcome that would change anything."
    show(listing("Exposure", Exposure, result, empty, SIGNS), format, output, result.warnings)

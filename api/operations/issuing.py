"""What runs and invoices have in common."""

from datetime import date

from ledger.calendar import today
from ledger.errors import RefusedError


def checked_cut_off(known_on: date | None) -> date:
    now = today()
    if known_on and known_on > now:
        raise RefusedError(f"the cut-off {known_on} is in the future; today is {now} in New York")
    return known_on or now

"""All that a preview finds."""

from typing import NamedTuple

from api.importing.preview.accounts import account_warnings
from api.importing.preview.dates import date_warnings
from api.importing.preview.issued_months import month_changes
from api.importing.preview.look import Look
from api.importing.preview.names import mistyped_aliases, near_names, new_names
from api.importing.preview.reports import report_warnings
from api.importing.preview.rows import MonthChange, NewName
from projections.warnings import LedgerWarning


class Findings(NamedTuple):
    new_names: list[NewName]
    changes: list[MonthChange]
    warnings: list[LedgerWarning]


def findings(look: Look) -> Findings:
    if look.after.position == look.before.position:
        return Findings([], [], [])
    names = list(new_names(look.before, look.after, look.holder))
    finders = (mistyped_aliases, date_warnings, report_warnings, account_warnings)
    warnings = [*near_names(look, names), *(warning for find in finders for warning in find(look))]
    return Findings(names, list(month_changes(look, warnings)), warnings)

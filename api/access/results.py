"""The part of a result that a TO or an LSE may see. A kind of row that has no rule here is seen by neither."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from api.access.roles import Holder
from api.audit.history import Touch
from api.importing.outcome import NewName, SheetCount
from api.operations.capacity import PositionRow, TranslationRow
from api.operations.corrections import Change
from api.operations.explaining import Step
from api.operations.reconciling import Compared, Gap
from api.operations.settling import InvoiceRow, InvoiceStamp
from api.operations.shares import DistrictTotal, RequirementRow, ShareRow
from api.operations.statements import AreaLine, DailyShare, StatementLine
from api.operations.status import StatusRow, WaitingRow
from api.operations.whatifs import Effect, Exposure
from api.output.results import Result
from projections.warnings import LedgerWarning, PublicWarning

R = TypeVar("R", bound=Result[Any])

_AREA_TOTALS = ("peak forecast", "ICAP requirement", "UCAP requirement", "resources' ")
_PUBLIC_TOPICS = frozenset({"issued", "missing", "ready", "waiting"})
# The real working of these steps holds the district's totals, and with two LSEs those give away the other.
_LSE_WORKINGS = {
    "LSE requirement": "the district's requirement x your load / the district's load, in whole kW by largest remainder",
    "LSE obligation": "the district's obligation x your load / the district's load",
}


def visible(holder: Holder, result: R) -> R:
    if holder.sees_all:
        return result
    kept: dict[str, Any] = {
        each.name: [seen for item in items if (seen := _seen(holder, item)) is not None]
        for each in fields(result)
        if isinstance(items := getattr(result, each.name), list)
    }
    return replace(result, **kept)


def _owns(holder: Holder, district: str | None, lse: str | None) -> bool:
    return holder.has_district(district) or holder.is_lse(lse)


def _seen(holder: Holder, item: object) -> object | None:
    match item:
        case str() | RequirementRow() | TranslationRow() | InvoiceStamp() | SheetCount() | Touch() | NewName():
            return item
        case ShareRow() | InvoiceRow() | Change() | Effect() | Exposure() | Gap() | WaitingRow():
            return item if _owns(holder, item.district, item.lse) else None
        case StatementLine() | AreaLine() | DailyShare() | Compared():
            # An LSE can have asked for no statement but its own.
            return item if holder.lse or holder.has_district(item.district) else None
        case PositionRow():
            return item if holder.is_lse(item.lse) else None
        case DistrictTotal():
            return item if holder.has_district(item.district) else None
        case Step() if item.district is None:
            return item if item.step.startswith(_AREA_TOTALS) else None
        case Step() if _owns(holder, item.district, item.lse):
            return replace(item, working=_LSE_WORKINGS.get(item.step, item.working)) if holder.lse else item
        case StatusRow():
            is_public = item.district is None and item.lse is None and item.topic in _PUBLIC_TOPICS
            lacks = holder.lse is not None and item.topic == "missing"
            return item if is_public or lacks or _owns(holder, item.district, item.lse) else None
        case LedgerWarning(kind="new_name"):
            return replace(item, text=item.text.partition("; the nearest")[0])
        case LedgerWarning(kind="not_compared"):
            # Its text may name the outcome of another's dispute.
            return replace(item, text="a month could not be worked out, and is left out")
        case LedgerWarning():
            return item if isinstance(item, PublicWarning) or _owns(holder, item.district, item.lse) else None
    return None

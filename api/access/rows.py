"""Who sees a result's rows. Each kind of row says so itself; one that does not is seen by no TO and no LSE."""

from dataclasses import fields, replace
from typing import Any, Self, TypeVar

from api.access.roles import Holder
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import for_a_party

R = TypeVar("R")


class Public:
    def seen_by(self, holder: Holder) -> Self | None:
        return self


class Owned:
    """Seen by the TO of its `district` and by its `lse`."""

    def seen_by(self, holder: Holder) -> Self | None:
        return self if holder.sees(getattr(self, "district", None), getattr(self, "lse", None)) else None


class AskersOwn:
    """Seen by the TO of its `district`, and by the LSE that asked, which can have asked only about itself."""

    def seen_by(self, holder: Holder) -> Self | None:
        return self if holder.lse or holder.has_district(getattr(self, "district", None)) else None


def visible(holder: Holder, result: R) -> R:
    """A result with only the holder's part of each of its lists."""
    whole: Any = result
    if holder.sees_all:
        return result
    kept = {
        each.name: [seen for item in items if (seen := _seen(holder, item)) is not None]
        for each in fields(whole)
        if isinstance(items := getattr(whole, each.name), list)
    }
    narrowed: R = replace(whole, **kept)
    return narrowed


def _seen(holder: Holder, item: Any) -> object | None:
    match item:
        case str():
            return item
        case LedgerWarning(kind="new_name"):
            return replace(item, text=item.text.partition("; the nearest")[0])
        case LedgerWarning(kind="not_compared"):
            # Its text may name the outcome of another's dispute.
            return replace(item, text="a month could not be worked out, and is left out")
        case LedgerWarning():
            is_seen = isinstance(item, PublicWarning) or holder.sees(item.district, item.lse)
            return replace(item, text=for_a_party(item.text)) if is_seen else None
    return item.seen_by(holder) if hasattr(item, "seen_by") else None

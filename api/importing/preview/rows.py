"""What a preview lists, beside its warnings."""

from dataclasses import dataclass
from decimal import Decimal

from api.access.rows import Owned, Public


@dataclass(frozen=True)
class NewName(Public):
    """`nearest` is a name that it differs from only by punctuation, a company suffix or a slip of a letter."""

    kind: str
    name: str
    nearest: str | None


@dataclass(frozen=True)
class MonthChange(Owned):
    """In a month with a run: the change in requirement by area, and in what is due, if that can be told yet."""

    month: str
    district: str
    lse: str
    nyca_kw: int
    g_j_kw: int
    nyc_kw: int
    li_kw: int
    amount_usd: Decimal | None
    is_invoiced: bool

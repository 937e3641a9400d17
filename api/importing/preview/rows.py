"""What a preview lists, beside its warnings."""

from dataclasses import dataclass, field
from decimal import Decimal

from api.access.rows import Owned, Public
from api.output.results import ON_DEMAND


@dataclass(frozen=True)
class NewName(Public):
    """`nearest` is a name that it differs from only by punctuation, a company suffix or a slip of a letter."""

    kind: str
    name: str
    nearest: str | None


@dataclass(frozen=True)
class MonthChange(Owned):
    """In a month with a run: the change in requirement by area, and in what is due, if that can be told yet.

    A closed month's amount is zero, since its change is barred.
    """

    month: str
    district: str
    lse: str
    nyca_kw: int
    g_j_kw: int
    nyc_kw: int
    li_kw: int
    amount_usd: Decimal | None
    is_invoiced: bool
    barred_usd: Decimal | None = field(default=None, metadata=ON_DEMAND)

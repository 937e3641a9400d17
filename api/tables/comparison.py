"""Another system's figures: a table that `compare` reads, and that is never recorded."""

from api.cells.columns import Column, Kind
from api.tables.columns import AREA, DISTRICT, LSE, as_optional, optional
from api.tables.declaration import Table

FIGURES = ("requirement_kw", "obligation_kw", "amount_usd")
COMPARISON = Table(
    "comparison",
    "Another system's figures",
    (
        optional("month", Kind.MONTH, "The month, where the file holds several"),
        as_optional(AREA),
        DISTRICT,
        LSE,
        optional("requirement_kw", Kind.LOAD, "The LSE's UCAP requirement", headings=("ucap requirement",)),
        optional("obligation_kw", Kind.LOAD, "The LSE's UCAP obligation", headings=("ucap obligation",)),
        Column("amount_usd", Kind.NUMBER, "All that is due for the month; positive is paid", required=False),
    ),
    one_of=FIGURES,
)

"""Columns that several families of tables share, and short ways to declare one."""

from dataclasses import replace
from decimal import Decimal

from api.cells.columns import Column, Kind


def optional(name: str, kind: Kind, about: str, *choices: str, headings: tuple[str, ...] = ()) -> Column:
    return Column(name, kind, about, required=False, choices=choices, headings=headings)


def percent(name: str, about: str, highest: int, *, fraction_below: int = 0) -> Column:
    """An optional percentage, from 0."""
    return Column(
        name, Kind.PERCENT, about, required=False, lowest=0, highest=highest, fraction_below=Decimal(fraction_below)
    )


YEAR = Column("year", Kind.YEAR, "The Capability Year", headings=("capability year",))
DISTRICT = Column(
    "district", Kind.NAME, "The Transmission District", headings=("transmission district", "district name")
)
ZONE = Column("zone", Kind.ZONE, "The load zone, A to K", headings=("load zone", "nyiso zone", "zone name"))
AREA = Column("area", Kind.AREA, "NYCA, G-J, NYC or LI", headings=("locality", "capacity area"))
LSE = Column("lse", Kind.NAME, "The LSE", headings=("lse name", "load serving entity"))
REPORTED_ON = optional(
    "reported_on", Kind.DATE, "The day the ISO was told; today if empty", headings=("reported date", "date reported")
)
NOTICE = Column("notice", Kind.ID, "The reference that shows the LSEs were given the data", may_be_date=True)
REF = Column("ref", Kind.ID, "A reference", headings=("reference",))

LCR = replace(percent("lcr_pct", "The Locality's LCR", 200, fraction_below=2), required=True)
DERATE = replace(percent("derate_pct", "100 less UCAP as a percentage of ICAP", 100), doubtful_below=Decimal("0.25"))

ADJUSTED_LOAD = Column("adjusted_load_mw", Kind.MW, "Adjusted Actual Load", headings=("adjusted actual load",))
GROWTH = Column(
    "growth_pct", Kind.PERCENT, "The regional load growth factor", lowest=-100, highest=1000, headings=("load growth",)
)

MOVEMENT_ID = Column(
    "id",
    Kind.ID,
    "The movement's id; a district's shifts, departures and arrivals share ids",
    headings=("movement id", "shift id", "departure id", "arrival id"),
)
FROM_LSE = Column("from_lse", Kind.NAME, "The LSE that loses the load", headings=("losing lse",))
TO_LSE = Column("to_lse", Kind.NAME, "The LSE that gains the load", headings=("gaining lse",))
EFFECTIVE = Column("effective", Kind.DATE, "The gaining LSE's first day", headings=("effective date", "effective on"))
VERIFIED_ON = Column(
    "verified_on", Kind.DATE, "The day it did", headings=("verified date", "date verified", "verification date")
)
ACCEPTED_ON = Column(
    "accepted_on", Kind.DATE, "The day it did", headings=("accepted date", "date accepted", "acceptance date")
)


def as_optional(column: Column, about: str = "") -> Column:
    return replace(column, required=False, about=about or column.about)

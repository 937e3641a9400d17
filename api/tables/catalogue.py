"""The input tables and their columns."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from api.cells.columns import Column, Kind


@dataclass(frozen=True)
class Table:
    name: str
    about: str
    columns: tuple[Column, ...]

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}


def optional(name: str, kind: Kind, about: str, *choices: str) -> Column:
    return Column(name, kind, about, required=False, choices=choices)


def _percent(
    name: str, about: str, lowest: int, highest: int, *, required: bool = True, fraction_below: str = "0"
) -> Column:
    return Column(name, Kind.PERCENT, about, required, (), lowest, highest, Decimal(fraction_below))


DISTRICT = Column("district", Kind.NAME, "The Transmission District")
ZONE = Column("zone", Kind.ZONE, "The load zone, A to K")
AREA = Column("area", Kind.AREA, "NYCA, G-J, NYC or LI")
REPORTED_ON = optional("reported_on", Kind.DATE, "The day the ISO was told; today if empty")
_ID = Column("id", Kind.ID, "The movement's id; a district's shifts, departures and arrivals share ids")
_LSE = Column("lse", Kind.NAME, "The LSE")
_FROM = Column("from_lse", Kind.NAME, "The LSE that loses the load")
_TO = Column("to_lse", Kind.NAME, "The LSE that gains the load")
_LOAD = Column("load_kw", Kind.LOAD, "The load at the NYCA peak hour; 0 cancels the movement")
_ACCOUNT = optional("account", Kind.ID, "The customer's account number")
_NOTICE = Column("notice", Kind.ID, "The reference that shows the LSEs were given the data", may_be_date=True)
_YEAR = Column("year", Kind.YEAR, "The Capability Year")
_LOCALITY = Column("area", Kind.AREA, "The Import Constrained Locality")
_CONTROL_AREA = Column("control_area", Kind.NAME, "The neighbouring Control Area")
_UDR = Column("udr", Kind.NAME, "The UDR's name")
_DISPUTE = Column("dispute", Kind.ID, "The dispute's id")
_AMENDMENT = (
    optional("effective", Kind.DATE, "The amended date, or the day an award on a submittal starts"),
    optional("zone", Kind.ZONE, "The amended zone, or the award's"),
    optional("from_lse", Kind.NAME, "The LSE that loses the load"),
    optional("to_lse", Kind.NAME, "The LSE that gains the load"),
    optional("load_kw", Kind.LOAD, "The amended load, or the load awarded"),
    optional("adjusted_load_mw", Kind.MW, "A forecast's amended load"),
    _percent("growth_pct", "A forecast's amended growth", -100, 1000, required=False),
    optional("additional", Kind.FLAG, "yes: this award comes on top of a restatement or an earlier award"),
)

# In the order in which an import records them: a table comes after those that it refers to.
TABLES = {
    table.name: table
    for table in (
        Table(
            "forecasts",
            "A district's peak load forecast for a Capability Year",
            (
                _YEAR,
                DISTRICT,
                Column("adjusted_load_mw", Kind.MW, "Adjusted Actual Load"),
                _percent("growth_pct", "The regional load growth factor", -100, 1000),
                optional("iso_load_mw", Kind.MW, "The ISO's substitute load; none withdraws it", "none"),
                REPORTED_ON,
            ),
        ),
        Table(
            "requirements",
            "What sets an area's requirement, from a month to the next row or the Capability Period's end",
            (
                Column("month", Kind.MONTH, "The first month it holds for"),
                AREA,
                _percent(
                    "irm_pct",
                    "NYCA: the Installed Reserve Margin",
                    0,
                    100,
                    required=False,
                    fraction_below="1",
                ),
                _percent(
                    "lcr_pct",
                    "Localities: the Locational Capacity Requirement",
                    0,
                    200,
                    required=False,
                    fraction_below="2",
                ),
                optional("peak_mw", Kind.MW, "Localities: their own peak forecast"),
                optional("exchange_mw", Kind.MW, "Localities: Locality Exchange MW"),
                replace(
                    _percent("derate_pct", "100 less UCAP as a percentage of ICAP", 0, 100),
                    choices=("resources",),
                    doubtful_below=Decimal("0.25"),
                ),
                optional(
                    "denominator",
                    Kind.CHOICE,
                    "With `resources`: what their UCAP is divided by; the tariff's for that month if empty",
                    *("icap", "adjusted_icap", "dmnc"),
                ),
                REPORTED_ON,
            ),
        ),
        Table(
            "resources",
            "A resource's capacity in a Capability Period, for areas whose derate_pct is `resources`",
            (
                Column("month", Kind.MONTH, "The Capability Period's first month"),
                Column("resource", Kind.NAME, "The resource's name; for a UDR, the UDR's"),
                ZONE,
                Column("ucap_mw", Kind.MW, "The UCAP that it is qualified to provide"),
                optional("icap_mw", Kind.MW, "Its Installed Capacity"),
                optional("adjusted_icap_mw", Kind.MW, "Its Adjusted Installed Capacity"),
                optional("dmnc_mw", Kind.MW, "Its Dependable Maximum Net Capability"),
                optional("starts_on", Kind.DATE, "Its first day of commercial operation"),
                optional("retires_on", Kind.DATE, "Its scheduled or planned retirement"),
                REPORTED_ON,
            ),
        ),
        Table(
            "exchange_factors",
            "A Locality Exchange Factor, given or as the ratio of two shift factors",
            (
                _YEAR,
                _LOCALITY,
                _CONTROL_AREA,
                _percent("factor_pct", "The factor", 0, 100, required=False, fraction_below="1"),
                optional("export_shift_factor", Kind.NUMBER, "Of a transfer from the Locality to the Control Area"),
                optional("import_shift_factor", Kind.NUMBER, "Of a transfer from Rest of State to the Locality"),
                REPORTED_ON,
            ),
        ),
        Table(
            "exports",
            "A generator's Locational Export Capacity in one month",
            (
                Column("month", Kind.MONTH, "The month of the export"),
                Column("generator", Kind.NAME, "The generator's name"),
                _LOCALITY,
                _CONTROL_AREA,
                Column("cris_mw", Kind.MW, "Its Capacity Resource Interconnection Service"),
                Column("dmnc_mw", Kind.MW, "Its most recent DMNC"),
                Column("noticed_mw", Kind.MW, "The MW in its notice"),
                optional("over_udr_mw", Kind.MW, "Those of them that are sent over UDRs"),
                REPORTED_ON,
            ),
        ),
        Table(
            "udrs",
            "Unforced Capacity Deliverability Rights",
            (_UDR, Column("granted_mw", Kind.MW, "The MW of the rights"), REPORTED_ON),
        ),
        Table(
            "elections",
            "A UDR holder's one capability year adjustment election",
            (
                _UDR,
                Column("holder", Kind.NAME, "Who holds the rights"),
                _YEAR,
                Column("elected_mw", Kind.MW, "The MW that are left out of that year's May"),
                REPORTED_ON,
            ),
        ),
        Table(
            "reports",
            "Every LSE's load in a district on one day; rows that share district, as_of and reported_on are one report",
            (
                DISTRICT,
                Column("as_of", Kind.DATE, "The day that the loads are stated for"),
                ZONE,
                _LSE,
                Column("load_kw", Kind.LOAD, "The LSE's load at the NYCA peak hour"),
                _NOTICE,
                REPORTED_ON,
            ),
        ),
        Table(
            "shifts",
            "Load that moves from one LSE to another",
            (
                DISTRICT,
                _ID,
                ZONE,
                _FROM,
                _TO,
                _LOAD,
                Column("effective", Kind.DATE, "The gaining LSE's first day"),
                _ACCOUNT,
                replace(_NOTICE, required=False),
                optional("verified_on", Kind.DATE, "The day the losing LSE verified it"),
                REPORTED_ON,
            ),
        ),
        Table(
            "departures",
            "Load that leaves the district",
            (
                DISTRICT,
                _ID,
                ZONE,
                _FROM,
                _LOAD,
                Column("left_on", Kind.DATE, "The first day without the load"),
                _ACCOUNT,
                optional("accepted_on", Kind.DATE, "The day the ISO accepted it"),
                REPORTED_ON,
            ),
        ),
        Table(
            "arrivals",
            "Load that is new to the district",
            (
                DISTRICT,
                _ID,
                ZONE,
                _TO,
                _LOAD,
                Column("arrived_on", Kind.DATE, "The first day with the load"),
                _ACCOUNT,
                REPORTED_ON,
            ),
        ),
        Table(
            "submittals",
            "Each LSE's net shifts per day; rows that share district, month and reported_on are one submittal",
            (
                DISTRICT,
                Column("day", Kind.DATE, "The day the change takes effect"),
                ZONE,
                _LSE,
                Column("change_kw", Kind.CHANGE, "Load gained, or lost if negative"),
                _NOTICE,
                REPORTED_ON,
            ),
        ),
        Table(
            "verifications",
            "The losing LSE confirms a shift",
            (DISTRICT, _ID, Column("verified_on", Kind.DATE, "The day it did")),
        ),
        Table(
            "acceptances",
            "The ISO accepts a departure",
            (DISTRICT, _ID, Column("accepted_on", Kind.DATE, "The day it did")),
        ),
        Table(
            "disputes",
            "A challenge to a movement, report, submittal or forecast",
            (
                _DISPUTE,
                Column(
                    "subject",
                    Kind.CHOICE,
                    "What is disputed",
                    choices=("movement", "report", "submittal", "forecast"),
                ),
                DISTRICT,
                Column("ref", Kind.ID, "The subject's id, as_of day, month or year", may_be_date=True),
                Column("raised_by", Kind.NAME, "Who raised it"),
                optional("grounds", Kind.TEXT, "Why"),
                optional("forum", Kind.CHOICE, "Where it is heard; edr if empty", "edr", "retail"),
                REPORTED_ON,
            ),
        ),
        Table(
            "dispute_steps",
            "A step of MST 5.17, with the outcome that its party proposes, if any",
            (
                _DISPUTE,
                Column(
                    "step",
                    Kind.CHOICE,
                    "What was done",
                    choices=("proposal", "request", "response", "appointment"),
                ),
                Column("party", Kind.NAME, "Who did it; for an appointment, the arbitrator"),
                optional("outcome", Kind.CHOICE, "The outcome proposed", "stands", "void", "amended"),
                *_AMENDMENT,
                optional("note", Kind.TEXT, "What the party says"),
                REPORTED_ON,
            ),
        ),
        Table(
            "resolutions",
            "How a dispute ended",
            (
                _DISPUTE,
                Column("outcome", Kind.CHOICE, "The outcome", choices=("withdrawn", "stands", "void", "amended")),
                Column("decided_on", Kind.DATE, "The day it ended"),
                *_AMENDMENT,
            ),
        ),
        Table(
            "inclusions",
            "From when a TO's reports contain a movement or a determination",
            (
                DISTRICT,
                Column("subject", Kind.CHOICE, "What they contain", choices=("movement", "dispute")),
                Column("ref", Kind.ID, "The movement's or the dispute's id"),
                Column("in_reports_from", Kind.DATE, "Reports sent on or after this day contain it"),
                REPORTED_ON,
            ),
        ),
        Table(
            "auctions",
            "An area's result in a month's ICAP Spot Market Auction",
            (
                Column("month", Kind.MONTH, "The month auctioned"),
                AREA,
                Column("price_usd_per_kw_month", Kind.PRICE, "The clearing price"),
                Column("obligation_mw", Kind.MW, "The area's total obligation, excess included"),
                optional("rebate_usd_per_kw_month", Kind.PRICE, "Any rebate under MST 5.15"),
                REPORTED_ON,
            ),
        ),
        Table(
            "certifications",
            "UCAP that an LSE holds for a month",
            (
                Column("month", Kind.MONTH, "The month it is held for"),
                _LSE,
                Column("source", Kind.CHOICE, "How it was got", choices=("bilateral", "auction", "self-supply")),
                Column("area", Kind.AREA, "The smallest area that it lies in; NYCA for the rest, imports included"),
                Column("ucap_kw", Kind.LOAD, "The UCAP; 0 withdraws it"),
                optional("ref", Kind.ID, "A contract's or an award's reference, to tell several apart"),
                REPORTED_ON,
            ),
        ),
    )
}

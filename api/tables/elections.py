"""UDRs, and their holders' capability year adjustment elections."""

from api.cells.columns import Column, Kind
from api.tables.columns import REPORTED_ON, YEAR, optional
from api.tables.declaration import EventKind, InputTable
from api.tables.visibility import iso_only
from ledger.events import ElectionMade, UdrGranted
from projections.refusals.elections import election_faults
from projections.warnings.new_inputs import input_warnings

_UDR = Column("udr", Kind.NAME, "The UDR's name")


def _udr_sentence(event: UdrGranted) -> str:
    years = {True: ", from a dissimilar capability year", False: ", from the ISO's capability year", None: ""}
    first = f", first offered in {event.first_year}" if event.first_year else ""
    return f"UDR {event.udr} is for {event.granted_mw:,f} MW{years[event.dissimilar_year]}{first}"


def _election_sentence(event: ElectionMade) -> str:
    return f"{event.holder} elected to leave {event.elected_mw:,f} MW of {event.udr} out of May {event.year}"


TABLES = (
    InputTable(
        "udrs",
        "Unforced Capacity Deliverability Rights",
        (
            _UDR,
            Column("granted_mw", Kind.MW, "The MW of the rights"),
            optional(
                "dissimilar_year", Kind.FLAG, "yes: its Control Area's capability year starts on another day than 1 May"
            ),
            optional("first_year", Kind.YEAR, "The Capability Year in which its line first offers capacity"),
            REPORTED_ON,
        ),
        key="udr",
        build=UdrGranted,
        records=EventKind(UdrGranted, _udr_sentence, iso_only),
        faults=election_faults,
        warnings=input_warnings,
        starter_rows=("Invented Cable,200,yes,2025,2025-01-15",),
    ),
    InputTable(
        "elections",
        "A UDR holder's one capability year adjustment election",
        (
            _UDR,
            Column("holder", Kind.NAME, "Who holds the rights"),
            YEAR,
            Column("elected_mw", Kind.MW, "The MW that are left out of that year's May"),
            REPORTED_ON,
        ),
        key="udr, holder",
        build=ElectionMade,
        records=EventKind(ElectionMade, _election_sentence, iso_only),
        faults=election_faults,
        warnings=input_warnings,
        starter_rows=("Invented Cable,Invented Trading,2025,100,2025-01-15",),
    ),
)

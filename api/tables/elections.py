"""UDRs, and their holders' capability year adjustment elections."""

from api.cells.columns import Column, Kind
from api.tables.columns import REPORTED_ON, YEAR
from api.tables.declaration import EventKind, InputTable
from api.tables.visibility import iso_only
from ledger.events import ElectionMade, UdrGranted
from projections.refusals.elections import election_faults

_UDR = Column("udr", Kind.NAME, "The UDR's name")


def _udr_sentence(event: UdrGranted) -> str:
    return f"UDR {event.udr} is for {event.granted_mw:,f} MW"


def _election_sentence(event: ElectionMade) -> str:
    return f"{event.holder} elected to leave {event.elected_mw:,f} MW of {event.udr} out of May {event.year}"


TABLES = (
    InputTable(
        "udrs",
        "Unforced Capacity Deliverability Rights",
        (_UDR, Column("granted_mw", Kind.MW, "The MW of the rights"), REPORTED_ON),
        key="udr",
        build=UdrGranted,
        records=EventKind(UdrGranted, _udr_sentence, iso_only),
        faults=election_faults,
        starter_rows=("Invented Cable,200,2025-01-15",),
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
        starter_rows=("Invented Cable,Invented Trading,2025,100,2025-01-15",),
    ),
)

"""Other names for an LSE or a district."""

from typing import Literal

from api.cells.columns import Column, Kind
from api.tables.declaration import EventKind, InputTable
from api.tables.visibility import Viewer
from ledger.calendar import today
from ledger.events import AliasRecorded, Event
from projections.refusals.aliases import alias_faults


def _alias(party: Literal["lse", "district"], alias: str, name: str) -> Event:
    return AliasRecorded(party, alias, name, today())


def _sentence(event: AliasRecorded) -> str:
    return f"{event.alias} is another name for the {'LSE' if event.kind == 'lse' else 'district'} {event.name}"


def _its_party(viewer: Viewer, event: AliasRecorded) -> Event | None:
    is_own = viewer.holder.is_lse if event.kind == "lse" else viewer.holder.has_district
    return event if is_own(event.name) else None


TABLES = (
    InputTable(
        "aliases",
        "Two names are one party's: a second spelling, or a change of name",
        (
            Column("party", Kind.CHOICE, "What kind of party it is", choices=("lse", "district")),
            Column("alias", Kind.NAME, "The other spelling, or the old name", headings=("old name",)),
            Column("name", Kind.NAME, "The name that it goes by", headings=("new name",)),
        ),
        key="party, alias",
        build=_alias,
        records=EventKind(AliasRecorded, _sentence, _its_party),
        faults=alias_faults,
        starter_rows=("lse,Invented Light Company,Invented Light",),
    ),
)

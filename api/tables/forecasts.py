"""Each district's peak load forecast."""

from datetime import date
from decimal import Decimal
from typing import Literal

from api.access.roles import Role
from api.cells.columns import Kind
from api.tables.columns import ADJUSTED_LOAD, DISTRICT, GROWTH, REPORTED_ON, YEAR, optional
from api.tables.declaration import EventKind, InputTable
from api.tables.permits import History, NotYoursError, Permit, Sender, own_district
from api.tables.visibility import its_owner
from ledger.events import Event, ForecastReported


def _forecast(
    year: int,
    district: str,
    adjusted_load_mw: Decimal,
    growth_pct: Decimal,
    iso_load_mw: Decimal | Literal["none"] | None,
    reported_on: date,
) -> Event:
    substitute = iso_load_mw if isinstance(iso_load_mw, Decimal) else None
    return ForecastReported(
        year, district, adjusted_load_mw, growth_pct, reported_on, substitute, iso_load_mw == "none"
    )


def _sentence(event: ForecastReported) -> str:
    load = f"{event.adjusted_load_mw:,f} MW, growth {event.growth_pct:f}%"
    text = f"{event.district} forecast {event.year}: {load}"
    if event.iso_load_mw is not None:
        return f"{text}; the ISO substituted {event.iso_load_mw:,f} MW"
    return text + ("; the ISO withdrew its substitute" if event.iso_load_withdrawn else "")


def _substitutes(version: Event) -> bool:
    return isinstance(version, ForecastReported) and (version.iso_load_mw is not None or version.iso_load_withdrawn)


def _leaves_the_substitute_alone(sender: Sender, history: History, event: ForecastReported) -> None:
    sender.require_known_today(event)
    if _substitutes(event):
        raise NotYoursError("iso_load_mw", "only the operator may substitute a load")
    if any(_substitutes(record.event) and record.event.known_on == event.known_on for record in history):
        raise NotYoursError(None, "this would replace today's decision on the ISO's substitute load; send it tomorrow")


TABLES = (
    InputTable(
        "forecasts",
        "A district's peak load forecast for a Capability Year",
        (
            YEAR,
            DISTRICT,
            ADJUSTED_LOAD,
            GROWTH,
            optional("iso_load_mw", Kind.MW, "The ISO's substitute load; none withdraws it", "none"),
            REPORTED_ON,
        ),
        key="year, district",
        build=_forecast,
        records=EventKind(ForecastReported, _sentence, its_owner),
        permits=(Permit(Role.TO, own_district, _leaves_the_substitute_alone),),
        starter_rows=(
            "2025,Invented City,1000,2,,2025-01-15",
            "2025,Invented Valley,500,-1,,2025-01-15",
        ),
    ),
)

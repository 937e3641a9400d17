"""Exports from a Locality, and the factors that turn them into Locality Exchange MW."""

from dataclasses import replace
from typing import Any

from api.cells.columns import Column, Kind
from api.tables.columns import AREA, REPORTED_ON, YEAR, optional, percent
from api.tables.declaration import EventKind, InputTable
from api.tables.visibility import iso_only
from ledger.admission import RowRefusedError
from ledger.calendar import month_label
from ledger.events import Event, ExchangeFactorSet, ExportNoticed
from ledger.zones import NYCA
from projections.warnings.new_inputs import input_warnings

_LOCALITY = replace(AREA, about="The Import Constrained Locality")
_CONTROL_AREA = Column("control_area", Kind.NAME, "The neighbouring Control Area")


def _require_locality(area: str) -> None:
    if area == NYCA:
        raise RowRefusedError("area", "Locality Exchange applies to a Locality, not to the NYCA")


def _exchange_factor(**given: Any) -> Event:
    event = ExchangeFactorSet(**given)
    _require_locality(event.area)
    exported, imported = event.export_shift_factor, event.import_shift_factor
    if (exported is None, imported is None) != (event.factor_pct is not None,) * 2:
        raise RowRefusedError("factor_pct", "give either the factor or both of its shift factors")
    if exported is not None and imported is not None and (not imported or abs(exported) > abs(imported)):
        raise RowRefusedError("import_shift_factor", "these shift factors give no factor from 0 to 100%")
    return event


def _factor_sentence(event: ExchangeFactorSet) -> str:
    shifts = f"{event.export_shift_factor} / {event.import_shift_factor}"
    factor = shifts if event.factor_pct is None else f"{event.factor_pct:f}%"
    return f"{event.area}'s Locality Exchange Factor to {event.control_area} for {event.year} is {factor}"


def _export(**noticed: Any) -> Event:
    event = ExportNoticed(**noticed, is_per_locality=True)
    _require_locality(event.area)
    if (event.over_udr_mw or 0) > event.noticed_mw:
        raise RowRefusedError("over_udr_mw", "this is more than the MW noticed")
    return event


def _export_sentence(event: ExportNoticed) -> str:
    sale = f"{event.noticed_mw:,f} MW from {event.area} to {event.control_area}"
    return f"{event.generator} gave notice of exporting {sale} in {month_label(event.month)}"


TABLES = (
    InputTable(
        "exchange_factors",
        "A Locality Exchange Factor, given or as the ratio of two shift factors",
        (
            YEAR,
            _LOCALITY,
            _CONTROL_AREA,
            percent("factor_pct", "The factor", 100, fraction_below=1),
            optional("export_shift_factor", Kind.NUMBER, "Of a transfer from the Locality to the Control Area"),
            optional("import_shift_factor", Kind.NUMBER, "Of a transfer from Rest of State to the Locality"),
            REPORTED_ON,
        ),
        key="year, area, control_area",
        build=_exchange_factor,
        records=EventKind(ExchangeFactorSet, _factor_sentence, iso_only),
        starter_rows=("2025,G-J,ISO-NE,50,,,2025-01-31",),
    ),
    InputTable(
        "exports",
        "A generator's Locational Export Capacity in one month; one in zone J has a row for NYC and a row for G-J",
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
        key="month, generator, area",
        build=_export,
        records=EventKind(ExportNoticed, _export_sentence, iso_only),
        warnings=input_warnings,
        starter_rows=("2025-07,Invented Station,G-J,ISO-NE,800,790,40,,2025-03-20",),
    ),
)

"""What sets each area's requirement, and the resources that translate it into UCAP."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from api.cells.columns import Column, Kind
from api.tables.columns import AREA, DERATE, LCR, REPORTED_ON, ZONE, optional, percent
from api.tables.declaration import EventKind, InputTable
from api.tables.visibility import everyone, iso_only
from ledger.admission import RowRefusedError
from ledger.calendar import month_label, period_start
from ledger.events import Denominator, Event, RequirementSet, ResourceRated
from ledger.zones import NYCA
from projections.warnings.new_inputs import input_warnings


def _requirement(
    month: date,
    area: str,
    irm_pct: Decimal | None,
    lcr_pct: Decimal | Literal["study"] | None,
    peak_mw: Decimal | None,
    exchange_mw: Decimal | None,
    derate_pct: Decimal | Literal["resources"],
    denominator: Denominator | None,
    reported_on: date,
) -> Event:
    given = {"irm_pct": irm_pct, "lcr_pct": lcr_pct, "peak_mw": peak_mw, "exchange_mw": exchange_mw}
    needed = ("irm_pct",) if area == NYCA else ("lcr_pct", "peak_mw")
    for column, value in given.items():
        if value is None and column in needed:
            raise RowRefusedError(column, f"{area} needs a value here")
        if value and (column == "irm_pct") != (area == NYCA):
            raise RowRefusedError(column, f"this does not apply to {area}; leave it empty")
    if derate_pct == 100:
        raise RowRefusedError("derate_pct", "a derate of 100% leaves no capacity")
    lcr = lcr_pct if isinstance(lcr_pct, Decimal) else None
    if peak_mw and lcr and exchange_mw and exchange_mw * 100 > peak_mw * lcr:
        raise RowRefusedError("exchange_mw", f"this is more than {area}'s whole requirement")
    typed = derate_pct if isinstance(derate_pct, Decimal) else None
    if denominator and typed is not None:
        raise RowRefusedError("denominator", "this applies only where derate_pct is `resources`")
    return RequirementSet(month, area, reported_on, typed, irm_pct, lcr, peak_mw, exchange_mw, denominator)


def _requirement_sentence(event: RequirementSet) -> str:
    parts = {
        "IRM {:f}%": event.irm_pct,
        "peak {:,f} MW": event.peak_mw,
        "LCR {:f}%": event.lcr_pct,
        "exchange {:,f} MW": event.exchange_mw,
        "derate {:f}%": event.derate_pct,
    }
    given = ", ".join(words.format(value) for words, value in parts.items() if value is not None)
    given += ", LCR from the study" if event.follows_study else ""
    derived = ", derate from its resources" if event.derate_pct is None else ""
    return f"{event.area}'s requirement from {month_label(event.month)}: {given}{derived}"


def _resource(**rated: Any) -> Event:
    event = ResourceRated(**rated)
    if event.month != period_start(event.month):
        raise RowRefusedError("month", "a Capability Period starts in May or November")
    ratings = [mw for mw in (event.icap_mw, event.adjusted_icap_mw, event.dmnc_mw) if mw is not None]
    if not ratings:
        raise RowRefusedError("icap_mw", "a resource needs its ICAP, Adjusted ICAP or DMNC")
    if event.ucap_mw > max(ratings):
        raise RowRefusedError("ucap_mw", "UCAP cannot be more than the installed capacity")
    if event.starts_on and event.retires_on and event.retires_on < event.starts_on:
        raise RowRefusedError("retires_on", f"this is before it starts, on {event.starts_on}")
    return event


def _resource_sentence(event: ResourceRated) -> str:
    ratings = {"ICAP": event.icap_mw, "Adjusted ICAP": event.adjusted_icap_mw, "DMNC": event.dmnc_mw}
    rated = "".join(f", {name} {mw:,f} MW" for name, mw in ratings.items() if mw is not None)
    days = {"starts": event.starts_on, "retires": event.retires_on}
    life = "".join(f"; {verb} on {day}" for verb, day in days.items() if day)
    name = f"{event.resource}, zone {event.zone}, from {month_label(event.month)}"
    return f"{name}: UCAP {event.ucap_mw:,f} MW{rated}{life}"


TABLES = (
    InputTable(
        "requirements",
        "What sets an area's requirement, from a month to the next row or the Capability Period's end",
        (
            Column("month", Kind.MONTH, "The first month it holds for"),
            AREA,
            replace(
                percent("irm_pct", "NYCA: the Installed Reserve Margin", 100, fraction_below=1),
                headings=("installed reserve margin",),
            ),
            replace(LCR, required=False, about="Localities: the Locational Capacity Requirement", choices=("study",)),
            optional("peak_mw", Kind.MW, "Localities: their own peak forecast"),
            optional("exchange_mw", Kind.MW, "Localities: Locality Exchange MW", headings=("locality exchange",)),
            replace(DERATE, required=True, choices=("resources",)),
            optional(
                "denominator",
                Kind.CHOICE,
                "With `resources`: what their UCAP is divided by; the tariff's for that month if empty",
                *("icap", "adjusted_icap", "dmnc"),
            ),
            REPORTED_ON,
        ),
        key="month, area",
        build=_requirement,
        records=EventKind(RequirementSet, _requirement_sentence, everyone, noun="{0.area} requirement"),
        warnings=input_warnings,
        starter_rows=(
            "2025-05,NYCA,20,,,,10,,2025-03-20",
            "2025-05,G-J,,90,1050,,5,,2025-03-20",
            "2025-05,NYC,,80,1050,,resources,,2025-03-20",
            "2025-06,NYC,,81,1050,,resources,,2025-03-20",
        ),
    ),
    InputTable(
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
        key="month, resource",
        build=_resource,
        records=EventKind(ResourceRated, _resource_sentence, iso_only),
        warnings=input_warnings,
        starter_rows=(
            "2025-05,Invented Station,J,750,800,,,,,2025-03-20",
            "2025-05,Invented Cable,J,196,200,,,2025-05-01,,2025-03-20",
            "2025-05,Invented Falls,A,900,1000,,,,,2025-03-20",
        ),
    ),
)

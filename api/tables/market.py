"""Auction results, and the UCAP that each LSE holds."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from api.access.roles import Role
from api.cells.columns import Column, Kind
from api.tables.columns import AREA, LSE, REF, REPORTED_ON, as_optional, optional
from api.tables.declaration import EventKind, InputTable
from api.tables.permits import Permit, own_lse
from api.tables.visibility import everyone, its_owner
from ledger.admission import RowRefusedError
from ledger.calendar import month_label
from ledger.events import AuctionCleared, CapacityCertified, Event
from projections.warnings.new_inputs import input_warnings
from projections.wording import kw_text


def _auction(rebate_usd_per_kw_month: Decimal | None, **cleared: Any) -> Event:
    if cleared["obligation_mw"] is None and cleared["excess_mw"] is None:
        raise RowRefusedError("obligation_mw", "give the area's total here, or its excess as excess_mw")
    rebate = rebate_usd_per_kw_month or Decimal(0)
    if rebate > cleared["price_usd_per_kw_month"]:
        raise RowRefusedError("rebate_usd_per_kw_month", "the rebate is more than the price")
    return AuctionCleared(rebate_usd_per_kw_month=rebate, **cleared)


def _auction_sentence(event: AuctionCleared) -> str:
    rebate = f" less a ${event.rebate_usd_per_kw_month:f} rebate" if event.rebate_usd_per_kw_month else ""
    price = f"${event.price_usd_per_kw_month:f} per kW-month{rebate}"
    cleared = f"an excess of {event.excess_mw:,f}" if event.obligation_mw is None else f"{event.obligation_mw:,f}"
    return f"{event.area} cleared {cleared} MW for {month_label(event.month)} at {price}"


def _certification(ucap_kw: int, **certified: Any) -> Event:
    return CapacityCertified(ucap_micro_kw=ucap_kw, **certified)


def _certification_sentence(event: CapacityCertified) -> str:
    held = f"{kw_text(event.ucap_micro_kw)} in {event.area} ({event.source})"
    return f"{event.lse} certified {held} for {month_label(event.month)}"


TABLES = (
    InputTable(
        "auctions",
        "An area's result in a month's ICAP Spot Market Auction",
        (
            Column("month", Kind.MONTH, "The month auctioned"),
            AREA,
            Column("price_usd_per_kw_month", Kind.PRICE, "The clearing price", headings=("clearing price",)),
            optional("obligation_mw", Kind.MW, "The area's total obligation, excess included"),
            optional(
                "excess_mw",
                Kind.MW,
                "In its place: the area's whole excess over its requirement",
                headings=("awarded excess",),
            ),
            optional("rebate_usd_per_kw_month", Kind.PRICE, "Any rebate under MST 5.15"),
            REPORTED_ON,
        ),
        one_of=("obligation_mw", "excess_mw"),
        key="month, area",
        build=_auction,
        records=EventKind(AuctionCleared, _auction_sentence, everyone, noun="{0.area} auction"),
        warnings=input_warnings,
        starter_rows=(
            "2025-05,NYCA,4.00,1720,,,2025-04-28",
            "2025-05,G-J,6.00,950,,,2025-04-28",
            "2025-05,NYC,12.00,850,,,2025-04-28",
        ),
    ),
    InputTable(
        "certifications",
        "UCAP that an LSE holds for a month",
        (
            Column("month", Kind.MONTH, "The month it is held for"),
            LSE,
            Column("source", Kind.CHOICE, "How it was got", choices=("bilateral", "auction", "self-supply")),
            replace(AREA, about="The smallest area that it lies in; NYCA for the rest, imports included"),
            Column("ucap_kw", Kind.LOAD, "The UCAP; 0 withdraws it"),
            as_optional(REF, "A contract's or an award's reference, to tell several apart"),
            REPORTED_ON,
        ),
        key="month, lse, source, area, ref",
        build=_certification,
        records=EventKind(CapacityCertified, _certification_sentence, its_owner),
        permits=(Permit(Role.LSE, own_lse),),
        starter_rows=(
            "2025-05,Alder Energy,bilateral,NYC,500000,C-17,2025-04-22",
            "2025-05,Alder Energy,auction,NYCA,400000,,2025-04-22",
        ),
    ),
)

"""A typed row becomes an event. Each builder's parameters are named after its table's columns."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from api.cells.columns import Column, Kind
from api.cells.faults import CellError
from api.cells.reading import parse_cell
from ledger import events
from ledger.admission import RowRefusedError
from ledger.calendar import month_label, period_start
from ledger.events import Event, Terms
from ledger.zones import NYCA


def forecast(
    year: int,
    district: str,
    adjusted_load_mw: Decimal,
    growth_pct: Decimal,
    iso_load_mw: Decimal | Literal["none"] | None,
    reported_on: date,
) -> Event:
    substitute = iso_load_mw if isinstance(iso_load_mw, Decimal) else None
    return events.ForecastReported(
        year, district, adjusted_load_mw, growth_pct, reported_on, substitute, iso_load_mw == "none"
    )


def requirement(
    month: date,
    area: str,
    irm_pct: Decimal | None,
    lcr_pct: Decimal | None,
    peak_mw: Decimal | None,
    exchange_mw: Decimal | None,
    derate_pct: Decimal | Literal["resources"],
    denominator: events.Denominator | None,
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
    if peak_mw and lcr_pct and exchange_mw and exchange_mw * 100 > peak_mw * lcr_pct:
        raise RowRefusedError("exchange_mw", f"this is more than {area}'s whole requirement")
    typed = derate_pct if isinstance(derate_pct, Decimal) else None
    if denominator and typed is not None:
        raise RowRefusedError("denominator", "this applies only where derate_pct is `resources`")
    return events.RequirementSet(month, area, reported_on, typed, irm_pct, lcr_pct, peak_mw, exchange_mw, denominator)


def resource(**rated: Any) -> Event:
    event = events.ResourceRated(**rated)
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


def _locality(area: str) -> None:
    if area == NYCA:
        raise RowRefusedError("area", "Locality Exchange applies to a Locality, not to the NYCA")


def exchange_factor(**given: Any) -> Event:
    event = events.ExchangeFactorSet(**given)
    _locality(event.area)
    exported, imported = event.export_shift_factor, event.import_shift_factor
    if (exported is None, imported is None) != (event.factor_pct is not None,) * 2:
        raise RowRefusedError("factor_pct", "give either the factor or both of its shift factors")
    if exported is not None and imported is not None and (not imported or abs(exported) > abs(imported)):
        raise RowRefusedError("import_shift_factor", "these shift factors give no factor from 0 to 100%")
    return event


def export(**noticed: Any) -> Event:
    event = events.ExportNoticed(**noticed)
    _locality(event.area)
    if (event.over_udr_mw or 0) > event.noticed_mw:
        raise RowRefusedError("over_udr_mw", "this is more than the MW noticed")
    return event


def certification(ucap_kw: int, **certified: Any) -> Event:
    return events.CapacityCertified(ucap_micro_kw=ucap_kw, **certified)


def shift(
    district: str,
    id: str,
    zone: str,
    from_lse: str,
    to_lse: str,
    load_kw: int,
    effective: date,
    reported_on: date,
    account: str | None,
    notice: str | None,
    verified_on: date | None,
) -> Event:
    if from_lse == to_lse:
        raise RowRefusedError("to_lse", f"{from_lse} would both lose and gain the load")
    return events.ShiftReported(
        district, id, zone, from_lse, to_lse, load_kw, effective, reported_on, account, notice, verified_on
    )


def departure(
    district: str,
    id: str,
    zone: str,
    from_lse: str,
    load_kw: int,
    left_on: date,
    reported_on: date,
    account: str | None,
    accepted_on: date | None,
) -> Event:
    return events.DepartureReported(
        district, id, zone, from_lse, None, load_kw, left_on, reported_on, account, accepted_on
    )


def arrival(
    district: str,
    id: str,
    zone: str,
    to_lse: str,
    load_kw: int,
    arrived_on: date,
    reported_on: date,
    account: str | None,
) -> Event:
    return events.ArrivalReported(district, id, zone, None, to_lse, load_kw, arrived_on, reported_on, account)


def dispute(
    dispute: str,
    subject: events.Subject,
    district: str,
    ref: str,
    raised_by: str,
    grounds: str | None,
    forum: Literal["edr", "retail"] | None,
    reported_on: date,
) -> Event:
    kinds = {"report": Kind.DATE, "submittal": Kind.MONTH, "forecast": Kind.YEAR}
    if subject in kinds:
        try:
            key = parse_cell(Column("ref", kinds[subject], "ref"), ref)
        except CellError as error:
            raise RowRefusedError("ref", f"for a {subject}, {error}") from None
        ref = month_label(key) if subject == "submittal" else str(key)
    return events.DisputeOpened(dispute, subject, district, ref, raised_by, forum or "edr", reported_on, grounds)


def terms(outcome: events.Outcome, load_kw: int | None, additional: bool | None, **amended: Any) -> Terms:
    return Terms(outcome, load_micro_kw=load_kw, additional=bool(additional), **amended)


def dispute_step(
    dispute: str, step: events.Step, party: str, note: str | None, reported_on: date, **proposed: Any
) -> Event:
    if proposed["outcome"] is None and (step == "proposal" or any(proposed.values())):
        raise RowRefusedError("outcome", "a proposal needs its outcome")
    if proposed["outcome"] and step == "appointment":
        raise RowRefusedError("outcome", "an arbitrator decides, and does not propose")
    proposal = terms(**proposed) if proposed["outcome"] else None
    return events.DisputeStepTaken(dispute, step, party, reported_on, proposal, note)


def resolution(dispute: str, decided_on: date, **decided: Any) -> Event:
    return events.DisputeResolved(dispute, decided_on, terms(**decided))


def auction(rebate_usd_per_kw_month: Decimal | None, **cleared: Any) -> Event:
    rebate = rebate_usd_per_kw_month or Decimal(0)
    if rebate > cleared["price_usd_per_kw_month"]:
        raise RowRefusedError("rebate_usd_per_kw_month", "the rebate is more than the price")
    return events.AuctionCleared(rebate_usd_per_kw_month=rebate, **cleared)


BUILDERS: dict[str, Callable[..., Event]] = {
    "forecasts": forecast,
    "requirements": requirement,
    "resources": resource,
    "exchange_factors": exchange_factor,
    "exports": export,
    "udrs": events.UdrGranted,
    "elections": events.ElectionMade,
    "certifications": certification,
    "shifts": shift,
    "departures": departure,
    "arrivals": arrival,
    "verifications": events.ShiftVerified,
    "acceptances": events.DepartureAccepted,
    "disputes": dispute,
    "dispute_steps": dispute_step,
    "resolutions": resolution,
    "inclusions": events.InclusionRecorded,
    "auctions": auction,
}

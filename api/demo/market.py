"""An invented, seeded year of LSEs and movements, written as the files that TOs and the ISO would send."""

import csv
import io
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from api.demo import figures
from api.files.sources import Source
from ledger.calendar import FOREVER, add_months, month_label, months_between, year_end, year_start
from ledger.zones import NYCA

SEED = 2021
SHIFTS = 2_400
MONTHS = list(months_between(year_start(figures.YEAR), year_end(figures.YEAR)))
LSES = [f"Demo {tree}" for tree in ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Rowan")]
ALDER, BIRCH, CEDAR, ELM, HAZEL = LSES[:5]
VOIDED_ON, RETIMED_ON, RETIMED_TO = date(2021, 9, 8), date(2021, 12, 3), date(2021, 11, 8)
LAST_DAY = date(2022, 5, 10)

Row = dict[str, object]


@dataclass(frozen=True)
class Move:
    district: str
    id: str
    zone: str
    from_lse: str | None
    to_lse: str | None
    load_kw: Decimal
    effective: date
    reported_on: date
    confirmed_on: date | None
    account: str


def _story(district: str, id: str, zone: str, lses: tuple[str | None, str | None], kw: int, day: date) -> Move:
    told_on = day + timedelta(6)
    return Move(district, id, zone, *lses, Decimal(kw), day, told_on, told_on + timedelta(2), f"DEMO-{id}")


VOIDED = _story("Con Edison", "CAMPUS", "J", (ALDER, BIRCH), 42_000, date(2021, 6, 20))
RETIMED = _story("National Grid", "MILL", "F", (BIRCH, CEDAR), 25_000, date(2021, 10, 18))
PENDING = _story("LIPA", "HOSPITALS", "K", (CEDAR, ELM), 30_000, date(2022, 1, 12))
DEPARTURE = _story("NYPA", "SMELTER", "D", (ALDER, None), 120_000, date(2022, 1, 1))
ARRIVAL = _story("NYSEG", "DATA-CENTER", "C", (None, HAZEL), 15_000, date(2021, 8, 16))


def cut_off(month: date) -> date:
    """The 10th of the month before. TOs send their reports three days earlier."""
    return add_months(month, -1).replace(day=10)


def files() -> list[Source]:
    dice = random.Random(SEED)
    opening = dict(_opening_loads(dice))
    moves = [*_shifts(dice, opening), VOIDED, RETIMED, PENDING, DEPARTURE, ARRIVAL]
    tables = {
        "forecasts": list(_forecasts()),
        "requirements": list(_requirements()),
        "auctions": list(_auctions()),
        "reports": list(_reports(opening, moves)),
        **_movement_tables(moves),
        **_dispute_tables(),
    }
    return [Source.from_bytes(f"invented-{name}.csv", _as_csv(rows)) for name, rows in tables.items()]


def _as_csv(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in rows for column in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _forecasts() -> Iterator[Row]:
    for district, (growth_pct, zones) in figures.DISTRICTS.items():
        load_mw = round(sum(zones.values()) * 100 / (100 + Decimal(growth_pct)), 3)
        row: Row = {"year": figures.YEAR, "district": district, "adjusted_load_mw": load_mw}
        yield {**row, "growth_pct": growth_pct, "reported_on": date(2021, 1, 15)}


def _requirements() -> Iterator[Row]:
    for area, derates in figures.DERATE_PCT.items():
        for month, derate_pct in zip((MONTHS[0], MONTHS[6]), derates, strict=True):
            row: Row = {"month": month_label(month), "area": area, "derate_pct": derate_pct}
            if area == NYCA:
                row["irm_pct"] = figures.IRM_PCT
            else:
                row |= {"lcr_pct": figures.LCR_PCT[area], "peak_mw": figures.LOCALITY_PEAK_MW[area]}
            yield {**row, "reported_on": add_months(month, -2).replace(day=20)}


def _auctions() -> Iterator[Row]:
    for area, prices in figures.PRICES_USD_PER_KW_MONTH.items():
        margin_pct = 100 + Decimal(figures.IRM_PCT) if area == NYCA else Decimal(figures.LCR_PCT[area])
        icap_mw = figures.LOCALITY_PEAK_MW.get(area, figures.NYCA_PEAK_MW) * margin_pct / 100
        for index, (month, price) in enumerate(zip(MONTHS, prices.split(), strict=True)):
            ucap_mw = icap_mw * (100 - Decimal(figures.DERATE_PCT[area][index // 6])) / 100
            yield {
                "month": month_label(month),
                "area": area,
                "price_usd_per_kw_month": price,
                "obligation_mw": round(ucap_mw * (100 + figures.EXCESS_PCT[area]) / 100, 1),
                "reported_on": month - timedelta(4),
            }


def _opening_loads(dice: random.Random) -> Iterator[tuple[tuple[str, str, str], Decimal]]:
    for district, (_, zones) in figures.DISTRICTS.items():
        active = LSES[:3] if district == "NYPA" else LSES[:4] + dice.sample(LSES[4:], 2)
        for zone, load_mw in zones.items():
            weights = [dice.randint(70, 130) * 12 // (rank + 1) for rank in range(len(active))]
            parts = [load_mw * 1000 * weight // sum(weights) for weight in weights]
            parts[0] += load_mw * 1000 - sum(parts)
            yield from (((district, zone, lse), Decimal(part)) for lse, part in zip(active, parts, strict=True))


def _shifts(dice: random.Random, opening: dict[tuple[str, str, str], Decimal]) -> Iterator[Move]:
    held = list(opening)
    losers = dice.choices(held, [int(opening[cell]) for cell in held], k=SHIFTS)
    for number, (district, zone, from_lse) in enumerate(losers, 1):
        to_lse = dice.choice([lse for *where, lse in held if where == [district, zone] and lse != from_lse])
        effective = MONTHS[0] + timedelta(dice.randint(1, 364))
        told_on = effective + timedelta(dice.randint(0, 4))
        verified_on = None if number % 800 == 0 else told_on + timedelta(dice.randint(0, 3))
        load_kw = Decimal(dice.randint(50, 4_000) * dice.choice((1, 1, 2, 10))) / 10
        account = f"DEMO-{dice.randrange(10**8):08}"
        yield Move(district, f"S{number}", zone, from_lse, to_lse, load_kw, effective, told_on, verified_on, account)


def _reports(opening: dict[tuple[str, str, str], Decimal], moves: Sequence[Move]) -> Iterator[Row]:
    """Each holds the movements and the rulings that its TO knew of when it sent it."""
    for month in MONTHS:
        sent_on, loads = cut_off(month) - timedelta(3), dict(opening)
        for move in moves:
            if move is VOIDED and sent_on >= VOIDED_ON:
                move = replace(move, effective=FOREVER)
            if move is RETIMED and sent_on >= RETIMED_ON:
                move = replace(move, effective=RETIMED_TO)
            for lse, sign in ((move.from_lse, -1), (move.to_lse, 1)):
                if lse and move.reported_on <= sent_on and move.effective <= month:
                    cell = (move.district, move.zone, lse)
                    loads[cell] = loads.get(cell, 0) + sign * move.load_kw
        for (district, zone, lse), load_kw in loads.items():
            row: Row = {"district": district, "as_of": month, "zone": zone, "lse": lse, "load_kw": load_kw}
            yield {**row, "notice": f"DEMO-{sent_on:%y%m%d}", "reported_on": sent_on}


def _movement_tables(moves: Sequence[Move]) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {"shifts": [], "departures": [], "arrivals": []}
    for move in moves:
        row: Row = {
            name: getattr(move, name) for name in ("district", "id", "zone", "load_kw", "account", "reported_on")
        }
        if move.from_lse and move.to_lse:
            row |= {"from_lse": move.from_lse, "to_lse": move.to_lse, "notice": f"DEMO-{move.reported_on:%y%m%d}"}
            tables["shifts"].append({**row, "effective": move.effective, "verified_on": move.confirmed_on})
        elif move.from_lse:
            row |= {"from_lse": move.from_lse, "left_on": move.effective, "accepted_on": move.confirmed_on}
            tables["departures"].append(row)
        else:
            tables["arrivals"].append({**row, "to_lse": move.to_lse, "arrived_on": move.effective})
    return tables


def _dispute_tables() -> dict[str, list[Row]]:
    raised = (
        ("D1", VOIDED, "The campus never signed with us", date(2021, 8, 14)),
        ("D2", RETIMED, "Our contract began on 8 November", date(2021, 11, 10)),
        ("D3", PENDING, "Only two of the five hospitals switched", date(2022, 4, 25)),
    )
    disputes: list[Row] = [
        {"dispute": id, "subject": "movement", "district": move.district, "ref": move.id, "raised_by": move.to_lse}
        | {"grounds": f"{grounds} (invented)", "reported_on": day}
        for id, move, grounds, day in raised
    ]
    amended: Row = {"dispute": "D3", "outcome": "amended"}
    steps: list[Row] = [
        {**amended, "step": "request", "party": ELM, "load_kw": 12_000, "reported_on": date(2022, 4, 30)},
        {**amended, "step": "response", "party": CEDAR, "load_kw": 26_000, "reported_on": date(2022, 5, 4)},
    ]
    resolutions: list[Row] = [
        {"dispute": "D1", "outcome": "void", "decided_on": VOIDED_ON},
        {"dispute": "D2", "outcome": "amended", "decided_on": RETIMED_ON, "effective": RETIMED_TO},
    ]
    return {"disputes": disputes, "dispute_steps": steps, "resolutions": resolutions}

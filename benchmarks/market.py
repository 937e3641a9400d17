"""A seeded, skewed, invented market for Capability Year 2021, written as CSV files."""

import csv
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path

from api.demo import figures
from api.demo import market as demo

SWITCH_DAY = date(2021, 10, 14)
SWITCH_ACCOUNTS = 300_000
# A dispute raised in June is left pending, so that its what-if covers the year.
YEAR_LONG_DISPUTE = "D1"
SHIFT_COLUMNS = "district,id,zone,from_lse,to_lse,load_kw,effective,account,notice,verified_on,reported_on"

Cell = tuple[str, str, str]  # district, zone, LSE


def lse_name(rank: int) -> str:
    return f"Supplier {rank:03}"


def kw_cell(watts: int) -> str:
    return f"{watts // 1000}.{watts % 1000:03}"


def one_shift(number: int) -> dict[str, str]:
    row = {"zone": "J", "from_lse": lse_name(1), "to_lse": lse_name(2), "load_kw": "0.001", "effective": "2022-04-20"}
    return {"district": "Con Edison", "id": f"ONE-{number}", **row}


@dataclass(frozen=True)
class Market:
    folder: Path
    shifts: int
    lses: int
    disputes: int

    def write(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        dice = random.Random(2021)
        for source in demo.files():
            if (name := source.name.removeprefix("invented-")) in ("forecasts.csv", "requirements.csv", "auctions.csv"):
                (self.folder / name).write_bytes(b"".join(source.blocks()))
        opening = opening_watts(dice, self.lses)
        changes, disputed = self._write_shifts(dice, opening)
        self._table("reports", "district,as_of,zone,lse,load_kw,notice,reported_on", _reports(opening, changes))
        self._write_disputes(dice, disputed)

    def _table(self, name: str, header: str, rows: Iterable[Iterable[object]]) -> None:
        with (self.folder / f"{name}.csv").open("w", newline="") as file:
            file.write(header + "\n")
            csv.writer(file, lineterminator="\n").writerows(rows)

    def _write_shifts(
        self, dice: random.Random, opening: dict[Cell, int]
    ) -> tuple[dict[date, Counter[Cell]], list[tuple[str, str, str, date]]]:
        """Returns the change that each month's report takes in, and some shifts to dispute."""
        changes: dict[date, Counter[Cell]] = defaultdict(Counter)
        disputed: list[tuple[str, str, str, date]] = []
        switched = min(SWITCH_ACCOUNTS, self.shifts * 3 // 10)
        ordinary = self.shifts - switched
        with (self.folder / "shifts.csv").open("w") as file:
            file.write(SHIFT_COLUMNS + "\n")
            number = 0
            for index in range(1, 365):
                day = demo.MONTHS[0] + timedelta(index)
                count = ordinary * index // 364 - ordinary * (index - 1) // 364
                moves = list(days_moves(dice, opening, count, min(1_000_000, self.shifts) * 1000 // self.shifts))
                if day == SWITCH_DAY:
                    moves += [("Con Edison", "J", lse_name(1), lse_name(2), 2_000)] * switched
                later = [day + timedelta(lag) for lag in range(13)]
                texts = [each.isoformat() for each in later]
                report_month = [next((m for m in demo.MONTHS if demo.cut_off(m) - timedelta(3) >= d), d) for d in later]
                for district, zone, from_lse, to_lse, watts in moves:
                    number += 1
                    lag = dice.randint(1, 7)
                    verified = "" if number % 200 == 0 else texts[lag + dice.randint(0, 5)]
                    file.write(
                        f"{district},S{number:08},{zone},{from_lse},{to_lse},{kw_cell(watts)},"
                        f"{texts[0]},{dice.randrange(10**14, 10**15)},N-{texts[lag]},{verified},{texts[lag]}\n"
                    )
                    changes[report_month[lag]][district, zone, from_lse] -= watts
                    changes[report_month[lag]][district, zone, to_lse] += watts
                if moves and index > 10:
                    disputed.append((moves[-1][0], f"S{number:08}", moves[-1][3], later[12]))
        return changes, disputed

    def _write_disputes(self, dice: random.Random, candidates: list[tuple[str, str, str, date]]) -> None:
        """One in ten is still pending; the others are void, amended or upheld in equal parts."""
        first = next(shift for shift in candidates if shift[0] == "Con Edison")
        chosen = [first, *dice.sample([shift for shift in candidates if shift != first], self.disputes - 1)]
        opened = [(f"D{n}", "movement", *shift[:2], shift[2], shift[3]) for n, shift in enumerate(chosen, 1)]
        self._table("disputes", "dispute,subject,district,ref,raised_by,reported_on", opened)
        outcomes = (("void", ""), ("amended", "1"), ("stands", ""))
        ended = [(row[0], *outcomes[n % 3], row[-1] + timedelta(25)) for n, row in enumerate(opened) if n % 10]
        self._table("resolutions", "dispute,outcome,load_kw,decided_on", ended)


def opening_watts(dice: random.Random, lses: int) -> dict[Cell, int]:
    """Sizes fall off as 1/rank. The 20 largest LSEs serve every district, and the others two in five."""
    opening = {}
    for district, (_, zones) in figures.DISTRICTS.items():
        ranks = [rank for rank in range(1, lses + 1) if rank <= 20 or dice.randrange(5) < 2]
        whole = sum(10**9 // rank for rank in ranks)
        for zone, load_mw in zones.items():
            opening |= {(district, zone, lse_name(r)): load_mw * 10**6 * (10**9 // r) // whole for r in ranks}
    return opening


def days_moves(
    dice: random.Random, opening: dict[Cell, int], count: int, size_per_mille: int
) -> Iterator[tuple[str, str, str, str, int]]:
    """Both sides are drawn by size, so that no LSE runs out of load."""
    rivals: dict[tuple[str, str], list[Cell]] = defaultdict(list)
    for cell in opening:
        rivals[cell[:2]].append(cell)
    sizes = {place: list(accumulate(opening[cell] for cell in cells)) for place, cells in rivals.items()}
    for place in dice.choices(list(rivals), [weights[-1] for weights in sizes.values()], k=count):
        loser = gainer = rivals[place][0]
        while loser == gainer:
            loser, gainer = dice.choices(rivals[place], cum_weights=sizes[place], k=2)
        watts = dice.randint(500, 4_000) * dice.choice((1, 1, 1, 1, 5)) * size_per_mille // 1000
        yield *place, loser[2], gainer[2], watts


def _reports(opening: dict[Cell, int], changes: dict[date, Counter[Cell]]) -> Iterator[tuple[object, ...]]:
    loads = Counter(opening)
    for month in demo.MONTHS:
        loads.update(changes[month])
        sent_on = demo.cut_off(month) - timedelta(3)
        for (district, zone, lse), watts in loads.items():
            yield district, month, zone, lse, kw_cell(watts), f"N-{sent_on}", sent_on

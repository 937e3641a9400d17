"""A seeded, invented market that is lived month by month: `python -m benchmarks.ageing_market FOLDER YEARS DB`.

On the 10th of each month, the operator imports what has come in, runs the next month, and bills those that have ended.
The last such day is left for the benchmark to time.
"""

import csv
import random
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from api import Ledger
from api.demo import market as demo
from benchmarks.market import Cell, days_moves, kw_cell, opening_watts
from ledger.calendar import add_months, capability_year, month_end, month_label, months_between, year_end, year_start

LAST_YEAR = 2025
LAST_MONTH = year_end(LAST_YEAR).replace(day=1)
LSES, SHIFTS_A_MONTH, DISPUTES_A_MONTH = 100, 3_000, 20
# Its shift took effect so many months before the last, where the market is that old.
OLD_DISPUTE, OLD_MONTHS = "OLD", 96
RECENT_DISPUTE = "RECENT"
# A ruling comes within this many months of its shift.
BILLED_MONTHS = 3

Row = dict[str, object]


def _office_day(known_on: date) -> date:
    """The day on which a fact is imported."""
    return add_months(known_on, known_on.day > 10).replace(day=10)


class AgeingMarket:
    def __init__(self, years: int) -> None:
        self.months = list(months_between(year_start(LAST_YEAR - years + 1), LAST_MONTH))
        self._dice = random.Random(years)
        self._opening = opening_watts(random.Random(0), LSES)
        self._rows: dict[date, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
        # What each month's report takes in.
        self._changes: dict[date, Counter[Cell]] = defaultdict(Counter)

    def _add(self, table: str, known_on: date, row: Row) -> None:
        day = min(max(_office_day(known_on), demo.cut_off(self.months[0])), demo.cut_off(LAST_MONTH))
        if known_on <= day:
            self._rows[day][table].append(row)

    def write(self, folder: Path) -> None:
        """A folder of tables for each day at the office."""
        for year in sorted(set(map(capability_year, self.months))):
            self._add_totals(year)
        loads = Counter(self._opening)
        for month in self.months:
            loads.update(self._changes[month])
            sent_on = demo.cut_off(month) - timedelta(3)
            for (district, zone, lse), watts in loads.items():
                row: Row = {"district": district, "as_of": month, "zone": zone, "lse": lse, "load_kw": kw_cell(watts)}
                self._add("reports", sent_on, {**row, "notice": f"N-{sent_on}", "reported_on": sent_on})
            self._add_disputes(month, list(self._add_shifts(month)))
        for day, tables in self._rows.items():
            (folder / str(day)).mkdir(parents=True)
            for table, rows in tables.items():
                with (folder / str(day) / f"{table}.csv").open("w", newline="") as file:
                    writer = csv.DictWriter(file, list(rows[0]))
                    writer.writeheader()
                    writer.writerows(rows)

    def _add_totals(self, year: int) -> None:
        """The demonstration's forecasts, requirements and auctions, moved to another year."""
        later = year - capability_year(demo.MONTHS[0])
        for source in demo.files():
            table = source.name.removeprefix("invented-").removesuffix(".csv")
            if table in ("forecasts", "requirements", "auctions"):
                for row in csv.DictReader(b"".join(source.blocks()).decode().splitlines()):
                    dated = row.keys() & {"year", "month", "reported_on"}
                    row |= {name: f"{int(row[name][:4]) + later}{row[name][4:]}" for name in dated}
                    self._add(table, date.fromisoformat(row["reported_on"]), dict(row))

    def _tell(self, shift: Row, watts: int, known_on: date) -> None:
        """The first report that is sent after a day takes in a change to the shift."""
        moved = self._changes[add_months(known_on, 1 + (known_on.day > 7))]
        moved[str(shift["district"]), str(shift["zone"]), str(shift["from_lse"])] -= watts
        moved[str(shift["district"]), str(shift["zone"]), str(shift["to_lse"])] += watts

    def _add_shifts(self, month: date) -> Iterator[tuple[Row, int, date]]:
        moves = days_moves(self._dice, self._opening, SHIFTS_A_MONTH, 1000)
        for number, (district, zone, from_lse, to_lse, watts) in enumerate(moves):
            day = month + timedelta(self._dice.randrange(1, month_end(month).day))
            told_on = day + timedelta(self._dice.randint(1, 7))
            # A verification in the same row must have come by the day of its import.
            verified_on = min(told_on + timedelta(self._dice.randint(0, 5)), _office_day(told_on))
            shift: Row = {
                **{"district": district, "id": f"S{month:%y%m}-{number}", "zone": zone},
                **{"from_lse": from_lse, "to_lse": to_lse, "load_kw": kw_cell(watts), "effective": day},
                **{"account": self._dice.randrange(10**14, 10**15), "notice": f"N-{told_on}", "reported_on": told_on},
                "verified_on": None if number % 200 == 199 else verified_on,
            }
            self._add("shifts", told_on, shift)
            self._tell(shift, watts, told_on)
            yield shift, watts, day

    def _open(self, dispute: str, shift: Row, day: date) -> None:
        row: Row = {"dispute": dispute, "subject": "movement", "district": shift["district"], "ref": shift["id"]}
        self._add("disputes", day, {**row, "raised_by": shift["to_lse"], "reported_on": day})

    def _add_disputes(self, month: date, shifts: list[tuple[Row, int, date]]) -> None:
        """Void, amended or upheld in equal parts. Two more stay pending, for what-ifs."""
        for number, (shift, watts, day) in enumerate(self._dice.sample(shifts[100:], DISPUTES_A_MONTH)):
            dispute, decided_on = f"D{month:%y%m}-{number}", day + timedelta(37)
            outcome, left = (("void", 0), ("amended", 400), ("stands", watts))[number % 3]
            self._open(dispute, shift, day + timedelta(12))
            ruling: Row = {"outcome": outcome, "load_kw": kw_cell(left) if outcome == "amended" else None}
            self._add("resolutions", decided_on, {"dispute": dispute, **ruling, "decided_on": decided_on})
            self._tell(shift, left - watts, decided_on)
        for dispute, age in ((RECENT_DISPUTE, 3), (OLD_DISPUTE, OLD_MONTHS + 2)):
            if month == add_months(LAST_MONTH, -age):
                shift = next(shift for shift, _, _ in shifts if shift["district"] == "Con Edison")
                self._open(dispute, shift, add_months(LAST_MONTH, -2).replace(day=9))


def live(folder: Path, years: int, db: str) -> None:
    market = AgeingMarket(years)
    market.write(folder)
    with Ledger(db) as ledger:
        for index, month in enumerate(market.months[:-1]):
            day = demo.cut_off(month)
            ledger.import_tables(*sorted((folder / str(day)).iterdir()))
            ledger.run(month, known_on=day)
            for ended in market.months[: max(index - 1, 0)][-BILLED_MONTHS:]:
                ledger.settle(month_label(ended), known_on=day)


if __name__ == "__main__":
    live(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])

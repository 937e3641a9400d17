"""A ledger in its tenth year against one in its first, on the same day at the office."""

import sys
from collections import defaultdict
from pathlib import Path

from api.demo.market import cut_off
from benchmarks.ageing_market import LAST_MONTH, OLD_DISPUTE, RECENT_DISPUTE
from benchmarks.databases import Databases
from benchmarks.figures import compared, heading, judged_memory
from benchmarks.market import lse_name
from benchmarks.processes import UCAP, Cost, command, in_turn, timed, typical
from ledger.calendar import add_months, month_label

YEARS = (10, 1)
KNOWN_ON = ("--known-on", cut_off(LAST_MONTH))
LATEST, ENDED = month_label(LAST_MONTH), month_label(add_months(LAST_MONTH, -2))
CORRECTED = f"{month_label(add_months(LAST_MONTH, -4))}..{month_label(add_months(LAST_MONTH, -3))}"
SETTLE = "`settle`"
# A read is so short that one slow moment would decide its ratio. A write cannot be repeated on the same day.
READS_A_DAY, WRITES = 3, ("import", "run", "settle")


def office_day(folder: Path) -> dict[str | None, tuple[tuple[object, ...], float | None]]:
    """Its commands in order, each with its target."""
    return {
        "One month's import": (("import", *sorted((folder / str(KNOWN_ON[1])).iterdir())), 1.5),
        "`shares`": (("shares", LATEST), 1.5),
        "`run`": (("run", LATEST, *KNOWN_ON), 1.5),
        "`status`": (("status",), 1.5),
        SETTLE: (("settle", ENDED, *KNOWN_ON), 1.5),
        None: (("settle", CORRECTED, *KNOWN_ON), None),
        "`statement`, largest LSE": (("statement", lse_name(1), ENDED), 1.5),
        "A what-if": (("whatif", RECENT_DISPUTE), 1.5),
        "`corrections`": (("corrections",), 1.5),
        "`corrections --format csv --no-billed`": (("corrections", "--format", "csv", "--no-billed"), 1.5),
        "`corrections --format csv`, with every billed month": (("corrections", "--format", "csv"), 1.5),
    }


def old_void(db: str) -> Cost:
    ruling = ("dispute", "resolve", OLD_DISPUTE, "--outcome", "void", "--on", KNOWN_ON[1])
    priced, billed = (timed(*UCAP, *words, "--db", db) for words in (ruling, ("settle", "--all", *KNOWN_ON)))
    return Cost(priced.seconds + billed.seconds, max(priced.peak_mb, billed.peak_mb))


def measure(title: str, databases: Databases, folder: Path, repeats: int) -> None:
    heading(f"{title}: ten years against one")
    for years in YEARS:
        timed(sys.executable, "-m", "benchmarks.ageing_market", folder / str(years), years, databases.new(f"y{years}"))
    costs: dict[str | None, list[list[Cost]]] = defaultdict(lambda: [[], []])
    days = [office_day(folder / str(years)) for years in YEARS]
    voids = []
    for _ in range(repeats):
        copies = [databases.new(f"copy{years}", f"y{years}") for years in YEARS]
        for name, (words, _target) in days[0].items():
            for _ in range(1 if words[0] in WRITES else READS_A_DAY):
                for own, day, db in zip(costs[name], days, copies, strict=True):
                    own.append(timed(*UCAP, *day[name][0], "--db", db))
        voids.append(old_void(copies[0]))
    old = {name: typical(own[0]) for name, own in costs.items() if name}
    for name, cost in old.items():
        compared(name, cost, typical(costs[name][1]), days[0][name][1])
    copies = [databases.new(f"copy{years}", f"y{years}") for years in YEARS]
    for name in ("audit verify", "rebuild"):
        old[name], young = in_turn(repeats, *(command(db, *name.split()) for db in copies))
        compared(f"`{name}`", old[name], young, 12)
    old["the void"] = typical(voids)
    compared("A void of 96 months, priced and billed, against one `settle`", old["the void"], old[SETTLE], 15)
    judged_memory(old)

"""Prints the figures of docs/performance.md, as Markdown."""

import argparse
import compileall
import os
import platform
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psycopg

from api.demo.figures import DISTRICTS
from benchmarks.market import YEAR_LONG_DISPUTE, Market, lse_name
from benchmarks.processes import PEERS, UCAP, Cost, in_turn, serving, timed
from tests.postgres import postgres_server

PEER_SHIFTS = 200_000
# The day falls while the mass switch is reported and not yet verified, which is the costliest view.
KNOWN_ON = ("--known-on", "2021-10-20")
READS = {
    "`shares`": ("shares", "2022-02"),
    "`shares --known-on`": ("shares", "2021-11", *KNOWN_ON),
    "`explain`, largest LSE": ("explain", lse_name(1), "2022-02"),
    "`explain --known-on`": ("explain", lse_name(1), "2021-11", *KNOWN_ON),
    "`audit log`, a filtered page": ("audit", "log", "--lse", lse_name(2), "--effective-from", "2022-01-01"),
    "`audit log --known-to`": ("audit", "log", "--lse", lse_name(2), "--known-to", KNOWN_ON[1], "--newest-first"),
}
WHATIF = ("whatif", YEAR_LONG_DISPUTE)
# These have no target. Most work out all twelve months.
REVIEWS = {
    "`settle --dry-run`, one month": ("settle", "2021-10", "--dry-run"),
    "`status`": ("status",),
    "`exposure`": ("exposure",),
    "`corrections`": ("corrections",),
    "`statement`, largest LSE": ("statement", lse_name(1), "2022-02", "--unbilled"),
}
NewDb = Callable[[str], str]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def judged(name: str, figures: str, ratio: float, *, least: float = 0, most: float = float("inf")) -> None:
    target = f"at least {least:g}" if least else f"at most {most:g}"
    row(name, figures, f"{ratio:.2f}", target, "met" if least <= ratio <= most else "**missed**")


@contextmanager
def databases(kind: str, folder: Path) -> Iterator[NewDb]:
    if kind == "sqlite":
        yield lambda name: f"sqlite:///{folder / name}.db"
        return
    with postgres_server() as server:
        with psycopg.connect(server.url()) as connection:
            print(f"PostgreSQL {connection.info.parameter_status('server_version')}\n")
        yield lambda name: server.new_database(name).replace("postgresql://", "postgresql+psycopg://")


def load(market: Market, db: str) -> Cost:
    """Imports, and then issues the year's runs so that what-ifs have money to move."""
    cost = timed(*UCAP, "import", *market.folder.glob("*.csv"), "--db", db, with_helpers=True)
    timed(*PEERS[:-1], "benchmarks.runs", db)
    return cost


def rebuild(db: str) -> Cost:
    return timed(*UCAP, "rebuild", "--db", db, with_helpers=True)


def reading(db: str, *command: str) -> Callable[[int], Cost]:
    return lambda _: timed(*UCAP, *command, "--db", db)


def one_shift(number: int) -> dict[str, str]:
    row = {"zone": "J", "from_lse": lse_name(1), "to_lse": lse_name(2), "load_kw": "0.001", "effective": "2022-04-20"}
    return {"district": "Con Edison", "id": f"ONE-{number}", **row}


def record_one(db: str, number: int) -> Cost:
    district, id, *options = one_shift(-1 - number).items()
    flags = [part for name, value in options for part in (f"--{name.replace('_', '-')}", value)]
    return timed(*UCAP, "shift", "record", district[1], id[1], *flags, "--db", db)


def against_peers(db: str, peer_db: str, usual: Market, repeats: int) -> tuple[Cost, Cost]:
    """Fills the ledger, and returns the costs of its import and of a rebuild."""
    shifts, sample = usual.folder / "shifts.csv", min(PEER_SHIFTS, usual.shifts)
    peer_save = timed(*PEERS, "save", peer_db, shifts, sample)
    imported = load(usual, db)
    peer_start, peer_replay, rebuilt, whatif = in_turn(
        repeats,
        lambda _: timed(*PEERS, "start", peer_db),
        lambda _: timed(*PEERS, "replay", peer_db, sample, *DISTRICTS),
        lambda _: rebuild(db),
        lambda _: in_turn(3, reading(db, *WHATIF))[0],
    )
    for name, ours, theirs, least in (("Import", imported, peer_save, 4), ("Rebuild", rebuilt, peer_replay, 5)):
        # For all the shifts, the peer would still start only once.
        peer_seconds = peer_start.seconds + (theirs.seconds - peer_start.seconds) * usual.shifts / sample
        rate, peer_rate = usual.shifts / ours.seconds, usual.shifts / peer_seconds
        figures = f"{ours.seconds:.1f} s, {ours.peak_mb} MB; {rate:,.0f} shifts/s against {peer_rate:,.0f}"
        judged(f"{name}, against eventsourcing", figures, rate / peer_rate, least=least)
    [summed] = in_turn(repeats, lambda _: timed(*PEERS, "sum", shifts))
    row(
        "Import's time, against DuckDB's sum",
        f"{summed.seconds:.2f} s",
        f"{imported.seconds / summed.seconds:.0f}",
        "",
        "",
    )
    judged(
        "Rebuild's time, against a year-long what-if",
        f"{whatif.seconds:.2f} s",
        rebuilt.seconds / whatif.seconds,
        least=20,
    )
    return imported, rebuilt


def compared(name: str, cost: Cost, base: Cost, most: float) -> None:
    judged(name, f"{cost.seconds:.2f} s against {base.seconds:.2f} s", cost.seconds / base.seconds, most=most)


def measure(new_db: NewDb, tiny: Market, usual: Market, large: Market | None, repeats: int) -> None:
    row("Measure", "Figures", "Ratio", "Target", "")
    row(*["---"] * 5)
    small, db = new_db("tiny"), new_db("usual")
    load(tiny, small)
    imported, rebuilt = against_peers(db, new_db("peer"), usual, repeats)
    for name, command in READS.items():
        compared(f"{name}, against tiny", *in_turn(2 * repeats, reading(db, *command), reading(small, *command)), 2)
    compared("One shift, against tiny", *in_turn(2 * repeats, partial(record_one, db), partial(record_one, small)), 1.2)
    for name, command in REVIEWS.items():
        row(name, f"{in_turn(3, reading(db, *command))[0].seconds:.2f} s", "", "", "")
    with serving(db) as requests_per_second:
        for name, request in {
            "one LSE's shares": lambda n: (f"/v1/shares/2022-02?lse=Supplier%20{n % 20 + 1:03}", None),
            "a page of the audit log": lambda n: (f"/v1/audit/events?lse=Supplier%20{n % 20 + 1:03}", None),
            "one shift recorded": lambda n: ("/v1/tables/shifts", {"rows": [one_shift(n)]}),
        }.items():
            row(f"API, {name}", f"{requests_per_second(request):.1f} requests/s", "", "", "")
    if large is None:
        return
    big = new_db("large")
    pairs = {"Import": [load(large, big), imported], "Rebuild": [rebuild(big), rebuilt]}
    for name, command in (*list(READS.items())[::2], ("What-if", WHATIF)):
        pairs[name] = in_turn(repeats, reading(big, *command), reading(db, *command))
    for name, (cost, base) in pairs.items():
        compared(f"{name}, at ten times the size", cost, base, 12)
    # A child's peak starts at its parent's size, so only the greatest of them says much.
    peak_mb, name = max((cost.peak_mb, name) for name, (cost, _) in pairs.items())
    judged("Peak memory there, in GB", f"{name}, {peak_mb} MB", peak_mb / 1024, most=1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--shifts", type=int, default=1_000_000)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), action="append")
    parser.add_argument("--large", action="store_true", help="also ten times the size: 25 GB of disk")
    parser.add_argument(
        "--repeats", type=int, default=5, help="of each rebuild, and twice as many of each short command"
    )
    options = parser.parse_args()
    # An installed copy has its bytecode, and so have the peers. A checkout may not.
    for package in ("ledger", "projections", "api"):
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    print(f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(prefix="ucap-bench-") as name:
        folder = Path(name)
        tiny, usual = Market(folder / "tiny", 1_000, 10, 5), Market(folder / "usual", options.shifts, 300, 200)
        large = Market(folder / "large", 10 * options.shifts, 300, 200) if options.large else None
        for market in filter(None, (tiny, usual, large)):
            market.write()
        for kind in options.database or ("sqlite", "postgresql"):
            print(f"\n### {kind}, {options.shifts:,} shifts\n")
            with tempfile.TemporaryDirectory(dir=folder) as files, databases(kind, Path(files)) as new_db:
                measure(new_db, tiny, usual, large, options.repeats)


main()

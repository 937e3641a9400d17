"""One year of very many shifts, against stock eventsourcing, the release and a tiny ledger."""

import csv
from functools import partial
from itertools import islice
from pathlib import Path

from api.demo.figures import DISTRICTS
from benchmarks import serving
from benchmarks.databases import Databases
from benchmarks.figures import compared, heading, judged, judged_memory
from benchmarks.market import YEAR_LONG_DISPUTE, Market, lse_name, one_shift
from benchmarks.processes import PEERS, UCAP, Cost, command, in_turn, timed

PEER_SHIFTS = 200_000
SHARES = ("shares", "2022-02")
# The day falls while the mass switch is reported and not yet verified, which is the costliest view.
KNOWN_ON = ("--known-on", "2021-10-20")
READS = {
    "`shares`": SHARES,
    "`shares --known-on`": ("shares", "2021-11", *KNOWN_ON),
    "`explain`, largest LSE": ("explain", lse_name(1), "2022-02"),
    "`audit log`, a filtered page": ("audit", "log", "--lse", lse_name(2), "--effective-from", "2022-01-01"),
}
# Most of these work out all twelve months.
REVIEWS = {
    "`corrections`": (("corrections",), 4),
    "`statement`, largest LSE": (("statement", lse_name(1), "2022-02", "--unbilled"), 4),
    "`status`": (("status",), None),
    "A year-long what-if": (("whatif", YEAR_LONG_DISPUTE), None),
}
SHORT_COMMANDS = (("--help",), SHARES, ("requirements", "2022-02"), ("status",), ("exposure",), ("audit", "log"))


def load(market: Market, db: str, source: Path | None = None) -> Cost:
    """Imports, and then issues the year's runs so that what-ifs have money to move."""
    cost = timed(*UCAP, "import", *market.folder.glob("*.csv"), "--db", db, source=source, with_helpers=True)
    timed(*PEERS[:-1], "benchmarks.runs", db, source=source)
    return cost


def record_one(db: str, number: int) -> Cost:
    district, id, *options = one_shift(-1 - number).items()
    flags = [part for name, value in options for part in (f"--{name.replace('_', '-')}", value)]
    return timed(*UCAP, "shift", "record", district[1], id[1], *flags, "--db", db)


def against_peers(databases: Databases, market: Market, release: Path, repeats: int) -> dict[str, Cost]:
    """Fills the ledgers "usual" and "old", and returns the costs of an import and a rebuild."""
    shifts, sample = market.folder / "shifts.csv", min(PEER_SHIFTS, market.shifts)
    peer_save, imported, old_imported = in_turn(
        repeats,
        lambda _: timed(*PEERS, "save", databases.new("peer"), shifts, sample),
        lambda _: load(market, databases.new("usual")),
        lambda _: load(market, databases.new("old"), release),
    )
    db, old_db, peer_db = map(databases.url, ("usual", "old", "peer"))
    peer_start, peer_replay, rebuilt, old_rebuilt = in_turn(
        repeats,
        lambda _: timed(*PEERS, "start", peer_db),
        lambda _: timed(*PEERS, "replay", peer_db, sample, *DISTRICTS),
        command(db, "rebuild"),
        command(old_db, "rebuild", source=release),
    )
    for name, ours, old, theirs, least in (
        ("Import", imported, old_imported, peer_save, 5),
        ("Rebuild", rebuilt, old_rebuilt, peer_replay, 6),
    ):
        # For all the shifts, the peer would still start only once.
        peer_seconds = peer_start.seconds + (theirs.seconds - peer_start.seconds) * market.shifts / sample
        for whose, seconds, target in (("eventsourcing", peer_seconds, least), ("the release", old.seconds, 0.9)):
            figures = f"{market.shifts / ours.seconds:,.0f} against {market.shifts / seconds:,.0f} shifts a second"
            judged(f"{name}, against {whose}", figures, seconds / ours.seconds, least=target)
    compared("Import, against DuckDB's sum", imported, in_turn(repeats, lambda _: timed(*PEERS, "sum", shifts))[0])
    return {"Import": imported, "Rebuild": rebuilt}


def later_news(databases: Databases, market: Market, repeats: int) -> None:
    """A tenth as many rows again, each file into a copy of the ledger."""
    with (market.folder / "shifts.csv").open(newline="") as file:
        # The latest, less those that wait or that a ruling may have amended.
        rows = [row for row in islice(csv.DictReader(file), market.shifts * 9 // 10, None) if row["verified_on"]]
    late = {"reported_on": "2022-05-20", "verified_on": "2022-05-20"}
    files = {
        "new shifts": [row | late | {"id": f"N{row['id']}", "account": f"9{row['account']}"} for row in rows],
        "verifications": [{"district": r["district"], "id": r["id"], "verified_on": "2022-05-20"} for r in rows],
        "restated shifts": [row | late | {"load_kw": "0.4"} for row in rows],
    }
    for name, table in files.items():
        with market.folder.with_name(f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([table[0], *map(dict.values, table)])

    def into_a_copy(name: str, attempt: int) -> Cost:
        return command(databases.new("copy", "usual"), "import", market.folder.with_name(f"{name}.csv"))(attempt)

    costs = dict(zip(files, in_turn(repeats, *(partial(into_a_copy, name) for name in files)), strict=True))
    for name in list(files)[1:]:
        compared(f"{len(rows):,} {name}, against as many new shifts", costs[name], costs["new shifts"], 2)


def measure(title: str, databases: Databases, markets: list[Market], release: Path, repeats: int) -> None:
    tiny, usual, *large = markets
    heading(f"{title}: {usual.shifts:,} shifts")
    small, old_small = map(databases.new, ("tiny", "old_tiny"))
    load(tiny, small)
    load(tiny, old_small, release)
    costs = against_peers(databases, usual, release, repeats)
    db, old_db = map(databases.url, ("usual", "old"))
    later_news(databases, usual, repeats)
    for name, words in READS.items():
        compared(f"{name}, against tiny", *in_turn(2 * repeats, command(db, *words), command(small, *words)), 2)
    for name, (words, most) in REVIEWS.items():
        costs[name], shares = in_turn(repeats, command(db, *words), command(db, *SHARES))
        compared(f"{name}, against `shares`", costs[name], shares, most)
    for words in SHORT_COMMANDS:
        pair = in_turn(2 * repeats, command(small, *words), command(old_small, *words, source=release))
        compared(f"`{' '.join(words)}` on tiny, against the release", *pair, 1.5 if words == ("--help",) else 2)
    compared("One shift, against tiny", *in_turn(2 * repeats, partial(record_one, db), partial(record_one, small)), 1.2)
    judged_memory(costs)
    serving.measure(db, old_db, release, usual)
    for market in large:
        heading(f"{title}: {market.shifts:,} shifts against {usual.shifts:,}")
        big = databases.new("large")
        pairs = {
            "Import": [load(market, big), costs["Import"]],
            "Rebuild": [command(big, "rebuild")(0), costs["Rebuild"]],
        }
        pairs |= {name: in_turn(repeats, command(big, *words), command(db, *words)) for name, words in READS.items()}
        for name, (cost, base) in pairs.items():
            compared(name, cost, base, 12)
        judged_memory({name: cost for name, (cost, _) in pairs.items()})

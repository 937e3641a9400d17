"""Seeded damage to archives, layouts and the files that they read. test_limits.py runs it under its caps."""

import gzip
import random

from ledger.errors import LedgerError
from tests.tables.files import CASES, SHIFT, SHIFTS, read, zipped

EVERYTHING = """table = "reports"
dates = "day first"
sheet = ["Zone *"]
fill_down = ["Area"]
ignore = "Memo"
[columns]
lse = "ESCO"
zone = "Area"
load_mw = "Tag"
notice = ["Ref", "Area"]
[title]
as_of = "*as of {}"
[group_labels]
district = "District {}"
[keep]
Status = ["ok", 1]
[codes.zone]
1 = "A"
"""
GROUPED = """Loads as of 1/5/2025
Area,ESCO,Tag,Ref,Status,Memo
,,MW,,,
District M,,5
1,A,1.5,7,ok,
,B,2,8,no,x
,M,1.5,9,1,
A Total,,5,,,
Note: invented
"""
PAIRS = [
    (EVERYTHING, GROUPED),
    *(
        ((CASES / f"{n}.toml").read_text(), (CASES / f"{n}.csv").read_text())
        for n in ("utility-switches", "zones-across")
    ),
]
WORDS = [
    *'\n,;"[]{}*=.-#\\\0 0',
    "{}",
    "Total",
    "1e999",
    "nan",
    "true",
    "[[a]]",
    "[" * 600,
    "9" * 5000,
    "Zone A",
    "\u2028",
]


def damaged_text(dice, text):
    for _ in range(dice.randint(1, 3)):
        lines, at = text.split("\n"), dice.randrange(len(text) + 1)
        moved = dice.choice(lines)
        if dice.random() < 0.5:
            lines.remove(moved)
        lines.insert(dice.randint(0, len(lines)), moved)
        text = dice.choice(["\n".join(lines), text[:at] + dice.choice([*WORDS, ""]) + text[at + dice.randint(0, 6) :]])
    return text


def damaged_bytes(dice, data):
    at = dice.randrange(len(data))
    return dice.choice(
        [data[:at], data[:at] + dice.choice([b"\xff" * 4, bytes(4), dice.randbytes(4)]) + data[at + 4 :]]
    )


def main(rounds=150, seed=15):
    dice, seen = random.Random(seed), set()
    table = f"{SHIFTS}\n{SHIFT}".encode()
    packed = gzip.compress(table, mtime=0)
    archives = [packed, zipped({"a.csv": table, "b/c.gz": packed, "d.zip": zipped({"e.csv": table})})]
    for _ in range(rounds):
        layout, text = dice.choice(PAIRS)
        values = {"as_of": "2025-05-01", "notice": "N"} if "across" in layout else {}
        for kind, arguments in {
            "archive": (damaged_bytes(dice, dice.choice(archives)),),
            "file": (damaged_text(dice, text), layout),
            "layout": (text, damaged_text(dice, layout)),
        }.items():
            try:
                read(*arguments, **values)
                seen.add(f"{kind}:read")
            except LedgerError:
                seen.add(f"{kind}:refused")
    print(*sorted(seen))

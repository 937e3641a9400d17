"""Makes the stored ledger of the newest format: `python -m tests.formats.make_newest`, only until it is released."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from api import Ledger
from api.access.roles import Role
from api.tokens.tokens import Tokens
from ledger.storage.migrations import FORMAT_VERSION
from tests.formats.stored import packed, unpack

SHIFT = "district,id,zone,from_lse,to_lse,load_kw,effective,verified_on,reported_on\n"
NEW_FACTS = (
    "year,area,floor_pct,reported_on\n2026,NYC,75,2026-01-10",
    "year,case,area,lcr_pct,lole_days,cost_usd,reported_on\n2026,Invented,NYC,80,0.1,1000,2026-01-20",
    "month,area,lcr_pct,peak_mw,derate_pct,reported_on\n2026-05,NYC,study,1050,5,2026-03-20",
    "udr,granted_mw,dissimilar_year,first_year,reported_on\nInvented Tie,100,yes,2026,2026-01-15",
    "month,generator,area,control_area,cris_mw,dmnc_mw,noticed_mw,reported_on\n"
    "2026-08,Invented Station,NYC,PJM,80,79,4,2026-03-20",
    "quarter,interest_pct,reported_on\n2025-Q4,7.25,2025-09-15\n2026-Q1,7,2025-12-15",
    "month,area,price_usd_per_kw_month,excess_mw,reported_on\n"
    "2025-09,NYCA,4,100,2025-08-28\n2025-09,G-J,6,50,2025-08-28\n2025-09,NYC,12,50,2025-08-28",
    SHIFT + "Metro,S4,J,Alder Co,Birch Power,900,2025-09-16,2025-12-01,2025-12-01",
)
LAYOUT = """table = "shifts"
[columns]
id = "Premise"
from_lse = "Old"
to_lse = "New"
load_kw = "Tag"
effective = "Start"
[constants]
district = "Metro"
zone = "J"
"""


def record_what_is_new(ledger, folder):
    """An invented event of each type and form that the format adds. None may change the worked example's figures."""

    def file(name, text):
        (path := Path(folder, name)).write_text(text + "\n")
        return path

    ledger.alias("lse", "Alder Co", "Alder Energy")
    ledger.import_tables(*(file(f"new-{number}.csv", text) for number, text in enumerate(NEW_FACTS)))
    ledger.layouts.add("Metro", file("metro.toml", LAYOUT))
    junk = file("junk.csv", "Premise,Old,New,Tag,Start\nJ1,Alder Energy,Birch Power,7,2025-10-10")
    ledger.import_tables(junk, set={"reported_on": "2025-10-11"})
    ledger.retract(files=[junk], reason="Sent in error")
    ledger.run("2025-09", known_on="2025-08-10")
    ledger.settle("2025-09", known_on="2025-10-10")
    ledger.settle("2025-09", known_on="2026-01-10", interest=True)
    ledger.close_months("2025-06..2025-07")
    ledger.reopen_months("2025-07", reason="A ruling is awaited")
    tokens = Tokens(ledger.session)
    tokens.create("alder", Role.LSE, lse="Alder Energy")
    tokens.revoke("alder")


def main():
    with TemporaryDirectory() as folder:
        path = unpack(FORMAT_VERSION - 1, Path(folder, "ledger.db"))
        with Ledger(path, actor="tester") as ledger:
            record_what_is_new(ledger, folder)
            events, result = list(ledger.audit.stream()), ledger.audit.verify()
        assert result.is_sound, result.rows
        with closing(sqlite3.connect(path)) as database:
            database.execute("VACUUM")
        packed(FORMAT_VERSION).write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    counts = len(events), len({event.type for event in events}), result.runs, result.invoices
    print(f"For STORED in test_released_formats.py: {FORMAT_VERSION}: {(*counts, result.root)}")


if __name__ == "__main__":
    main()

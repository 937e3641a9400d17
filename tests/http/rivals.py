"""A market in which each figure that an outsider must not learn is a number found nowhere else."""

import re

from tests.support import rows

# Alder shares District North with Birch alone, so any total there gives Birch away. Zelkova is in South.
TABLES = {
    "forecasts": """
        year,district,adjusted_load_mw,growth_pct,reported_on
        2025,North,913.579,0,2025-01-15
        2025,South,486.421,0,2025-01-15
    """,
    "requirements": """
        month,area,irm_pct,derate_pct,reported_on
        2025-05,NYCA,25,4,2025-03-20
    """,
    "reports": """
        district,as_of,zone,lse,load_kw,notice,reported_on
        North,2025-05-01,A,Alder Energy,200000,N1,2025-04-07
        North,2025-05-01,A,Birch Power,657913,N1,2025-04-07
        North,2025-07-01,A,Alder Energy,199000,N2,2025-07-07
        North,2025-07-01,A,Birch Power,648271,N2,2025-07-07
        South,2025-05-01,B,Zelkova Supply,371293,N3,2025-04-07
        South,2025-05-01,B,Birch Power,117649,N3,2025-04-07
    """,
    "shifts": """
        district,id,zone,from_lse,to_lse,load_kw,effective,account,verified_on,reported_on
        North,OURS,A,Alder Energy,Birch Power,1000,2025-06-10,A-1,2025-06-12,2025-06-11
        North,MOVED,A,Birch Power,Alder Energy,40,2025-06-20,A-2,,2025-06-21
        North,MOVED,A,Birch Power,Yew Trading,4913,2025-06-20,HUSH-ACCOUNT-1,,2025-06-22
        South,HUSH-S1,B,Zelkova Supply,Birch Power,28561,2025-06-10,HUSH-ACCOUNT-2,2025-06-12,2025-06-11
        South,HUSH-S2,B,Zelkova Supply,Birch Power,14641,2025-06-15,HUSH-ACCOUNT-3,,2025-06-16
    """,
    "departures": """
        district,id,zone,from_lse,load_kw,left_on,account,accepted_on,reported_on
        North,HUSH-X1,A,Birch Power,19683,2025-06-05,HUSH-ACCOUNT-4,2025-06-06,2025-06-05
    """,
    "disputes": """
        dispute,subject,district,ref,raised_by,grounds,reported_on
        D-OURS,movement,North,OURS,Alder Energy,Not ours,2025-08-01
        D-REPORT,report,North,2025-07-01,Alder Energy,Too high,2025-08-01
        D-FORECAST,forecast,North,2025,Alder Energy,Too high,2025-08-01
        HUSH-D1,movement,North,HUSH-X1,Birch Power,HUSH grounds,2025-08-01
        HUSH-D2,movement,South,HUSH-S1,Zelkova Supply,HUSH grounds,2025-08-01
        HUSH-D3,report,North,2025-05-01,Birch Power,HUSH grounds,2025-08-01
    """,
    "dispute_steps": """
        dispute,step,party,outcome,adjusted_load_mw,reported_on
        D-FORECAST,proposal,Alder Energy,amended,0.001,2025-08-02
    """,
    "auctions": """
        month,area,price_usd_per_kw_month,obligation_mw,reported_on
        2025-06,NYCA,4.00,1800,2025-05-28
        2025-07,NYCA,4.00,1800,2025-06-27
    """,
    "certifications": """
        month,lse,source,area,ucap_kw,ref,reported_on
        2025-06,Birch Power,bilateral,NYCA,531441,HUSH-CONTRACT,2025-06-02
    """,
    "resources": """
        month,resource,zone,ucap_mw,icap_mw,reported_on
        2025-05,HUSH-PLANT,A,1500,1600,2025-03-20
    """,
}


def fill(ledger, folder):
    for table, text in TABLES.items():
        path = folder / f"HUSH-{table}.csv"
        path.write_text("\n".join(line.strip() for line in text.strip().splitlines()))
    ledger.import_tables(*folder.glob("HUSH-*.csv"))
    ledger.run("2025-06", known_on="2025-05-10")
    ledger.run("2025-07", known_on="2025-06-10")
    ledger.settle("2025-06", known_on="2025-07-10")


def figures_in(text):
    """Every number of four digits or more, without its marks, so that 1,234.5 MW and 1234500 kW are alike."""
    found = re.findall(r"(?<![\w.-])-?\d[\d,]*(?:\.\d+)?(?![\w-])", text)
    return {digits for each in found if len(digits := re.sub(r"\D", "", each).strip("0")) >= 4}


def figures_of_others(ledger, is_own):
    """The inputs, results and district totals that are not the holder's, by the ledger's own unscoped word."""
    hidden, own = set(), set()
    found = [
        row for table in ("forecasts", "reports", "shifts", "departures") for row in rows(table, TABLES[table]).rows
    ]
    found += [{"district": "North", "total": total} for total in (857913, 847271, 838230, 913578)]
    for month in ("2025-06", "2025-07"):
        for shares in (ledger.shares(month), ledger.issued_run(month)):
            found += map(vars, (*shares.rows, *shares.totals))
        found += map(vars, (*ledger.settle(month, dry_run=True).rows, *ledger.position(month).rows))
    found += map(vars, (*ledger.invoice(1).rows, *ledger.reconcile("2025-07").rows))
    for row in found:
        numbers = " ".join(str(value) for name, value in row.items() if name.endswith(("_kw", "_mw", "_usd", "total")))
        (own if is_own(row) else hidden).update(figures_in(numbers))
    return hidden - own

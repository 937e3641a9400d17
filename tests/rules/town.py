"""An invented market in which the arithmetic can be done in the head.

Town's forecast is 100 MW, with no reserve margin and no derate, so while its loads add up to 100,000 kW
each LSE's share is its load. Capacity costs $3 per kW-month.
"""

from api import BadRowsError, Rows
from tests.support import rows


def found(ledger, year=2025):
    ledger.import_tables(*year_inputs(year), report(f"{year}-05-01", f"{year}-04-07", A=60_000, B=40_000))
    return ledger


def year_inputs(year):
    early, months = f"{year}-03-01", [f"{year + (4 + n) // 12}-{(4 + n) % 12 + 1:02}" for n in range(12)]
    common = {"area": "NYCA", "reported_on": early}
    return [
        rows("forecasts", f"year,district,adjusted_load_mw,growth_pct,reported_on\n{year},Town,100,0,{early}"),
        Rows("requirements", [{**common, "month": month, "irm_pct": 0, "derate_pct": 0} for month in months[::6]]),
        Rows("auctions", [{**common, "month": m, "price_usd_per_kw_month": 3, "obligation_mw": 100} for m in months]),
    ]


def report(as_of, sent_on, zone="A", district="Town", **loads_kw):
    common = {"district": district, "as_of": as_of, "zone": zone, "notice": "N", "reported_on": sent_on}
    return Rows("reports", [{**common, "lse": lse, "load_kw": load_kw} for lse, load_kw in loads_kw.items()])


def shift(id, load_kw, effective, reported_on, verified_on=None, from_lse="A", to_lse="B", **more):
    row = {"district": "Town", "id": id, "zone": "A", "from_lse": from_lse, "to_lse": to_lse, "load_kw": load_kw}
    return Rows(
        "shifts", [{**row, "effective": effective, "verified_on": verified_on, "reported_on": reported_on, **more}]
    )


def submittal(day, sent_on, a_to_b_kw):
    common = {"district": "Town", "day": day, "zone": "A", "notice": "N", "reported_on": sent_on}
    return Rows(
        "submittals", [{**common, "lse": "A", "change_kw": -a_to_b_kw}, {**common, "lse": "B", "change_kw": a_to_b_kw}]
    )


def dispute(ledger, ref, on, id="D1", subject="movement", **more):
    ledger.disputes.open(id, subject=subject, district="Town", ref=ref, raised_by="B", on=on, **more)


def shares(ledger, month, area="NYCA", **view):
    return {row.lse: row.requirement_kw for row in ledger.shares(month, area=area, **view).rows}


def amounts(result):
    return {row.lse: str(row.amount_usd) for row in result.rows if row.amount_usd}


def warnings(result, kind):
    return [str(warning) for warning in result.warnings if warning.kind == kind]


def refusal(ledger, *tables, **options):
    """The problems of an import that must be refused whole."""
    head = ledger.audit.head()
    try:
        ledger.import_tables(*tables, **options)
    except BadRowsError as error:
        assert ledger.audit.head() == head
        return [str(problem) for problem in error.problems]
    raise AssertionError("the import was accepted")

"""A what-if reads only the districts that it can change. These are the ways in which it changes another."""

import pytest

from api import Rows
from tests.rules.town import dispute, report, shift, warnings, year_inputs
from tests.support import rows

EARLY = "2025-03-01"


@pytest.fixture
def valley(ledger):
    """Town's 100 MW are upstate, and Harbor's 100 MW in G-J, which needs 90 MW and costs $2 more."""
    ledger.import_tables(
        *year_inputs(2025),
        rows("forecasts", f"year,district,adjusted_load_mw,growth_pct,reported_on\n2025,Harbor,100,0,{EARLY}"),
        rows("requirements", f"month,area,lcr_pct,peak_mw,derate_pct,reported_on\n2025-05,G-J,90,100,0,{EARLY}"),
        rows("auctions", f"month,area,price_usd_per_kw_month,obligation_mw,reported_on\n2025-06,G-J,5,90,{EARLY}"),
        report("2025-05-01", "2025-04-07", A=60_000, B=40_000),
        report("2025-05-01", "2025-04-07", zone="G", district="Harbor", C=100_000),
    )
    return ledger


def june(result, outcome):
    found = (row for row in result.rows if (row.month, row.outcome) == ("2025-06", outcome))
    return {row.lse: (row.g_j_kw, str(row.amount_usd)) for row in found}


def arrival(id, zone, load_kw):
    row = {"district": "Town", "id": id, "zone": zone, "to_lse": "A", "load_kw": load_kw}
    return Rows("arrivals", [{**row, "arrived_on": "2025-05-20", "reported_on": "2025-05-20"}])


def test_load_assumed_in_a_locality_relieves_the_other_districts_there(valley):
    valley.run("2025-06", known_on="2025-05-10")
    # Half of Town is then in G-J: weights of 50 and 100 MW, so it takes 30 MW, at $2, off Harbor.
    # Of Town's 50 MW of the NYCA's obligation, A's part goes from 30 to 40 MW, at $3.
    result = valley.whatif(assume=[arrival("N1", "G", 100_000)])
    assert june(result, "assumed") == {"A": (30_000, "90000.00"), "B": (0, "-30000.00"), "C": (-30_000, "-60000.00")}


@pytest.mark.parametrize("how", ["told", "ruled"])
def test_a_district_that_a_movement_takes_over_a_border_weighs_by_its_loads(valley, how):
    valley.import_tables(arrival("N1", "G" if how == "told" else "A", 25_000))
    if how == "ruled":
        dispute(valley, "N1", "2025-05-21")
        valley.disputes.resolve("D1", {"outcome": "amended", "zone": "G"}, on="2025-05-22")
    valley.run("2025-06", known_on="2025-05-25")
    # A fifth of Town is in G-J, so Harbor has 75 of its 90 MW, and 50 of the NYCA's 100.
    # A tenth of Harbor moves: 7,500 x $2 + 5,000 x $3.
    moved = shift("S1", 10_000, "2025-06-01", "2025-06-02", "2025-06-02", "C", "D", district="Harbor", zone="G")
    assert june(valley.whatif(assume=[moved]), "assumed") == {"C": (-7_500, "-30000.00"), "D": (7_500, "30000.00")}


def test_a_month_in_which_an_assumption_leaves_a_district_no_load_is_left_out_with_its_day(valley):
    valley.run("2025-06", known_on="2025-05-10")
    header = "district,id,zone,from_lse,load_kw,left_on,accepted_on,reported_on"
    result = valley.whatif(assume=[rows("departures", f"{header}\nHarbor,X,G,C,100000,2025-06-01,2025-06-01,{EARLY}")])
    expected = "assumed: 2025-06 is left out: on 2025-06-01, Harbor has no load to carry its requirement"
    assert (june(result, "assumed"), warnings(result, "not_compared")[0]) == ({}, expected)

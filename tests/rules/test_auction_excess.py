"""An auction's result given as its excess over the requirement."""

import pytest

from ledger.errors import MissingInputError
from tests.rules.town import amounts, refusal, shift, warnings
from tests.support import rows

AUCTION = "month,area,price_usd_per_kw_month,obligation_mw,excess_mw,reported_on\n"
REQUIREMENT = "month,area,irm_pct,lcr_pct,peak_mw,derate_pct,reported_on\n"


def totals_kw(ledger, **view):
    totals = {}
    for row in ledger.shares("2025-06", **view).rows:
        totals[row.area] = totals.get(row.area, 0) + row.obligation_kw
    return totals


def test_each_areas_total_is_its_requirement_plus_its_own_excess(example, tmp_path):
    before, file = example.shares("2025-06").rows, tmp_path / "posted.csv"
    file.write_text(
        "Month,Locality,Clearing price,Awarded excess (MW),reported_on\n"
        "2025-06,NYCA,4.00,180,2025-05-29\n2025-06,G-J,6.00,102.25,2025-05-29\n2025-06,NYC,12,102,2025-05-29\n"
    )
    assert example.import_tables(file).rows[0].recorded == 3
    assert totals_kw(example) == {"NYCA": 1_800_000, "G-J": 1_000_000, "NYC": 900_000}
    assert example.shares("2025-06").rows == before


def test_the_excess_is_over_the_requirement_as_known_on_the_auctions_day(town):
    town.run("2025-06", known_on="2025-05-10")
    town.import_tables(
        rows("auctions", f"{AUCTION}2025-06,NYCA,3,,20.0005,2025-05-28"),
        rows("requirements", f"{REQUIREMENT}2025-05,NYCA,10,,,0,2025-05-28\n2025-05,NYCA,50,,,0,2025-05-29"),
    )
    assert totals_kw(town) == {"NYCA": 130_001}
    town.import_tables(
        rows("auctions", f"{AUCTION}2025-06,NYCA,3,,20,2025-06-01"),
        shift("S1", 10_000, "2025-06-01", "2025-06-02", "2025-06-02"),
    )
    # A tenth of 150 + 20 MW, at $3.
    assert amounts(town.settle("2025-06")) == {"A": "-51000.00", "B": "51000.00"}


def test_an_excess_over_no_known_requirement_stops_only_what_needs_it(town):
    town.import_tables(rows("auctions", f"{AUCTION}2025-06,LI,9,,5,2025-05-28"))
    assert totals_kw(town) == {"NYCA": 100_000}
    town.import_tables(rows("requirements", f"{REQUIREMENT}2025-05,LI,,100,50,0,2025-05-29"))
    with pytest.raises(MissingInputError, match=r"LI's auction for 2025-06 is given by its excess, but .* 2025-05-28"):
        town.shares("2025-06")


def test_an_auction_needs_its_total_or_its_excess_and_the_total_comes_first(town):
    assert "or its excess as excess_mw" in refusal(town, rows("auctions", f"{AUCTION}2025-06,NYCA,3,,,2025-05-28"))[0]
    both = town.import_tables(rows("auctions", f"{AUCTION}2025-06,NYCA,3,110,20,2025-05-28"))
    assert warnings(both, "excess_not_used")
    assert totals_kw(town) == {"NYCA": 110_000}


def test_an_excess_that_gives_no_total_is_told_at_import_with_the_cause(town):
    early = town.import_tables(rows("auctions", f"{AUCTION}2025-06,NYCA,3,,5,2025-02-28"))
    [text] = warnings(early, "excess_without_requirement")
    assert "as known on 2025-02-28 there are no forecasts for Capability Year 2025" in text
    assert not town.import_tables(rows("auctions", f"{AUCTION}2025-06,NYCA,3,,5,2025-05-28")).warnings
    assert totals_kw(town) == {"NYCA": 105_000}

from decimal import Decimal

import pytest

from ledger.errors import MissingInputError
from tests.rules.town import report, shares, warnings
from tests.support import rows

FORECAST = "year,district,adjusted_load_mw,growth_pct,iso_load_mw,reported_on\n"
REQUIREMENT = "month,area,irm_pct,lcr_pct,peak_mw,exchange_mw,derate_pct,reported_on\n"


def required(ledger, month, **view):
    return {row.area: (row.icap_kw, row.ucap_kw) for row in ledger.requirements(month, **view).rows}


# NYCA: NYSRC 2026-2027 IRM Study Appendices, Table D.2, whose inputs are rounded.
# NYC: NYISO's ICAP Demand Curve course (2025), and its "NYC ICAP Forecast Inputs" of 17 July 2013 (2014).
@pytest.mark.parametrize(
    ("year", "area", "peak_mw", "margin_pct", "derate_pct", "published_mw", "tolerance_mw"),
    [
        (2020, "NYCA", "32296", "18.9", "8.30", "35213", "1"),
        (2021, "NYCA", "32333", "20.7", "8.77", "35604", "1"),
        (2025, "NYCA", "31469", "24.4", "13.00", "34059", "1"),
        (2025, "NYC", "11004.6", "78.5", "5.18", "8191.1", "0.05"),
        (2014, "NYC", "11795.0", "86.0", "5.59", "9576.7", "0.05"),
    ],
)
def test_published_requirements_are_reproduced(
    ledger, year, area, peak_mw, margin_pct, derate_pct, published_mw, tolerance_mw
):
    locality = f"{year}-05,NYC,,{margin_pct},{peak_mw},,{derate_pct},{year}-03-01"
    ledger.import_tables(
        rows("forecasts", f"{FORECAST}{year},State,{peak_mw},0,,{year}-01-01"),
        rows("requirements", f"{REQUIREMENT}{year}-05,NYCA,{margin_pct},,,,{derate_pct},{year}-03-01\n{locality}"),
    )
    ucap_mw = Decimal(required(ledger, f"{year}-07")[area][1]) / 1000
    assert abs(ucap_mw - Decimal(published_mw)) <= Decimal(tolerance_mw)


def test_ucap_is_rounded_once_from_the_unrounded_icap(ledger):
    ledger.import_tables(
        rows("forecasts", f"{FORECAST}2025,Town,0.1005,0,,2025-01-01"),
        rows("requirements", f"{REQUIREMENT}2025-05,NYCA,0,,,,50,2025-03-01"),
    )
    # 100.5 kW rounds up to 101, but half of it is 50.25, not 50.5.
    assert required(ledger, "2025-05") == {"NYCA": (101, 50)}


def test_a_row_holds_to_the_next_row_or_the_end_of_its_period(ledger):
    ledger.import_tables(
        rows("forecasts", f"{FORECAST}2025,Town,100,0,,2025-01-01"),
        rows("requirements", f"{REQUIREMENT}2025-05,NYCA,20,,,,10,2025-03-01\n2025-08,NYCA,20,,,,5,2025-03-01"),
    )
    assert [required(ledger, month)["NYCA"][1] for month in ("2025-07", "2025-10")] == [108_000, 114_000]
    with pytest.raises(MissingInputError, match="each Capability Period needs its own, from 2025-11"):
        ledger.requirements("2025-11")


def test_the_isos_substitute_load_stays_until_a_version_says_none(town):
    later = "2025,Town,100,0,110,2025-03-10\n2025,Town,105,10,,2025-03-20\n2025,Town,105,0,none,2025-03-30"
    town.import_tables(rows("forecasts", FORECAST + later))
    by_day = [required(town, "2025-05", known_on=f"2025-03-{day}")["NYCA"][0] for day in ("09", "10", "20", "30")]
    assert by_day == [100_000, 110_000, 121_000, 105_000]


def test_a_hundred_mw_split_three_ways_gives_the_odd_kw_to_the_first_name(town):
    town.import_tables(report("2025-06-01", "2025-05-07", charlie=5, Bravo=5, alpha=5))
    assert shares(town, "2025-06") == {"alpha": 33_334, "Bravo": 33_333, "charlie": 33_333}


def test_a_localitys_requirement_falls_uniformly_on_the_load_in_it(town):
    town.import_tables(
        rows("forecasts", f"{FORECAST}2025,Border,200,0,,2025-03-01\n2025,City,300,0,,2025-03-01"),
        rows("requirements", f"{REQUIREMENT}2025-05,G-J,,100,400,,0,2025-03-01"),
        report("2025-05-01", "2025-04-07", "G", "City", C=300_000),
        rows(
            "reports",
            """district,as_of,zone,lse,load_kw,notice,reported_on
            Border,2025-05-01,F,A,100000,N,2025-04-07
            Border,2025-05-01,G,B,100000,N,2025-04-07""",
        ),
    )
    assert shares(town, "2025-06", "G-J") == {"B": 100_000, "C": 300_000}
    # Half of A's load outside the Locality leaves: Border's weight is 200 x 100/150, against City's 300.
    town.record_departure(
        "Border", "X", zone="F", from_lse="A", load_kw=50_000, left_on="2025-05-10", accepted_on="2025-05-10"
    )
    assert shares(town, "2025-06", "G-J") == {"B": 123_077, "C": 276_923}


def test_a_locality_with_load_and_no_row_stops_a_run_unless_it_is_told(town):
    town.import_tables(report("2025-06-01", "2025-05-07", "K", A=100_000))
    assert warnings(town.shares("2025-06"), "locality_left_out")
    with pytest.raises(MissingInputError, match="--without LI"):
        town.run("2025-06")
    assert {row.area for row in town.run("2025-06", without=["li"]).rows} == {"NYCA"}
    assert town.audit.verify().is_sound


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (rows("forecasts", f"{FORECAST}2025,Hamlet,1,0,,2025-03-01"), "Hamlet has a forecast but no TO report"),
        (report("2025-05-01", "2025-04-07", "A", "Hamlet", A=1), "Hamlet has a TO report but no forecast"),
        (report("2025-06-01", "2025-05-07", A=0), "Town has no load to carry"),
        (rows("requirements", f"{REQUIREMENT}2025-05,LI,,100,5,,0,2025-03-01"), "LI has no load to carry"),
    ],
)
def test_shares_name_what_they_lack(town, table, cause):
    town.import_tables(table)
    with pytest.raises(MissingInputError, match=cause):
        town.shares("2025-06")


def test_a_municipal_utility_takes_part_of_its_tos_forecast_or_has_its_own(town):
    town.import_tables(report("2025-06-01", "2025-05-07", A=54_000, B=36_000, Village=10_000))
    assert shares(town, "2025-06") == {"A": 54_000, "B": 36_000, "Village": 10_000}
    town.import_tables(
        rows("forecasts", f"{FORECAST}2025,Town,90,0,,2025-05-08\n2025,Village,10,5,,2025-05-08"),
        report("2025-06-01", "2025-05-08", A=54_000, B=36_000),
        report("2025-05-01", "2025-05-08", "A", "Village", Village=10_000),
    )
    assert shares(town, "2025-06") == {"A": 54_000, "B": 36_000, "Village": 10_500}

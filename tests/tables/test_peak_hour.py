"""Every zone but J carries 100 MW here, so the NYCA's load is J's and 1,000."""

import io
import zipfile
from decimal import Decimal

import pytest

from api.files.sources import Source
from api.files.zonal_load import find_peak_hour
from ledger.errors import BadRowsError, MissingInputError
from ledger.zones import ZONE_NAMES
from tests.tables.files import workbook

FIVE_MINUTES = [f"{minute:02}:00" for minute in range(0, 60, 5)]


def load_file(*readings, heading="Integrated Load", without=()):
    """A reading is a stamp, J's load and, unless it is EDT, the time zone."""
    lines = [f'"Time Stamp","Time Zone","Name","PTID","{heading}"']
    for stamp, load, *time_zone in readings:
        clock = time_zone[0] if time_zone else "EDT"
        lines += [
            f'"{stamp}","{clock}","{name}",61757,{load if zone == "J" else 100}'
            for zone, name in ZONE_NAMES.items()
            if (stamp, zone) not in without
        ]
    return "\r\n".join(lines).encode()


def five_minute(hour, load, times=FIVE_MINUTES, time_zone="EDT"):
    return [(f"{hour}:{time}", load, time_zone) for time in times]


def peak(*files, any_hour=False):
    return find_peak_hour([Source.from_bytes("load.csv", file) for file in files], any_hour=any_hour)


def test_the_peak_is_the_earliest_highest_hour_with_each_zones_load():
    found = peak(load_file(*((f"07/29/2025 {hour}:00:00", load) for hour, load in ((17, 8), (18, 9.5), (19, 9.5)))))
    assert (found.hour.isoformat(), found.load_mw) == ("2025-07-29T18:00:00-04:00", Decimal("1009.5"))
    assert found.zone_loads_mw == dict.fromkeys("ABCDEFGHIK", 100) | {"J": Decimal("9.5")}
    assert found.gaps == [
        "The files run only from 2025-07-29 17:00 EDT to 2025-07-29 19:00 EDT; "
        "the peak may fall on any non-holiday weekday from 2025-07-01 to 2025-08-29."
    ]


@pytest.mark.parametrize(
    "day",
    ["06/24/2025", "09/02/2025", "07/26/2025", "07/27/2025", "07/04/2025", "07/03/2026", "07/05/2021"],
    ids=["June", "September", "Saturday", "Sunday", "holiday", "observed Friday", "observed Monday"],
)
def test_only_the_older_rule_takes_a_day_that_is_no_summer_working_day(day):
    file = load_file((f"{day} 17:00:00", 900), (f"07/01/{day[-4:]} 17:00:00", 500))
    assert (peak(file).load_mw, peak(file, any_hour=True).load_mw) == (1500, 1900)


def test_a_whole_summer_has_no_gaps():
    days = [f"{month}/{day}/2025" for month in (7, 8) for day in range(1, 32)]
    assert peak(load_file(*((f"{day} {hour}:00", 5) for day in days for hour in range(24)))).gaps == []


def test_readings_are_weighted_by_time():
    # 600 MW, but 4,200 for the 126 s from 18:07:34 to 18:09:40: 600 + 3,600 * 126 / 3,600.
    extra = [("07/29/2025 18:07:34", 4200), ("07/29/2025 18:09:40", 600)]
    assert peak(load_file(*five_minute("07/29/2025 18", 600), *extra, heading="Load")).load_mw == 1726


def test_the_hourly_figure_comes_before_a_mean_of_readings():
    readings = load_file(*five_minute("07/29/2025 18", 600), heading="Load")
    assert peak(load_file(("07/29/2025 18:00:00", 601)), readings).load_mw == 1601


@pytest.mark.parametrize("time_zones", [("EDT", "EST"), ("", "")])
@pytest.mark.parametrize("times", [FIVE_MINUTES, ["00:00"]])
def test_novembers_repeated_hour_is_two_hours(time_zones, times):
    first = five_minute("11/02/2025 01", 500, times, time_zones[0])
    second = five_minute("11/02/2025 01", 700, times, time_zones[1])
    found = peak(load_file(*first, *second), any_hour=True)
    assert (found.hour.isoformat(), found.load_mw) == ("2025-11-02T01:00:00-05:00", 1700)


def test_the_hour_skipped_in_march_is_no_gap():
    found = peak(load_file(("03/09/2025 01:00:00", 5, "EST"), ("03/09/2025 03:00:00", 6)), any_hour=True)
    assert found.load_mw == 1006
    assert [gap for gap in found.gaps if "left out" in gap] == []


@pytest.mark.parametrize(("load", "without"), [("", ()), (0, ()), (900, [("07/29/2025 18:00:00", "J")])])
def test_a_missing_zone_is_reported_and_not_read_as_low(load, without):
    found = peak(load_file(("07/29/2025 17:00:00", 5), ("07/29/2025 18:00:00", load), without=without))
    assert found.hour.hour == 17
    assert found.gaps[0] == "The hour from 2025-07-29 18:00 EDT: no load for zone J (N.Y.C.); left out."


def test_an_hour_that_is_higher_despite_its_gap_is_called_out():
    stamp = "07/29/2025 18:00:00"
    found = peak(load_file(("07/29/2025 17:00:00", 5), (stamp, 900), without=[(stamp, "D")]))
    assert "18:00 EDT is left out for a gap, but is higher even so (1,800 MW)" in found.gaps[0]


def test_missing_hours_are_reported_as_one_run():
    found = peak(load_file(("07/29/2025 12:00:00", 5), ("07/29/2025 16:00:00", 6)))
    assert found.gaps[0] == (
        "The 3 hours from 2025-07-29 13:00 EDT to 2025-07-29 15:00 EDT: no load for any zone; left out."
    )


@pytest.mark.parametrize(("count", "load_mw", "gap"), [(8, 1500, "too few readings"), (9, 1900, "mean of the rest")])
def test_an_hour_needs_45_minutes_of_readings(count, load_mw, gap):
    found = peak(load_file(*five_minute("07/29/2025 17", 500), *five_minute("07/29/2025 18", 900)[:count]))
    assert found.load_mw == load_mw
    assert gap in found.gaps[0]


def test_zipped_loose_and_excel_files_are_read_together(tmp_path):
    zipped, first = io.BytesIO(), load_file(("07/28/2025 18:00:00", 5))
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("20250728pal.csv", first)
        archive.writestr("july/20250729pal.csv", load_file(("07/29/2025 18:00:00", 7)))
        archive.writestr("__MACOSX/._20250728pal.csv", b"\0\5")
    assert peak(zipped.getvalue(), first).load_mw == 1007
    rows = [["Time Stamp", "Name", "Load"], *([(45868.75, "m/d/yy h:mm"), zone, 100] for zone in ZONE_NAMES)]
    assert peak(first, workbook(tmp_path, {"S": rows}).read_bytes()).hour.isoformat() == "2025-07-30T18:00:00-04:00"


@pytest.mark.parametrize(
    ("file", "error", "cause"),
    [
        (load_file(("07/29/2025 18:00:00", 5), ("07/29/2025 18:00:00", 6)), BadRowsError, "another load"),
        (load_file(("03/09/2025 02:00:00", 5, "")), BadRowsError, "clocks skip"),
        (load_file(("07/29/2025 18:00:00", 5), heading="LBMP"), BadRowsError, "lacks the column Load"),
        (load_file(("06/24/2025 18:00:00", 5)), MissingInputError, "--any-hour"),
        (load_file(("07/29/2025 18:00:00", "")), MissingInputError, "no load for zone J"),
        (load_file(), MissingInputError, "no readings"),
    ],
    ids=["conflict", "skipped", "prices", "June", "no zone", "empty"],
)
def test_files_that_give_no_peak_are_refused(file, error, cause):
    with pytest.raises(error, match=cause):
        peak(file)

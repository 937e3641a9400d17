"""NYISO's zonal load files, hourly or five-minute, loose or zipped."""

import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import lru_cache

from api.cells.columns import Column, Kind
from api.cells.dates import TIME_ZONES, read_moment
from api.cells.faults import CellError, shown
from api.files.reader import Sheet, read_sheets
from api.files.sources import Source
from api.tables.columns import optional
from api.tables.declaration import Table
from ledger.calendar import NEW_YORK
from ledger.errors import MissingInputError, Problems
from ledger.zones import ZONE_NAMES
from projections.tariff.peak_hour import HOUR_SECONDS, PeakHour, ZoneHour, hourly_means, peak_hour

__all__ = ["PeakHour", "find_peak_hour"]

ZONAL_LOAD = Table(
    "zonal load",
    "A zone's load at a moment, or over the hour that starts then",
    (
        Column("time_stamp", Kind.TEXT, "When it was read", headings=("date time",)),
        optional("time_zone", Kind.CHOICE, "Tells November's two 01:00 hours apart", *TIME_ZONES),
        Column("zone_name", Kind.ZONE, "The load zone", headings=("name", "zone")),
        Column(
            "zonal_load_mw",
            Kind.LOAD,
            "Empty or 0 where none was read",
            required=False,
            bare_unit="mw",
            headings=("load", "integrated load"),
        ),
    ),
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

Reading = tuple[int, str, int, int | None]  # line, zone, seconds since 1970, millionths of a kW


def find_peak_hour(sources: Sequence[Source | str | os.PathLike[str]], *, any_hour: bool = False) -> PeakHour:
    problems = Problems()
    loads = _Loads(problems)
    for source in sources:
        for sheet in read_sheets(source, problems, (ZONAL_LOAD,)):
            loads.add(sheet)
    problems.refuse_if_any()
    if not loads.times:
        raise MissingInputError("the files hold no readings")
    return peak_hour(loads.by_hour(), min(loads.times), max(loads.times), any_hour=any_hour)


class _Loads:
    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._hourly: dict[str, dict[int, int]] = {zone: {} for zone in ZONE_NAMES}
        self._instant: dict[str, dict[int, int]] = {zone: {} for zone in ZONE_NAMES}
        self.times: set[int] = set()

    def add(self, sheet: Sheet) -> None:
        if not sheet.has("zonal_load_mw"):
            self._problems.add(sheet.label, None, None, "the header lacks the column Load or Integrated Load")
            return
        readings = list(_readings(sheet, self._problems))
        times = {seconds for _, _, seconds, _ in readings}
        self.times |= times
        store = self._instant if any(seconds % HOUR_SECONDS for seconds in times) else self._hourly
        for line, zone, seconds, micro_kw in readings:
            # No zone ever has no load: a zero is a meter that did not answer.
            if micro_kw and store[zone].setdefault(seconds, micro_kw) != micro_kw:
                cause = f"zone {zone} ({ZONE_NAMES[zone]}) already has another load at this time"
                self._problems.add(sheet.label, line, sheet.heading("zonal_load_mw"), cause)

    def by_hour(self) -> dict[str, dict[int, ZoneHour]]:
        """NYISO's own hourly figure comes before a mean of its readings."""
        return {
            zone: hourly_means(self._instant[zone]) | {hour: ZoneHour(Fraction(load)) for hour, load in hourly.items()}
            for zone, hourly in self._hourly.items()
        }


def _readings(sheet: Sheet, problems: Problems) -> Iterator[Reading]:
    latest = dict.fromkeys(ZONE_NAMES, 0)
    for chunk in sheet.chunks():
        for line, stamp, time_zone, zone, micro_kw in zip(chunk.lines, *chunk.columns.values(), strict=True):
            try:
                earlier, later = _instants(stamp, time_zone)
            except CellError as error:
                problems.add(sheet.label, line, sheet.heading("time_stamp"), str(error))
                continue
            # With no time zone, November's repeated hour shows by the clock going back.
            latest[zone] = later if earlier <= latest[zone] <= later else earlier
            yield line, zone, latest[zone], micro_kw


@lru_cache(maxsize=4096)
def _instants(stamp: str, time_zone: str | None) -> tuple[int, int]:
    """The first and last instant that a stamp can mean."""
    moment = read_moment(stamp)
    moment = moment.replace(tzinfo=moment.tzinfo or TIME_ZONES[time_zone or "et"] or NEW_YORK)
    earlier, later = ((moment.replace(fold=fold) - _EPOCH) // timedelta(seconds=1) for fold in (0, 1))
    if earlier > later:
        raise CellError(f"{shown(stamp)} is in the hour that New York's clocks skip")
    return earlier, later

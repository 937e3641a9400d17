"""The hour that sets the forecast."""

import os
from collections.abc import Sequence
from typing import Annotated

from api.cells.arguments import About
from api.files import zonal_load
from api.files.sources import Source
from api.output.document import Document
from api.output.table import Table, Total
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.request import Standalone
from ledger.zones import ZONE_NAMES
from projections.tariff.peak_hour import PeakHour


@operation(
    Command("peak-hour FILES..."),
    Route("POST /peak-hour", "peak_hour"),
    Form("/peak-hour", "Peak hour"),
    access=EVERY_ROLE,
)
class FindPeakHour(Standalone[PeakHour]):
    """Find the hour that sets the forecast: the highest of a non-holiday weekday in July or August."""

    files: Annotated[
        Sequence[str | os.PathLike[str] | Source], About("NYISO's zonal load files, loose, zipped or in a folder")
    ]
    any_hour: Annotated[bool, About("The older rule: any hour of the year")] = False

    def answer(self) -> PeakHour:
        return zonal_load.find_peak_hour(self.files, any_hour=self.any_hour)

    def report(self, result: PeakHour) -> Document:
        hour, zones = f"{result.hour:%Y-%m-%dT%H:%M}", result.zone_loads_mw
        columns = ("hour", "load_mw", *(f"zone_{zone.lower()}_mw" for zone in zones))
        lines: list[Sequence[object]] = [(zone, ZONE_NAMES[zone], load_mw) for zone, load_mw in zones.items()]
        return Document(
            f"Peak hour: {hour}, New York time ({result.hour:%A, %Z})",
            [Table("Peak hour", columns, [(hour, result.load_mw, *zones.values())])],
            layout=[Table("Zones", ("zone", "name", "load_mw"), [*lines, Total(("NYCA", None, result.load_mw))])],
            asides=[f"warning: {gap}" for gap in result.gaps],
        )

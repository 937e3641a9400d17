"""The peak hour as a document."""

from collections.abc import Sequence

from api.output.document import Document, Section, Total
from ledger.zones import ZONE_NAMES
from projections.tariff.peak_hour import PeakHour


def peak_hour(peak: PeakHour) -> Document:
    hour, zones = f"{peak.hour:%Y-%m-%dT%H:%M}", peak.zone_loads_mw
    columns = ("hour", "load_mw", *(f"zone_{zone.lower()}_mw" for zone in zones))
    lines: list[Sequence[object]] = [(zone, ZONE_NAMES[zone], load_mw) for zone, load_mw in zones.items()]
    return Document(
        f"Peak hour: {hour}, New York time ({peak.hour:%A, %Z})",
        [Section("Peak hour", columns, [(hour, peak.load_mw, *zones.values())])],
        layout=[Section("Zones", ("zone", "name", "load_mw"), [*lines, Total(("NYCA", None, peak.load_mw))])],
    )

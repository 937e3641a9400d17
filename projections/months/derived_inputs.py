"""A requirement's derate and exchange, from the resources and exports that are known."""

from datetime import date

from ledger.calendar import capability_year, month_label, period_start
from ledger.errors import MissingInputError
from ledger.events import Denominator, ElectionMade, ExchangeFactorSet, ExportNoticed, ResourceRated, stream_id
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.tariff.exchange import Exchange
from projections.tariff.translation import Translation, translate


def resources(knowledge: Knowledge, month: date) -> list[Record[ResourceRated]]:
    return knowledge.in_force(ResourceRated, knowledge.stream_ids("resource", month_label(period_start(month))))


def elections(knowledge: Knowledge, year: int) -> list[Record[ElectionMade]]:
    return [
        made for made in knowledge.in_force(ElectionMade, knowledge.stream_ids("election")) if made.event.year == year
    ]


def translation(knowledge: Knowledge, month: date, area: str, denominator: Denominator | None) -> Translation:
    return translate(
        area, month, denominator, resources(knowledge, month), elections(knowledge, capability_year(month))
    )


def exchanges(knowledge: Knowledge, month: date, area: str) -> list[Exchange]:
    year, found = capability_year(month), []
    for export in knowledge.in_force(ExportNoticed, knowledge.stream_ids("export", month_label(month))):
        if export.event.area == area:
            to = export.event.control_area
            factors = knowledge.in_force(ExchangeFactorSet, [stream_id("exchange-factor", str(year), area, to)])
            if not factors:
                raise MissingInputError(
                    f"{export.event.generator} exports to {to}, but {area} has no exchange factor for it in {year}"
                )
            found.append(Exchange(export, factors[0]))
    return found


def source_streams(knowledge: Knowledge, month: date) -> list[str]:
    """Every stream that the functions above may read for a month."""
    keys = (
        ("resource", month_label(period_start(month))),
        ("export", month_label(month)),
        ("exchange-factor", str(capability_year(month))),
        ("election",),
    )
    return [stream for key in keys for stream in knowledge.stream_ids(*key)]

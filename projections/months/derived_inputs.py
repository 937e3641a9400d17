"""A requirement's LCR, derate and exchange, from the study, the resources and the exports that are known."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from ledger.calendar import capability_year, month_label, months_between, period_start, year_end, year_start
from ledger.errors import MissingInputError
from ledger.events import (
    ElectionMade,
    ExchangeFactorSet,
    ExportNoticed,
    LcrCaseStudied,
    RequirementSet,
    ResourceRated,
    SecurityLimitSet,
    stream_id,
)
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.tariff.exchange import Exchange, standing_exports
from projections.tariff.lcr_study import Study, weigh_cases
from projections.tariff.translation import Ratings, Translation, translate


def study(knowledge: Knowledge, year: int) -> Study:
    def work(known: Knowledge) -> Study:
        limits = known.in_force(SecurityLimitSet, known.stream_ids("security-limit", str(year)))
        return weigh_cases(year, limits, known.in_force(LcrCaseStudied, known.stream_ids("lcr-case", str(year))))

    return knowledge.remembered(("study", year), work)


def resources(knowledge: Knowledge, month: date) -> list[Ratings]:
    streams = knowledge.stream_ids("resource", month_label(period_start(month)))
    return list(knowledge.versions(ResourceRated, streams).values())


def elections(knowledge: Knowledge, year: int) -> list[Record[ElectionMade]]:
    return [
        made for made in knowledge.in_force(ElectionMade, knowledge.stream_ids("election")) if made.event.year == year
    ]


def translation(knowledge: Knowledge, month: date, area: str, row: RequirementSet | None) -> Translation:
    elected = elections(knowledge, capability_year(month))
    return translate(area, month, row, resources(knowledge, month), elected, knowledge.rules_version)


def exports(knowledge: Knowledge, month: date) -> list[Record[ExportNoticed]]:
    found = []
    for history in knowledge.histories(knowledge.stream_ids("export", month_label(month))).values():
        notices: list[Any] = [record for record in history if record.event.known_on <= knowledge.known_on]
        found += standing_exports(notice for notice in notices if isinstance(notice.event, ExportNoticed))
    return found


def exchanges(knowledge: Knowledge, month: date, area: str) -> list[Exchange]:
    year, found = capability_year(month), []
    for export in exports(knowledge, month):
        if export.event.area == area:
            to = export.event.control_area
            factors = knowledge.in_force(ExchangeFactorSet, [stream_id("exchange-factor", str(year), area, to)])
            if not factors:
                raise MissingInputError(
                    f"{export.event.generator} exports to {to}, but {area} has no exchange factor for it in {year}; "
                    "import it in exchange_factors"
                )
            found.append(Exchange(export, factors[0]))
    return found


def factors_to_come(knowledge: Knowledge, year: int) -> list[tuple[str, str]] | None:
    """Each Locality and Control Area that has an export in the year, or had a factor the year before, and has no
    factor for it. None where the year has its factors.
    """

    def factors(of_year: int) -> list[Record[ExchangeFactorSet]]:
        return knowledge.in_force(ExchangeFactorSet, knowledge.stream_ids("exchange-factor", str(of_year)))

    def pairs(records: Iterable[Record[ExchangeFactorSet | ExportNoticed]]) -> dict[tuple[str, str], str]:
        return {(r.event.area, r.event.control_area.casefold()): r.event.control_area for r in records}

    noticed = [each for month in months_between(year_start(year), year_end(year)) for each in exports(knowledge, month)]
    needed, given = pairs([*factors(year - 1), *noticed]), pairs(factors(year))
    lacking = [(pair[0], name) for pair, name in sorted(needed.items()) if pair not in given]
    return lacking if lacking or not given else None


def source_streams(knowledge: Knowledge, month: date) -> list[str]:
    """Every stream that the functions above may read for a month."""
    keys = (
        ("resource", month_label(period_start(month))),
        ("export", month_label(month)),
        *((kind, str(capability_year(month))) for kind in ("exchange-factor", "security-limit", "lcr-case")),
        ("election",),
    )
    return [stream for key in keys for stream in knowledge.stream_ids(*key)]

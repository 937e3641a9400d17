"""A month's figures as another system would state them: requirements and obligations, and all that is due."""

from datetime import date
from fractions import Fraction
from functools import cached_property

from ledger.calendar import month_label
from ledger.errors import MissingInputError
from projections.knowledge import Knowledge
from projections.months import allocation
from projections.months.likely_causes import Standing
from projections.months.settlement import Settlement
from projections.read_models.daily_changes import daily_totals
from projections.tariff.shares import district_obligations, lse_loads_in, zone_totals
from projections.tariff.split import split
from projections.tariff.transfers import Loads

# area, district, LSE. An amount has no area.
Key = tuple[str | None, str, str]


class MonthFigures:
    """Shares are those of the issued run if there is one, with each LSE under the name that it now goes by."""

    def __init__(self, knowledge: Knowledge, month: date) -> None:
        self.knowledge, self.month = knowledge, month
        self.run = knowledge.runs(month)[-1] if month in knowledge.latest_runs else None

    def knowledge_of(self, figure: str) -> Knowledge:
        return self._before_run if figure != "amount_usd" else self.knowledge

    @cached_property
    def _before_run(self) -> Knowledge:
        return self.knowledge.before(self.run) if self.run else self.knowledge

    @cached_property
    def _allocated(self) -> allocation.Allocation:
        return allocation.allocate(self.knowledge, self.month)

    def _loads(self, district: str) -> Loads:
        return self.knowledge.run_outline(self.month).loads(district) if self.run else self._allocated.loads[district]

    @cached_property
    def _shares(self) -> dict[str, dict[Key, int]]:
        found: dict[str, dict[Key, int]] = {"requirement_kw": {}, "obligation_kw": {}}
        for share in self.run.event.shares if self.run else self._allocated.shares:
            key = share.area, share.district, self.knowledge.aliases.name("lse", share.lse)
            for figure, by_key in found.items():
                if (kw := getattr(share, figure)) is not None:
                    by_key[key] = by_key.get(key, 0) + kw
        # A run mostly comes before its auction, whose total is then shared by the run's requirements and loads.
        required, cleared = _by_district(found["requirement_kw"]), allocation.auctions(self.knowledge, self.month)
        for area in (required.keys() & cleared.keys()) - {area for area, _, _ in found["obligation_kw"]}:
            total_kw = allocation.obligation_kw(cleared[area].event)
            for district, kw in district_obligations(area, total_kw, required[area]).items():
                by_lse = split(kw, lse_loads_in(area, self._loads(district)))
                found["obligation_kw"] |= {(area, district, lse): own for lse, own in by_lse.items()}
        return found

    def of(self, figure: str) -> dict[Key, Fraction]:
        """In kW or dollars."""
        if figure == "amount_usd":
            due = Settlement.of(self.knowledge, self.month).due_cents
            return {(None, *party): Fraction(cents, 100) for party, cents in due.items()}
        if not self._shares[figure]:
            raise MissingInputError(
                f"{month_label(self.month)} has no auction result, and so no obligations; "
                "import it, or leave obligation_kw out of the file"
            )
        return {key: Fraction(kw) for key, kw in self._shares[figure].items()}

    def standings(self, figure: str, area: str | None, district: str, lse: str) -> list[Standing]:
        """What one figure follows from: a share from the month's first day, and an amount from each of its days."""
        if area:
            if not (shared := _by_district(self._shares[figure]).get(area, {}).get(district)):
                return []
            loads = self._loads(district)
            return [
                Standing({area: shared}, {zone: own.get(lse, 0) for zone, own in loads.items()}, zone_totals(loads))
            ]
        settlement = Settlement.of(self.knowledge, self.month)
        days = settlement.days_of(district)
        own = daily_totals(
            {zone: {lse: each[lse]} for zone, each in days.loads.items() if lse in each}, len(days.totals)
        )
        return [
            Standing({area: usd * due[area].get(district, 0) for area, usd in settlement.premiums_usd.items()}, *loads)
            for due, *loads in zip(settlement.due_kw, own, days.totals, strict=True)
        ]


def _by_district(shares: dict[Key, int]) -> dict[str, dict[str, int]]:
    found: dict[str, dict[str, int]] = {}
    for (area, district, _), kw in shares.items():
        by_district = found.setdefault(area or "", {})
        by_district[district] = by_district.get(district, 0) + kw
    return found

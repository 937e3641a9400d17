"""The choice of LCRs among the cases of the ISO's reliability study (MST 5.11.4, a to c)."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from ledger.errors import MissingInputError, RefusedError
from ledger.events import LcrCaseStudied, SecurityLimitSet
from ledger.quantities import percent, round_half_up, scaled
from ledger.records import Record
from ledger.zones import LOCALITIES

HIGHEST_LOLE_DAYS = Decimal("0.1")  # MST 5.11.4 (b): loss of load expectation, in days a year


def floor_pct(limit: SecurityLimitSet) -> Decimal:
    """MST 5.11.4 (c): the least LCR that serves the load which transmission cannot. The tariff gives no formula.

    Choice: ((peak - import limit) / (1 - derate) + special case resources) / peak, to the nearest 0.1%.
    """
    if limit.floor_pct is not None:
        return limit.floor_pct
    assert limit.peak_mw is not None and limit.import_limit_mw is not None and limit.derate_pct is not None
    peak_mw = Fraction(limit.peak_mw)
    installed_mw = (peak_mw - Fraction(limit.import_limit_mw)) / (1 - percent(limit.derate_pct))
    floor = (installed_mw + Fraction(limit.scr_mw or 0)) / peak_mw
    tenths_of_a_percent = max(0, round_half_up(floor * 1000))
    return scaled(tenths_of_a_percent, 1)


class Case(Struct, frozen=True):
    record: Record[LcrCaseStudied]
    broken_limits: tuple[str, ...]


class Study(Struct, frozen=True):
    year: int
    limits: dict[str, Record[SecurityLimitSet]]  # by Locality
    areas: list[str]  # the Localities that every case must have
    cases: list[Case]  # cheapest first

    @property
    def chosen(self) -> Record[LcrCaseStudied]:
        """MST 5.11.4 (a): the least total cost of capacity, among the cases that meet (b) and (c)."""
        if not self.cases:
            raise MissingInputError(f"there is no LCR study for {self.year}; import its lcr_cases table")
        for case in self.cases:
            if not case.broken_limits:
                return case.record
        why = "; ".join(f"{case.record.event.case}: {' and '.join(case.broken_limits)}" for case in self.cases)
        raise RefusedError(
            f"no case of the LCR study for {self.year} passes ({why}); import one that does, "
            "or restate or retract a floor that is wrong"
        )

    def lcr_pct(self, area: str) -> Decimal:
        chosen = self.chosen.event
        if area not in chosen.lcrs_pct:
            raise MissingInputError(
                f"the LCR study for {self.year} has no LCR for {area}; add it to the cases, or type it as lcr_pct"
            )
        return chosen.lcrs_pct[area]

    @property
    def positions(self) -> tuple[int, ...]:
        """The chosen case, and what ruled out the cheaper ones."""
        return tuple(sorted((self.chosen.position, *(limit.position for limit in self.limits.values()))))


def broken_limits(case: LcrCaseStudied, floors_pct: Mapping[str, Decimal], areas: Collection[str]) -> Iterator[str]:
    """MST 5.11.4 (b) and (c). A case that leaves a Locality out cannot be compared with the others."""
    if case.lole_days > HIGHEST_LOLE_DAYS:
        yield f"its loss of load expectation of {case.lole_days:f} days a year is above {HIGHEST_LOLE_DAYS}"
    for area in areas:
        if (lcr_pct := case.lcrs_pct.get(area)) is None:
            yield f"it has no LCR for {area}"
        elif lcr_pct < floors_pct.get(area, 0):
            yield f"{area}'s {lcr_pct:f}% is below its floor of {floors_pct[area]:f}%"


def weigh_cases(
    year: int, limits: Iterable[Record[SecurityLimitSet]], cases: Collection[Record[LcrCaseStudied]]
) -> Study:
    """Of cases that cost the same, the more reliable comes first, and then the name that sorts first."""
    by_area = {limit.event.area: limit for limit in limits}
    floors_pct = {area: floor_pct(limit.event) for area, limit in by_area.items()}
    areas = [area for area in LOCALITIES if area in by_area or any(area in case.event.lcrs_pct for case in cases)]
    ranked = sorted(cases, key=lambda case: (case.event.cost_usd, case.event.lole_days, case.event.case.casefold()))
    weighed = [Case(case, tuple(broken_limits(case.event, floors_pct, areas))) for case in ranked]
    return Study(year, by_area, areas, weighed)

"""Why an LSE owes what it owes for a month, cause by cause (MST 5.11.3).

Movements are priced at the run's rates. Each other cause is what the settlement gains when one more of its
inputs goes from the run's value to today's, so the causes add up to the amount exactly.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain

from msgspec import Struct
from msgspec.structs import replace

from ledger.aggregates import Movement
from ledger.calendar import ONE_DAY, month_end
from ledger.errors import MissingInputError
from ledger.events import MovementReported, Terms, stream_prefix
from ledger.quantities import MICRO_PER_KW, rounded, sum_of_products
from ledger.retractions import is_there
from ledger.zones import ZONE_NAMES
from projections.knowledge import Knowledge
from projections.loads.daily import DailyLoads
from projections.loads.district import District, horizon
from projections.loads.itemised import Changes, changes_for, naming, source_name
from projections.months.settlement import Basis, Settlement
from projections.read_models.search import at_position, days, later_than
from projections.tariff.loads import Report
from projections.tariff.money import CENTS_PER_USD, Rates, lse_amounts
from projections.tariff.movements import as_counted
from projections.tariff.shares import zone_totals
from projections.tariff.transfers import Transfer

UNALIASED = "alias retracted"
ZEROED = "load counted as zero"
SPREADING = "spreading of departures and arrivals"
UNEXPLAINED = "unexplained report changes"
REVISED = "revised requirements"


class Cause(Struct, frozen=True, gc=False):
    kind: str
    cents: Fraction
    ref: str = ""
    zone: str = ""
    counterparty: str | None = None
    micro_kw_days: int = 0
    days: int = 0
    rate_usd_per_kw_month: Decimal | None = None  # rounded, for display
    position: int | None = None

    def plus(self, other: "Cause") -> "Cause":
        return replace(self, cents=self.cents + other.cents, micro_kw_days=self.micro_kw_days + other.micro_kw_days)


def causes_of(settlement: Settlement, names: Iterable[str], districts: Iterable[str]) -> dict[str, list[Cause]]:
    """By district, for the LSE with these names. Before their alias, each name had causes of its own."""
    aliases = settlement.knowledge.aliases
    parts = [Causes(settlement, name) for name in sorted(names) if aliases.name("lse", name) == name]
    return {name: _added(cause for part in parts for cause in part.in_district(name)) for name in districts}


def _added(causes: Iterable[Cause]) -> list[Cause]:
    found: dict[tuple[str, str, str], Cause] = {}
    for cause in causes:
        other = found.get(key := (cause.kind, cause.ref, cause.zone))
        found[key] = cause if other is None else cause.plus(other)
    return list(found.values())


def _prices(rate: Fraction, days: int) -> tuple[int, int, Decimal]:
    """The cents for a day of a millionth of a kW, as a ratio; and the dollars for a month of a kW, as shown."""
    return *(rate / days).as_integer_ratio(), rounded(rate * MICRO_PER_KW / CENTS_PER_USD, 8)


def _load_over(changes: Mapping[date, int], last: date) -> tuple[int, int]:
    """What some days' changes add up to over every day up to the last, and on how many days they leave any load."""
    level = micro_kw_days = days_with_load = 0
    for day in sorted(changes):
        days_left, had_load = last.day - day.day + 1, level != 0
        level += changes[day]
        micro_kw_days += changes[day] * days_left
        days_with_load += ((level != 0) - had_load) * days_left
    return micro_kw_days, days_with_load


class Causes:
    def __init__(self, settlement: Settlement, lse: str) -> None:
        self._settlement, self._lse = settlement, lse
        self._now = settlement.knowledge
        self._then = self._now.before(settlement.run)
        self._first, self._last = settlement.month, month_end(settlement.month)
        self._run_basis = Basis.of(self._then, settlement.month, settlement.auctions)

    def in_district(self, name: str) -> list[Cause]:
        settlement = self._settlement
        causes, steps = [], []
        if name in self._run_basis.forecasts_kw and name in settlement.days:
            held = settlement.outline.loads(name)
            rates = settlement.rates(name, settlement.held_kw, dict.fromkeys(ZONE_NAMES, 0) | zone_totals(held))
            causes = list(self._movements(name, rates))
            [moved] = self._moved[name].summed([self._last.day])
            at_run_rates = lse_amounts((rates, held), [(rates, moved)], self._last.day)
            steps = [(UNALIASED if self._was_joined else ZEROED, at_run_rates.of(self._lse))]
            for kind, loads in ((SPREADING, self._moved), (UNEXPLAINED, self._moved | settlement.days)):
                if (amount := self._by_run_basis(name, loads)) is not None:
                    steps.append((kind, amount))
        so_far = sum_of_products([(cause.cents, {self._lse: 1}) for cause in causes]).total
        for kind, amount in (*steps, (REVISED, settlement.exact(name).of(self._lse))):
            if amount != so_far:
                causes.append(Cause(kind, amount - so_far))
            so_far = amount
        return causes

    def _run_report(self, name: str) -> Report:
        report = District.of(self._then, name).report_on(self._first)
        assert report is not None
        [recorded] = self._now.records(iter([report.record.position]))
        return replace(report, record=replace(recorded, event=self._now.aliases.renamed(recorded.event)))

    @cached_property
    def _was_joined(self) -> bool:
        """Whether the run took this LSE and another for one, by an alias that has been retracted since."""
        names = self._now.aliases.names_of("lse", self._lse)
        return any(set(self._then.aliases.names_of("lse", name)).difference(names) for name in names)

    @cached_property
    def _moved(self) -> dict[str, DailyLoads]:
        """Today's movements on the reports that the run had."""
        return {
            name: DailyLoads(District.of(self._now, name).daily_by(self._first, self._run_report(name)), self._last.day)
            for name in self._run_basis.forecasts_kw
        }

    def _by_run_basis(self, name: str, loads: Mapping[str, DailyLoads]) -> Fraction | None:
        totals = {district: each.totals for district, each in loads.items()}
        try:
            obligations = self._settlement.daily_obligations(self._run_basis, totals)
        except MissingInputError:
            # This mix of then and now leaves a district with no load; the next cause takes the difference.
            return None
        return self._settlement.amounts(name, loads[name], obligations).of(self._lse)

    @cached_property
    def _streams(self) -> list[str]:
        """In order, the LSE's movements that the run may have counted otherwise than any day does now."""
        run = self._settlement.run
        news = [
            days("known", min(run.event.cut_off, self._first) + ONE_DAY, None),
            days("effective", self._first + ONE_DAY, None),
            later_than(run.position),
        ]
        found = self._now.movement_streams(self._now.positions(*naming(self._lse, self._last), news))
        # The run also counted what has been retracted since, and all under an alias that has been.
        names = self._now.aliases.names_of("lse", self._lse)
        undone = [later_than(0)] if self._was_joined else [at_position(*span) for span in self._now.retracted.spans]
        gone = (at for name in names for at in self._then.positions(undone, *naming(name, self._last)))
        return sorted(found | self._then.movement_streams(gone))

    @cached_property
    def _run_names(self) -> list[str]:
        """The names in the run that are now this LSE's."""
        names = self._now.aliases.names_of("lse", self._lse)
        return [name for name in names if self._then.aliases.name("lse", name) == name]

    def _movements(self, name: str, rates: Rates) -> Iterator[Cause]:
        now, then, report = (
            District.of(self._now, name),
            District.of(self._then, name),
            self._run_report(name),
        )
        prefix = stream_prefix("movement", name)
        singled_out = (each.singled_out(horizon(report), self._last).streams for each in (now, then))
        streams = dict.fromkeys(chain([stream for stream in self._streams if stream.startswith(prefix)], *singled_out))
        changes: Changes = changes_for(now, self._lse, report, self._first, self._last, streams)
        for lse in self._run_names:
            for source, by_day in changes_for(then, lse, report, self._first, self._first, streams).items():
                mine = changes.setdefault(source, {})
                mine[self._first] = mine.get(self._first, 0) - by_day[self._first]
        sources = [stream for stream, _ in changes]
        known = self._sources_in(self._now, sources)
        # One that has been retracted is known only as the run knew it.
        gone = self._sources_in(self._then, [stream for stream in sources if stream not in known])
        priced = {zone: _prices(rates.get(zone) or Fraction(0), self._last.day) for zone in ZONE_NAMES}
        for stream, zone in sorted(changes):
            micro_kw_days, changed_days = _load_over(changes[stream, zone], self._last)
            if micro_kw_days:
                numerator, denominator, shown_rate = priced[zone]
                district, (movement, position) = (now, known[stream]) if stream in known else (then, gone[stream])
                kind, ref = source_name(district.knowledge, stream, movement)
                cents = Fraction(numerator * micro_kw_days, denominator)
                counterparty = self._counterparty(district, stream, movement)
                yield Cause(kind, cents, ref, zone, counterparty, micro_kw_days, changed_days, shown_rate, position)

    def _sources_in(self, knowledge: Knowledge, streams: list[str]) -> dict[str, tuple[Movement | None, int]]:
        """Those that it knows, each with its movement if it is one, and the position of its last event."""
        movements = knowledge.movements(streams)
        others = {
            stream: (None, history[-1].position)
            for stream, history in knowledge.histories([s for s in streams if s not in movements]).items()
            if is_there([record for record in history if record.event.known_on <= knowledge.known_on])
        }
        return {**others, **{stream: (movement, movement.last_position) for stream, movement in movements.items()}}

    def _counterparty(self, district: District, stream: str, movement: Movement | None) -> str | None:
        """The other side of the latest reading that names this LSE."""
        readings: list[Terms | MovementReported | Transfer | None] = []
        if movement:
            disputes, readings = district.disputes.get(stream, ()), [*reversed(movement.versions)]
            if disputes or len(readings) > 1:
                readings.insert(0, as_counted(movement, disputes))
        elif dispute := district.knowledge.disputes.get(stream):
            readings = [dispute.terms]
        name = self._now.aliases.name
        for reading in filter(None, readings):
            loser, gainer = reading.from_lse, reading.to_lse
            loser, gainer = loser and name("lse", loser), gainer and name("lse", gainer)
            if self._lse in (loser, gainer):
                return gainer if loser == self._lse else loser
        return None

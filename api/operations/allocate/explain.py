"""Why an LSE's share is what it is: the working that `allocate` kept, read out step by step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from api.access.roles import Holder
from api.access.selection import Selection
from api.audit.sight import EventSight
from api.cells.arguments import About
from api.operations.allocate.runs import Version, find_run
from api.operations.issuing import RunStamp
from api.output.document import Document, assumed_note, knowledge_note
from api.output.results import Result, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import Assumable, Month, Parts
from api.requests.request import NOW, Read
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.errors import BadArgumentError
from ledger.quantities import kw, mw_in_kw, percent, round_half_up, rounded
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.loads.district import District, LoadWorking
from projections.loads.itemised import recent_changes, source_name
from projections.months.allocation import Allocation, allocate, obligation_kw
from projections.tariff.lcr_study import Study, floor_pct
from projections.tariff.requirements import Forecast, Requirement
from projections.tariff.shares import load_in, zone_totals
from projections.tariff.translation import DENOMINATORS
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import count_of, floor_working, some_of

MOVEMENTS_LISTED = 12
_AREA_TOTALS = (
    "peak forecast",
    "security floor",
    "LCR",
    "auction total",
    "ICAP requirement",
    "UCAP requirement",
    "resources' ",
)
# The real working of these steps holds the district's totals, and with two LSEs those give away the other.
_LSE_WORKINGS = {
    "LSE requirement": "the district's requirement x your load / the district's load, in whole kW by largest remainder",
    "LSE obligation": "the district's obligation x your load / the district's load",
}


@dataclass(frozen=True)
class Step:
    """`lse` is empty on a step about a whole district or area. `events` are positions in the log."""

    area: str | None
    district: str | None
    lse: str | None
    step: str
    value_kw: Decimal
    working: str
    mst: str
    events: tuple[int, ...]

    def seen_by(self, holder: Holder) -> Self | None:
        if self.district is None:
            return self if self.step.startswith(_AREA_TOTALS) else None
        if not holder.sees(self.district, self.lse):
            return None
        return replace(self, working=_LSE_WORKINGS.get(self.step, self.working)) if holder.lse else self


@dataclass(frozen=True, kw_only=True)
class Explanation(Result[Step]):
    lse: str
    month: str
    run: RunStamp | None


def _n(value: Fraction | int, places: int = 3) -> str:
    return f"{rounded(Fraction(value), places):,f}"


@operation(
    Command("explain LSE MONTH"),
    Route("GET /explanations/{month}", "explain"),
    Route("POST /whatifs/explanations/{month}", "whatif_explain", ("assume",)),
    access=EVERY_ROLE,
)
class Explain(Read[Explanation]):
    """Derive an LSE's share from the forecast, with each step's inputs, tariff section and events."""

    month: Month
    only: Annotated[Selection, Parts(required=("lse",))]
    issued: Annotated[bool, About("Explain the month's run as it was issued")] = False
    version: Version = None
    known: Assumable = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> Explanation:
        month, only, sight = self.month, self.only, EventSight(session.holder, knowledge)
        assert only.lse is not None
        run = find_run(knowledge, month, self.version) if self.issued or self.version is not None else None
        if run and self.known.assume:
            raise BadArgumentError("an issued run rests on no assumption; give --assume or --issued, not both")
        knowledge = knowledge.before(run) if run else knowledge
        allocation = allocate(knowledge, month, run.event.without if run else ())
        rows = list(filter(only.admits, _steps(knowledge, allocation, only.lse, only.district)))
        if not session.holder.sees_all:
            seen = sight.positions(at for step in rows for at in step.events if at <= knowledge.position)
            rows = [replace(step, events=tuple(p for p in step.events if p in seen)) for step in rows]
        warnings: list[LedgerWarning] = []
        if not any(row.lse for row in rows):
            warnings.append(PublicWarning("no_load", f"{only.lse} has no load there on {month}", lse=only.lse))
        stamped = RunStamp.of(run) if run else None
        return Explanation(
            rows=rows, lse=only.lse, month=month_label(month), run=stamped, warnings=warnings, **stamp(knowledge)
        )

    def report(self, result: Explanation) -> Document:
        steps = [
            (
                step.area,
                step.district,
                step.step,
                step.value_kw,
                step.mst,
                some_of([f"#{position}" for position in step.events], most=3, joiner=" "),
                step.working,
            )
            for step in result.rows
        ]
        return Document(
            f"How {result.lse}'s share for {result.month} comes about",
            [Table.of("Explanation", Step, result.rows)],
            [result.run.note() if result.run else knowledge_note(result), *assumed_note(result, self.known.assume)],
            [Table("Explanation", ("area", "district", "step", "value_kw", "mst", "events", "working"), steps)],
        )


def _steps(knowledge: Knowledge, allocation: Allocation, lse: str, district: str | None) -> Iterator[Step]:
    names = (name for name in allocation.loads if district in (None, name))
    workings = {name: District.of(knowledge, name).working(allocation.month) for name in names}
    served = [
        name
        for name, working in workings.items()
        if any(lse in by_lse for loads in (working.reported, working.counted) for by_lse in loads.values())
    ]
    for name in served:
        yield _forecast_step(allocation.forecasts[name])
        yield from _load_steps(District.of(knowledge, name), allocation, workings[name], lse)
    for area, shares in allocation.areas.items():
        if held_in := [name for name in served if name in shares and lse in shares[name].loads]:
            yield from _area_steps(allocation, allocation.requirements[area])
            for name in held_in:
                yield from _share_steps(allocation, area, name, workings[name], lse)


def _forecast_step(forecast: Forecast) -> Step:
    working = f"{forecast.load_mw:,f} MW, {forecast.load_source}, x (1 + {forecast.growth_pct:f}% growth)"
    value = rounded(forecast.peak_kw, 6)
    return Step(None, forecast.district, None, "district forecast", value, working, "5.10", forecast.positions)


def _load_steps(district: District, allocation: Allocation, working: LoadWorking, lse: str) -> Iterator[Step]:
    name, knowledge, month = district.name, district.knowledge, allocation.month
    changes = recent_changes(district, lse, month)
    report = working.report

    def step(what: str, micro_kw: int, how: str, events: tuple[int, ...] = ()) -> Step:
        return Step(None, name, lse, what, kw(micro_kw), how, "5.11.3" if events else "5.11.1", events)

    for zone in sorted(working.reported.keys() | working.counted.keys()):
        terms = (working.reported, working.counted, working.contained)
        reported, counted, contained = (loads.get(zone, {}).get(lse, 0) for loads in terms)
        listed = [(stream, change) for (stream, where), change in changes.items() if where == zone]
        listed = sorted(listed, key=lambda item: (-abs(item[1]), item[0]))[:MOVEMENTS_LISTED]
        if not (reported or counted != contained or listed):
            continue
        how = f"the TO's report as of {report.as_of}, sent on {report.sent_on}"
        yield step(f"reported load in zone {zone}", reported, how, (report.record.position,))
        for stream, change in listed:
            how = "as the ISO counts it, less what the report contains of it"
            yield step(" ".join(source_name(knowledge, stream)), change, how, _events_of(district, stream))
        if others := counted - contained - sum(change for _, change in listed):
            yield step("other movements", others, "net; `ucap audit log --lse` lists them")
        load = allocation.loads[name].get(zone, {}).get(lse, 0)
        how = f"{kw(reported):,f} reported {kw(counted):+,f} counted {kw(-contained):+,f} already in the report"
        yield step(
            f"load in zone {zone}",
            load,
            how + (", counted as zero" if reported + counted < contained else ""),
        )


def _events_of(district: District, stream: str) -> tuple[int, ...]:
    """A source's own events, with the disputes and inclusions that bear on it."""
    knowledge = district.knowledge
    streams = {stream, *(dispute.opened.stream for dispute in district.disputes.get(stream, ()))}
    inclusions = knowledge.histories(knowledge.stream_ids("inclusion", district.name)).values()
    records = [record for history in knowledge.histories(streams).values() for record in history]
    records += [r for history in inclusions for r in history if getattr(r.event, "subject_stream", None) in streams]
    return tuple(sorted(record.position for record in records if record.event.known_on <= knowledge.known_on))


def _area_steps(allocation: Allocation, required: Requirement) -> Iterator[Step]:
    area, events = required.area, (required.row.position,)
    if area == NYCA:
        forecasts = tuple(sorted(p for forecast in allocation.forecasts.values() for p in forecast.positions))
        how = f"the sum of {len(allocation.forecasts)} district forecasts"
        yield Step(area, None, None, "peak forecast", rounded(required.peak_kw, 6), how, "5.10", forecasts)
        how, sections = (
            f"{_n(required.peak_kw)} x (1 + {_n(100 * (required.margin - 1), 6)}% IRM)",
            ("5.10", "5.10"),
        )
    else:
        how, sections = (
            f"{_n(required.peak_kw)} peak x {_n(100 * required.margin, 6)}% LCR",
            ("5.11.4", "5.11.5"),
        )
        how += f" - {_n(required.exchange_kw)} Locality Exchange" if required.exchange_kw else ""
        yield from _study_steps(required, required.study) if required.study else ()
    for exchange in required.exchanges:
        export = exchange.export.event
        working = (
            f"{_n(100 * exchange.factor, 6)}% for {export.control_area} x (least of {export.cris_mw:,f} CRIS, "
            f"{export.dmnc_mw:,f} DMNC and {export.noticed_mw:,f} noticed - {export.over_udr_mw or 0:,} over UDRs) MW"
        )
        what, value = f"Locality Exchange, {export.generator}", rounded(exchange.exchange_kw, 6)
        yield Step(area, None, None, what, value, working, "5.11.5", exchange.positions)
    yield Step(area, None, None, "ICAP requirement", rounded(required.exact_icap_kw, 6), how, sections[0], events)
    ratio = f"{_n(required.ucap_per_icap, 9)} UCAP per ICAP"
    if found := required.translation:
        how = f"{count_of(found.resources, 'resource')} in service"
        how += f", as known on {found.determined_on}" if found.passed_over else ""
        how += f", without {_n(found.elected_kw)} kW elected under MST 5.11.4" if found.elected_kw else ""
        for name, total_kw in (("UCAP", found.ucap_kw), (DENOMINATORS[found.denominator], found.installed_kw)):
            yield Step(area, None, None, f"resources' {name}", rounded(total_kw, 6), how, sections[1], found.positions)
        ratio = f"{_n(found.ucap_kw)} / {_n(found.installed_kw)}"
    how = f"{_n(required.exact_icap_kw)} x {ratio}, rounded to whole kW"
    yield Step(area, None, None, "UCAP requirement", Decimal(required.ucap_kw), how, sections[1], events)
    if (auction := allocation.auctions.get(area)) and (excess_mw := auction.event.excess_mw) is not None:
        cleared_kw, known_on = obligation_kw(auction.event), auction.event.reported_on
        required_kw = cleared_kw - round_half_up(mw_in_kw(excess_mw))
        how = f"{required_kw:,} UCAP requirement as known on {known_on} + {_n(mw_in_kw(excess_mw))} excess"
        yield Step(area, None, None, "auction total", Decimal(cleared_kw), how, "5.11.1", (auction.position,))


def _study_steps(required: Requirement, study: Study) -> Iterator[Step]:
    area, chosen = required.area, study.chosen.event

    def step(what: str, pct: Decimal, how: str, events: tuple[int, ...]) -> Step:
        working = f"{_n(required.peak_kw)} peak x {pct:f}%: {how}"
        return Step(area, None, None, what, rounded(required.peak_kw * percent(pct), 6), working, "5.11.4", events)

    if limit := study.limits.get(area):
        yield step("security floor", floor_pct(limit.event), floor_working(limit.event), (limit.position,))
    how = f"case {chosen.case}, the cheapest that breaks no limit; see `ucap lcr {study.year}`"
    yield step("LCR from the study", study.lcr_pct(area), how, study.positions)


def _share_steps(allocation: Allocation, area: str, name: str, working: LoadWorking, lse: str) -> Iterator[Step]:
    shares, ucap_kw = allocation.areas[area], allocation.requirements[area].ucap_kw
    share, forecast = shares[name], allocation.forecasts[name]
    section = "5.11.1" if area == NYCA else "5.11.4"
    report = (working.report.record.position,)
    totals = zone_totals(allocation.loads[name])
    inside, whole = f"{kw(load_in(area, totals)):,f}", f"{kw(sum(totals.values())):,f}"
    if area != NYCA:
        how = f"{_n(forecast.peak_kw)} forecast x {inside} load in {area} / {whole} load in the district"
        weight = rounded(share.weight_kw, 6)
        yield Step(area, name, None, "district weight", weight, how, section, (*forecast.positions, *report))
    all_weights = sum((other.weight_kw for other in shares.values()), Fraction(0))
    how = f"{ucap_kw:,} x {_n(share.weight_kw)} / {_n(all_weights)}, in whole kW by largest remainder"
    yield Step(
        area,
        name,
        None,
        "district requirement",
        Decimal(share.requirement_kw),
        how,
        section,
        forecast.positions,
    )
    fraction = f"{kw(share.loads[lse]):,f} / {inside} load"
    how = f"{share.requirement_kw:,} x {fraction}, in whole kW by largest remainder"
    yield Step(area, name, lse, "LSE requirement", Decimal(share.requirements_kw[lse]), how, section, report)
    if share.obligation_kw is not None:
        auction = allocation.auctions[area]
        how = f"{obligation_kw(auction.event):,} auction total x {share.requirement_kw:,} / {ucap_kw:,}"
        events = (auction.position,)
        yield Step(area, name, None, "district obligation", Decimal(share.obligation_kw), how, "5.11.1", events)
        how = f"{share.obligation_kw:,} x {fraction}"
        yield Step(area, name, lse, "LSE obligation", Decimal(share.obligations_kw[lse]), how, "5.11.1", events)

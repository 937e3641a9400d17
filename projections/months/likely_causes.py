"""The movement that would account for the gap between another system's figure and ours. It is a lead, not a proof."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from ledger.calendar import add_months, capability_year, month_end, year_start
from ledger.zones import AREA_ZONES
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.read_models.search import days, term
from projections.tariff.movements import amendments, as_counted, as_told
from projections.tariff.shares import load_in
from projections.tariff.transfers import Transfer

# How many of an LSE's latest movements are tried. Among many more, some would fit by chance.
TRIED = 300


class Standing(NamedTuple):
    """What an LSE's figure follows from on one day: by area, what its district shares out; by zone, the loads."""

    shared: Mapping[str, Fraction | int]
    own: Mapping[str, int]
    totals: Mapping[str, int]

    def change_by(self, transfer: Transfer, lse: str) -> Fraction:
        own = transfer.change_for(lse)
        total = transfer.load_micro_kw * ((transfer.from_lse is None) - (transfer.to_lse is None))
        change = Fraction(0)
        for area in (area for area in self.shared if transfer.zone in AREA_ZONES[area]):
            load, whole = load_in(area, self.own), load_in(area, self.totals)
            if whole > 0 and whole + total > 0:
                change += self.shared[area] * (Fraction(load + own, whole + total) - Fraction(load, whole))
        return change


class Candidate(NamedTuple):
    noun: str
    name: str
    position: int | None
    # As our figure counts it, if it does; and as last told.
    counted: Transfer | None
    told: Transfer
    known_on: date
    is_void: bool


def candidates(ours: Knowledge, now: Knowledge, month: date, district: str, lse: str) -> list[Candidate]:
    """The LSE's movements of the year up to next month's, and the district's departures and arrivals."""
    first = min(year_start(capability_year(month)), add_months(month, -1))
    window = [term("district", district)], [days("effective", first, month_end(add_months(month, 1)))]
    streams: set[str] = set()
    for clause in ([term("lse", lse)], [term("type", "DepartureReported"), term("type", "ArrivalReported")]):
        streams |= now.movement_streams(islice(now.positions(clause, *window, newest_first=True), TRIED))
    known, disputes, found = ours.movements(streams), District.of(ours, district).disputes, []
    for stream, movement in sorted(now.movements(streams).items()):
        counted = as_counted(known[stream], disputes.get(stream, ())) if stream in known else None
        latest, told = movement.latest, as_told(movement.latest)
        assert told is not None
        position, known_on = now.history(stream)[0].position, max([latest.reported_on, *movement.confirmations])
        counted = counted and counted.under(now.aliases)
        name, is_void = f"{latest.NOUN} {latest.id}", amendments(disputes.get(stream, ())) is None
        found.append(Candidate(latest.NOUN, name, position, counted, told, known_on, is_void))
    return found


def as_seen_by(lse: str, movements: Iterable[Candidate]) -> Iterator[Candidate]:
    """Of another's movement, an LSE learns only what its own share tells it: that one was counted, and from when."""
    for each in movements:
        if lse in (each.told.from_lse, each.told.to_lse):
            yield each
        elif each.counted:
            yield each._replace(name=f"another LSE's {each.noun}", position=None, told=each.counted)


def _readings(movement: Candidate, month: date, last: date) -> Iterator[tuple[str, Transfer]]:
    """Ways in which theirs may differ, each with the transfer that would turn our loads into theirs."""
    name, counted, told = movement.name, movement.counted, movement.told
    lag, is_daily = f"a month's lag in {name}", last > month
    if counted and counted.effective <= last:
        is_recent = max(counted.effective, movement.known_on) > add_months(month, -1 if is_daily else -2)
        yield f"theirs lacks {name}" + ", or lags it by a month" * is_recent, counted.undone()
        if counted.effective > told.effective:
            yield f"theirs counts {name} from {told.effective}, and ours from {counted.effective}", told
    elif told.effective <= last and movement.is_void:
        yield f"theirs counts {name}, which a ruling voided", told
    elif told.effective <= last:
        yield f"theirs counts {name}, which ours does not" + " yet" * (movement.known_on > add_months(month, -1)), told
    if is_daily and counted and counted.effective <= month:
        # Their run had not taken it in, so they settle it for the whole month.
        yield f"{lag}: theirs still pays for it", counted
    if told.effective > month and add_months(month, 1) >= told.effective:
        yield f"{lag}: theirs has it for the whole month, and ours from {told.effective}", told.on(month)


def likely_causes(
    gap: Fraction, slack: Fraction, month: date, lse: str, standings: Sequence[Standing], movements: Sequence[Candidate]
) -> list[tuple[str, int | None]]:
    """`gap` is theirs less ours, and the figure is the mean over `standings`, a day each from the month's first."""
    dates = [month + timedelta(offset) for offset in range(len(standings))]
    found = []
    for movement in movements:
        for words, transfer in _readings(movement, month, dates[-1]):
            # A transfer that only starts one earlier ends where ours takes it up.
            counted = movement.counted
            until = counted.effective if counted and transfer.effective < counted.effective else date.max
            differing = [each for day, each in zip(dates, standings, strict=True) if transfer.effective <= day < until]
            if differing and _fits(gap * len(dates), slack * len(dates), differing, transfer, lse):
                found.append((words, movement.position))
                break
    return found


def _fits(gap: Fraction, slack: Fraction, standings: Sequence[Standing], transfer: Transfer, lse: str) -> bool:
    # One day's figure rules out most, and saves working all the days.
    rough = standings[0].change_by(transfer, lse) * len(standings)
    if not rough or abs(rough - gap) > abs(gap) + slack:
        return False
    return abs(sum(each.change_by(transfer, lse) for each in standings) - gap) <= slack

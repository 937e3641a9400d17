"""What has changed since a month was issued, or between any two states of knowledge, and why."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from heapq import nlargest
from typing import Annotated, Self

from api.access.rows import Owned
from api.access.selection import Selection
from api.audit.sentences import label
from api.cells.arguments import About
from api.cells.columns import Kind
from api.operations.bill.barred import barred_note, barred_where_closed
from api.operations.bill.unbilled import unbilled_lines
from api.output.document import Document, knowledge_note, listing
from api.output.results import ON_DEMAND, Result, Stamp, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import AnyMonth, Month, Parties, Recorded
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.errors import MissingInputError, NotFoundError, RefusedError
from ledger.quantities import usd
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.months.allocation import requirements
from projections.months.comparison import Difference, Party, Required, differences, due_of, issued_shares, shares_of
from projections.months.later_facts import news_of_loads, news_of_totals
from projections.read_models.search import term
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import some_of

EVENTS_NAMED = 3


@dataclass(frozen=True)
class Change(Owned):
    """The `_kw` columns after the NYCA's two levels are changes of requirement, area by area."""

    month: str
    district: str
    lse: str
    before_kw: int
    after_kw: int
    nyca_kw: int
    g_j_kw: int
    nyc_kw: int
    li_kw: int
    amount_usd: Decimal | None
    barred_usd: Decimal | None = field(default=None, kw_only=True, metadata=ON_DEMAND)
    events: str


@dataclass(frozen=True, kw_only=True)
class Diff(Result[Change]):
    before: Stamp


@operation(
    Command("corrections [MONTH]"),
    Route("GET /corrections", "corrections"),
    Form("/corrections", "Corrections"),
    access=EVERY_ROLE,
)
class ListCorrections(Read[Result[Change]]):
    """Compare each issued month with what is known now, in kW and in dollars not yet billed."""

    month: AnyMonth = None
    known: Recorded = NOW
    only: Parties = EVERYONE

    def answer(self, knowledge: Knowledge, session: Session) -> Result[Change]:
        rows, warnings = [], []
        for issued in knowledge.issued_months():
            if self.month not in (None, issued):
                continue
            run = knowledge.runs(issued)[-1]
            try:
                now = {key: kw for key, kw in shares_of(knowledge, issued).items() if key[2] in run.event.areas}
            except RefusedError as refusal:
                warnings.append(LedgerWarning("not_compared", f"{month_label(issued)} cannot be compared: {refusal}"))
                continue
            lines = unbilled_lines(knowledge, issued)
            unbilled = {(line.district, line.lse): line.amount_cents for line in lines or ()}
            then = {(s.district, s.lse, s.area): s.requirement_kw for s in issued_shares(knowledge, run.event)}
            found = differences(then, now, {}, unbilled)
            news = _News(knowledge.before(run), knowledge, issued, within_month=True) if found else None
            warnings += _rules_changed(knowledge.before(run), issued, run.event.without) if found else ()
            rows += _rows(issued, then, found, news, self.only, is_priced=lines is not None)
        return Result(rows=barred_where_closed(knowledge, rows), warnings=warnings, **stamp(knowledge))

    def report(self, result: Result[Change]) -> Document:
        note = "Each run as issued (before) against now (after), and the amount not yet billed."
        empty = "Every issued month still stands, and is billed in full."
        if any(warning.kind == "not_compared" for warning in result.warnings):
            empty = "No correction was found, but not every month could be compared."
        return listing("Corrections", Change, result, empty, note, *barred_note(result.rows))


@operation(
    Command("diff MONTH"),
    Route("GET /differences/{month}", "differences"),
    Form("/differences", "Differences"),
    access=EVERY_ROLE,
)
class ShowDifferences(Read[Diff]):
    """Compare two states of knowledge: by default, the month's run with now."""

    month: Month
    from_known_on: Annotated[date | None, About("Start from what was known by this day", "DATE", Kind.DATE)] = None
    from_at: Annotated[int | None, About("Start from this position", "POSITION", least=0)] = None
    known: Recorded = NOW
    only: Parties = EVERYONE

    def resolved(self, knowledge: Knowledge) -> Self:
        """Its names may be known only in the first state."""
        return self

    def _start(self, after: Knowledge, session: Session) -> Knowledge:
        if self.from_known_on is not None or self.from_at is not None:
            return Knowledge(after.snapshot, self.from_known_on, session.at if self.from_at is None else self.from_at)
        if runs := Knowledge(after.snapshot).runs(self.month):
            return after.before(runs[-1])
        label = month_label(self.month)
        raise NotFoundError(f"{label} has no run to compare with; give a day or a position to start from")

    def answer(self, knowledge: Knowledge, session: Session) -> Diff:
        """The amount is the change in what is due, where both states have the month's run and auction."""
        month, before, after = self.month, self._start(knowledge, session), knowledge
        only = self.only.resolved(max(before, after, key=lambda knowledge: knowledge.position))
        shares = []
        for name, knowledge in (("first", before), ("second", after)):
            try:
                shares.append(shares_of(knowledge, month))
            except MissingInputError as error:
                raise MissingInputError(f"in the {name} state of knowledge, {error}") from error
        was, due = due_of(before, month), due_of(after, month)
        is_priced = was is not None and due is not None
        found = differences(shares[0], shares[1], (was or {}) if is_priced else {}, (due or {}) if is_priced else {})
        news = _News(before, after, month, both_ways=True) if found else None
        rows = _rows(month, shares[0], found, news, only, is_priced=is_priced)
        warnings = list(_rules_changed(before, month)) if found else []
        return Diff(rows=rows, before=stamp(before), warnings=warnings, **stamp(after))

    def report(self, result: Diff) -> Document:
        start = knowledge_note(Result(rows=[], **result.before))
        return Document(
            f"Differences for {month_label(self.month)}",
            [Table.of("Differences", Change, result.rows)],
            [f"Before: {start}", f"After: {knowledge_note(result)}"],
            empty="No share and no amount differs.",
        )


def _rules_changed(then: Knowledge, month: date, without: Collection[str] = ()) -> Iterator[LedgerWarning]:
    """A corrected rule changes a share with no event behind it."""
    if then.rules_version == RULES_VERSION:
        return
    by_todays_rules = Knowledge(then.snapshot, then.known_on, then.position)
    with suppress(RefusedError):
        was, now = (requirements(each, month, without) for each in (then, by_todays_rules))
        if areas := [area for area in was if was[area].ucap_kw != now[area].ucap_kw]:
            text = (
                f"{month_label(month)} was issued under rules version {then.rules_version}; from the same facts, "
                f"version {RULES_VERSION} gives another requirement for {', '.join(areas)}, as `ucap explain` shows "
                "with and without --issued"
            )
            yield PublicWarning("rules_changed", text)


class _News:
    """The events behind a month's differences, by whom they concern."""

    def __init__(
        self,
        before: Knowledge,
        after: Knowledge,
        month: date,
        *,
        within_month: bool = False,
        both_ways: bool = False,
    ) -> None:
        self._knowledge = max(before, after, key=lambda knowledge: knowledge.position)
        directions = [(before, after), (after, before)] if both_ways else [(before, after)]
        loads = set().union(*(news_of_loads(*pair, month, within_month=within_month) for pair in directions))
        totals = set().union(*(news_of_totals(*pair, month) for pair in directions))
        self._by_lse = self._knowledge.grouped("lse", loads)
        self._by_district = self._knowledge.grouped("district", loads | totals)
        # These move everybody's share, in their district or, having none, everywhere.
        kinds = [term("type", name) for name in ("DepartureReported", "DepartureAccepted", "ArrivalReported")]
        self._shared = totals | (loads & set(self._knowledge.positions(kinds, after=min(loads, default=1) - 1)))
        self._everywhere = totals.difference(*self._by_district.values())
        self._all = loads | totals

    def behind(self, district: str, lse: str) -> tuple[list[int], set[int], int]:
        """The latest few positions, those of them that name the LSE, and how many there are in all."""
        here = self._by_district.get(district.casefold(), set())
        own = self._by_lse.get(lse.casefold(), set()) & here
        # With nothing of its own or its district's, a party is moved by a Locality's load elsewhere.
        shared = ((self._shared & here) | self._everywhere) - own
        others = shared if own or shared else here or self._all
        latest = [*nlargest(EVENTS_NAMED, own), *nlargest(EVENTS_NAMED, others)][:EVENTS_NAMED]
        return latest, own, len(own) + len(others)

    def texts(self, parties: Sequence[Party]) -> dict[Party, str]:
        behind = {party: self.behind(*party) for party in parties}
        wanted = {position for latest, _, _ in behind.values() for position in latest}
        records = {record.position: record for record in self._knowledge.snapshot.log.at(wanted)}
        return {
            party: some_of(
                [f"#{position} {label(records[position].event, with_id=position in own)}" for position in latest],
                count,
                joiner="; ",
            )
            for party, (latest, own, count) in behind.items()
        }


def _rows(
    month: date,
    before: Required,
    found: dict[Party, Difference],
    news: _News | None,
    only: Selection,
    *,
    is_priced: bool,
) -> list[Change]:
    parties = [party for party in found if only.admits(Selection(*party))]
    texts = news.texts(parties) if news else {}
    return [
        Change(
            month_label(month),
            *party,
            before.get((*party, NYCA), 0),
            before.get((*party, NYCA), 0) + found[party].requirement_kw.get(NYCA, 0),
            *found[party].area_changes_kw(),
            usd(found[party].cents) if is_priced else None,
            texts[party],
        )
        for party in parties
    ]

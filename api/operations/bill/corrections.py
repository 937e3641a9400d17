"""What has changed since a month was issued, or between any two states of knowledge, and why."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Annotated, Self

from api.access.rows import Owned
from api.access.selection import Selection
from api.audit.sentences import label
from api.cells.arguments import About, as_month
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
from ledger.calendar import month_label, spans_label
from ledger.errors import MissingInputError, NotFoundError, RefusedError
from ledger.events import InvoiceLine
from ledger.quantities import usd
from ledger.zones import NYCA
from projections.knowledge import Knowledge
from projections.months.allocation import requirements
from projections.months.comparison import Difference, Party, Required, differences, due_of, issued_shares, shares_of
from projections.months.events_behind import EventsBehind
from projections.months.later_facts import stands_as_issued
from projections.tariff import RULES_VERSION
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import some_of

EVENTS_NAMED = 3
_BILLED = About(
    "Also the months that are billed in full. Default: yes, but not in a table for people",
    flags=("--billed/--no-billed",),
)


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


@dataclass(frozen=True, kw_only=True)
class Corrections(Result[Change]):
    # The months that were left out for being billed in full.
    billed_months: list[str] | None = field(default=None, metadata=ON_DEMAND)


@operation(
    Command("corrections [MONTH]", in_a_table={"billed": False}),
    Route("GET /corrections", "corrections"),
    Form("/corrections", "Corrections", values={"billed": False}),
    access=EVERY_ROLE,
)
class ListCorrections(Read[Corrections]):
    """Compare each issued month with what is known now, in kW and in dollars not yet billed."""

    month: AnyMonth = None
    known: Recorded = NOW
    only: Parties = EVERYONE
    billed: Annotated[bool | None, _BILLED] = None

    def answer(self, knowledge: Knowledge, session: Session) -> Corrections:
        rows, warnings, left_out = list[Change](), list[LedgerWarning](), []
        for month in (each for each in knowledge.issued_months() if self.month in (None, each)):
            lines = unbilled_lines(knowledge, month)
            if not lines and stands_as_issued(knowledge, month):
                continue
            if lines == [] and self.billed is False and self.month is None:
                left_out.append(month_label(month))
            else:
                rows += self._changes(knowledge, month, lines, warnings)
        rows = barred_where_closed(knowledge, rows)
        return Corrections(rows=rows, billed_months=left_out or None, warnings=warnings, **stamp(knowledge))

    def _changes(
        self, knowledge: Knowledge, month: date, lines: Sequence[InvoiceLine] | None, warnings: list[LedgerWarning]
    ) -> list[Change]:
        run = knowledge.runs(month)[-1]
        try:
            now = {key: kw for key, kw in shares_of(knowledge, month).items() if key[2] in run.event.areas}
        except RefusedError as refusal:
            warnings.append(LedgerWarning("not_compared", f"{month_label(month)} cannot be compared: {refusal}"))
            return []
        then = {(s.district, s.lse, s.area): s.requirement_kw for s in issued_shares(knowledge, run.event)}
        found = differences(then, now, {}, {(line.district, line.lse): line.amount_cents for line in lines or ()})
        if not found:
            return []
        warnings += _rules_changed(knowledge.before(run), month, run.event.without)
        news = EventsBehind(knowledge.before(run), knowledge, month, within_month=True)
        return _rows(month, then, found, news, self.only, is_priced=lines is not None)

    def report(self, result: Corrections) -> Document:
        notes = ["Each run as issued (before) against now (after), and the amount not yet billed."]
        empty = "Every issued month still stands, and is billed in full."
        if result.billed_months:
            months = spans_label([as_month(label) for label in result.billed_months])
            notes.append(f"Billed in full, and left out: {months}. Name a month, or give --billed, for their kW.")
            empty = "Nothing is left to bill."
        if any(warning.kind == "not_compared" for warning in result.warnings):
            empty = "No correction was found, but not every month could be compared."
        return listing("Corrections", Change, result, empty, *notes, *barred_note(result.rows))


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
        news = EventsBehind(before, after, month, both_ways=True) if found else None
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


def _event_texts(news: EventsBehind, parties: Sequence[Party]) -> dict[Party, str]:
    behind = {party: news.of(*party, EVENTS_NAMED) for party in parties}
    wanted = {position for each in behind.values() for position in (*each.own, *each.others)}
    events = {record.position: record.event for record in news.knowledge.snapshot.log.at(wanted)}

    @cache
    def named(position: int, is_own: bool) -> str:
        return f"#{position} {label(events[position], with_id=is_own)}"

    return {
        party: some_of([*(named(at, True) for at in own), *(named(at, False) for at in others)], count, joiner="; ")
        for party, (own, others, count) in behind.items()
    }


def _rows(
    month: date,
    before: Required,
    found: dict[Party, Difference],
    news: EventsBehind | None,
    only: Selection,
    *,
    is_priced: bool,
) -> list[Change]:
    parties = [party for party in found if only.admits(Selection(*party))]
    texts = _event_texts(news, parties) if news else {}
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

"""The months with a run or an invoice that an import reaches back into, by the calculation of a what-if."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from api.importing.preview.look import Look
from api.importing.preview.rows import MonthChange
from ledger.calendar import FOREVER, capability_year, month_end, month_label, year_end
from ledger.errors import RefusedError
from ledger.events import (
    AliasRecorded,
    AuctionCleared,
    CapacityCertified,
    Event,
    LoadsReported,
    SubmittalReported,
    UdrGranted,
)
from ledger.quantities import usd
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months.closing import closed_on
from projections.months.comparison import Difference, Party, Required, differences, due_of, shares_of
from projections.months.later_facts import LASTING_TYPES
from projections.read_models.daily_changes import Daily
from projections.read_models.search import days, term
from projections.read_models.search_terms import own_terms, type_name
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import count_of, some_of, usd_text

_MOST_PARTIES_NAMED = 2


def month_changes(look: Look, warnings: list[LedgerWarning]) -> Iterator[MonthChange]:
    """The holder's part. It adds a warning for a month that is invoiced, and a note for one that has only its run."""
    stopped, invoiced = [], {mark.month for mark in look.before.invoice_marks}
    for month in _months_changed(look):
        try:
            was = _figures(look.before, look, month)
        except RefusedError:
            continue
        try:
            now = _figures(look.after, look, month)
        except RefusedError:
            stopped.append(month_label(month))
            continue
        has_money = was[1] is not None and now[1] is not None
        found = differences(was[0], now[0], *((was[1] or {}, now[1] or {}) if has_money else ({}, {})))
        if own := {party: difference for party, difference in found.items() if look.holder.sees(*party)}:
            is_invoiced, is_closed = month in invoiced, bool(closed_on(look.before, month))
            state = "closed" if is_closed else "invoiced" if is_invoiced else "issued"
            warnings.append(_summary(look, month, own, state))
            for party, each in own.items():
                amount = usd(each.cents) if has_money else None
                change = MonthChange(month_label(month), *party, *each.area_changes_kw(), amount, is_invoiced)
                yield replace(change, amount_usd=usd(0), barred_usd=amount) if is_closed else change
    if stopped:
        text = f"with this, {some_of(stopped)} can no longer be worked out or settled; `ucap status MONTH` says why"
        warnings.append(PublicWarning("issued_month_stopped", text + look.way_back()))


def _figures(knowledge: Knowledge, look: Look, month: date) -> tuple[Required, dict[Party, int] | None]:
    """Shares and amounts due, under the names that LSEs go by after the import: an alias alone bills nothing."""
    shares, due = shares_of(knowledge, month), due_of(knowledge, month)
    aliases = look.after.aliases
    if not aliases.rename_facts:
        return shares, due
    kw: Counter[tuple[str, str, str]] = Counter()
    cents: Counter[Party] = Counter()
    for (district, lse, area), each in shares.items():
        kw[district, aliases.name("lse", lse), area] += each
    for (district, lse), each in (due or {}).items():
        cents[district, aliases.name("lse", lse)] += each
    return kw, None if due is None else cents


def _months_changed(look: Look) -> Iterable[date]:
    """It lets the two states share the workings of untouched districts.

    An import of nothing but loads changes only the months in which a touched district's loads differ.
    """
    before, after, months = look.before, look.after, _months_touched(look)
    if not months or any(isinstance(record.event, AliasRecorded) for record in look.written.others):
        return months
    names = after.names("district")
    touched = [name for name in names if any(after.positions([term("district", name)], after=before.position))]
    before.agrees_with(after, except_on=touched)
    if not all(isinstance(record.event, LoadsReported | SubmittalReported) for record in look.written.others):
        return months
    return (month for month in months if any(_loads(before, n, month) != _loads(after, n, month) for n in touched))


def _loads(knowledge: Knowledge, name: str, month: date) -> Daily | None:
    district = District.of(knowledge, name)
    return district.daily(month) if district.has_report_on(month) else None


def _months_touched(look: Look) -> list[date]:
    issued = look.before.issued_months() if look.after.position > look.before.position else []

    def moves_load_by(month: date) -> bool:
        clauses = [term("type", name) for name in LASTING_TYPES], [days("effective", None, month_end(month))]
        return any(look.after.positions(*clauses, after=look.before.position))

    moved = issued[bisect_left(issued, True, key=moves_load_by) :]
    spans = {span for record in look.written.others if issued and (span := _reach(record.event))}
    return [month for month in issued if month in moved or any(first <= month <= last for first, last in spans)]


def _reach(event: Event) -> tuple[date, date] | None:
    """The first and last months that a fact other than a movement can bear on."""
    if isinstance(event, AliasRecorded | UdrGranted):
        return date.min, FOREVER
    if isinstance(event, AuctionCleared):
        return event.month, event.month
    named = [day for field, day in own_terms(event) if field == "effective" and isinstance(day, date)]
    if not named or isinstance(event, CapacityCertified) or type_name(event) in LASTING_TYPES:
        return None
    return min(named).replace(day=1), year_end(capability_year(max(named)))


def _summary(look: Look, month: date, own: dict[Party, Difference], state: str) -> LedgerWarning:
    amounts = sorted(((each.cents, party) for party, each in own.items() if each.cents), key=lambda a: -abs(a[0]))
    if amounts:
        moving = max(sum(cents for cents, _ in amounts if cents > 0), -sum(cents for cents, _ in amounts if cents < 0))
        largest = [
            f"{lse} {'pays' if cents > 0 else 'receives'} {usd_text(abs(cents))} in {district}"
            for cents, (district, lse) in amounts[:_MOST_PARTIES_NAMED]
        ]
        what = f"by {usd_text(moving)}: {some_of(largest, len(amounts))}"
    else:
        most_kw = max(abs(kw) for each in own.values() for kw in each.area_changes_kw())
        what = f"in {count_of(len(own), 'share')}, by up to {most_kw:,} kW"
    text = f"this changes {month_label(month)}, which is {state}, {what}"
    # The figures are already the holder's own.
    if state == "issued" or not amounts:
        return PublicWarning("changes_issued_month", text)
    barred = "; that is barred unless the month is reopened" if state == "closed" else ""
    return PublicWarning(f"changes_{state}_month", text + barred + look.way_back())

"""One subject's history, down to the runs and invoices that it touched."""

from dataclasses import dataclass
from datetime import date

from api.access.parties import find_dispute
from api.access.rows import Public
from api.audit.queries import EventFilter, EventRow, event_rows, matching, with_retractions
from api.output.results import Result, stamp
from ledger.calendar import capability_year, month_end, month_label, year_start
from ledger.errors import BadArgumentError, NotFoundError
from ledger.events import MovementEvent
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.months.allocation import forecasts
from projections.tariff.transfers import Loads, post, without_zeros


@dataclass(frozen=True)
class Touch(Public):
    """A run that counted the subject, or an invoice for which it changed what was due."""

    position: int
    kind: str
    month: str
    number: int  # the run's version or the invoice's number
    cut_off: date


@dataclass(frozen=True, kw_only=True)
class History(Result[EventRow]):
    touched: list[Touch]


def history(knowledge: Knowledge, wanted: EventFilter) -> History:
    """One movement, dispute or account, through all its versions to the runs and invoices it touched."""
    if sum(name is not None for name in (wanted.movement, wanted.dispute, wanted.account)) != 1:
        raise BadArgumentError("name one movement, dispute or account")
    records = list(matching(knowledge, wanted))
    if wanted.dispute is not None:
        opened = find_dispute(knowledge.with_retracted, wanted.dispute).opened
        subjects = {opened.subject_stream: opened.district}
        told = knowledge.with_retracted.history(opened.subject_stream)
        records += [record for record in told if record.event.known_on <= knowledge.known_on]
    else:
        subjects = {r.originator_id: r.event.district for r in records if isinstance(r.event, MovementEvent)}
    if not records:
        raise NotFoundError(
            f"there is no {'movement' if wanted.movement else 'account'} {wanted.movement or wanted.account}"
        )
    rows = event_rows(knowledge, with_retractions(knowledge, records))
    return History(rows=rows, touched=_touched(knowledge, subjects), **stamp(knowledge))


def _touched(knowledge: Knowledge, subjects: dict[str, str]) -> list[Touch]:
    touched, billed = [], {}
    for month in knowledge.issued_months():
        for run in knowledge.runs(month):
            billed[month] = _bearing(knowledge.before(run), subjects, month, month)
            if any(billed[month]):
                touched.append(
                    Touch(run.position, "run", month_label(month), run.originator_version, run.event.cut_off)
                )
    for invoice in knowledge.all_invoices():
        month = invoice.event.month
        bearing = _bearing(knowledge.before(invoice), subjects, month, month_end(month))
        if bearing != billed[month]:
            touched.append(
                Touch(
                    invoice.position,
                    "invoice",
                    month_label(month),
                    invoice.event.number,
                    invoice.event.cut_off,
                )
            )
        billed[month] = bearing
    return sorted(touched, key=lambda touch: touch.position)


def _bearing(knowledge: Knowledge, subjects: dict[str, str], first: date, last: date) -> list[object]:
    """What each subject puts into a month's figures, from `first` to `last`; something false if nothing."""
    found: list[object] = []
    for stream, name in subjects.items():
        district = District.of(knowledge, name)
        report = district.report_on(first)
        if stream.startswith("forecast/"):
            forecast = forecasts(knowledge, capability_year(first)).get(name)
            found.append(stream.endswith(f"/{capability_year(first)}") and forecast and forecast.peak_kw)
            continue
        by_day: dict[date, Loads] = {}
        also = [stream] if stream.startswith("movement/") else []
        for _, transfer in district.sources(report, last, also).only(stream).counted() if report else ():
            if transfer.effective <= last and (transfer.effective >= year_start(capability_year(first))):
                post(by_day.setdefault(max(first, transfer.effective), {}), [transfer])
        changes = {day: kept for day, loads in by_day.items() if (kept := without_zeros(loads))}
        is_in_force = report is not None and report.record.originator_id == stream
        found.append((changes, report.record.position) if report and is_in_force else changes)
    return found

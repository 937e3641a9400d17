"""Each kind of result as a document."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from api.audit.history import History, Touch
from api.audit.queries import EventRow
from api.audit.verifying import Verification
from api.operations.corrections import Change, Diff
from api.operations.disputes import DisputeDetail, DisputeRow, TimelineRow
from api.operations.explaining import Explanation, Step
from api.operations.reconciling import Gap, Reconciled
from api.operations.settling import InvoiceRow, InvoiceStamp, Settled
from api.operations.shares import RequirementRow, RunStamp, ShareRow, Shares
from api.operations.statements import AreaLine, DailyShare, Statement, StatementLine
from api.operations.status import Status, StatusRow
from api.operations.whatifs import Effect, WhatIf
from api.output import layouts
from api.output.document import Document, Section, Total, section
from api.results import Result
from ledger.integrity import Finding
from ledger.quantities import scaled
from ledger.zones import ZONE_NAMES
from projections.peak_hour import PeakHour
from projections.wording import count_of, some_of

SIGNS = "A positive amount is paid by the LSE, a negative one received."


def knowledge_note(result: Result[Any]) -> str:
    known = f"As known on {result.known_on}" if result.known_on else "By everything recorded"
    return f"{known}, at log position {result.position}."


def run_note(run: RunStamp) -> str:
    reason = f", reissued because: {run.reason}" if run.reason else ""
    return f"Run version {run.version}, with the cut-off {run.cut_off}, at log position {run.position}{reason}."


def invoice_note(invoice: InvoiceStamp) -> str:
    name = f"Invoice {invoice.number} for {invoice.month}"
    return f"{name}, with the cut-off {invoice.cut_off}, at log position {invoice.position}."


def listing(title: str, row_type: type[Any], result: Result[Any], empty: str, *notes: str) -> Document:
    """Any result that is just its rows."""
    name = title.split(" for ")[0]
    return Document(title, [section(name, row_type, result.rows)], [knowledge_note(result), *notes], empty=empty)


def requirements(result: Result[RequirementRow], month: str) -> Document:
    in_mw = [(row.area, scaled(row.icap_kw, 3), scaled(row.ucap_kw, 3)) for row in result.rows]
    return Document(
        f"Requirements for {month}",
        [section("Requirements", RequirementRow, result.rows)],
        [knowledge_note(result)],
        [Section("Requirements", ("area", "icap_mw", "ucap_mw"), in_mw)],
    )


def shares(result: Shares) -> Document:
    state = "Issued now. " if result.issued_now else "As issued. "
    return Document(
        f"{'Run' if result.run else 'Shares'} for {result.month}",
        [section("Shares", ShareRow, result.rows)],
        [state + run_note(result.run) if result.run else knowledge_note(result)],
        [*layouts.shares_by_area(result), layouts.shares_by_lse(result)],
        workbook_extras=[layouts.district_totals(result), layouts.shares_by_lse(result)],
    )


def settled(result: Settled) -> Document:
    months = sorted({row.month for row in result.rows})
    if result.invoices:
        state = [invoice_note(invoice) for invoice in result.invoices]
    elif any(row.amount_usd for row in result.rows):
        state = ["A dry run: nothing was issued.", knowledge_note(result)]
    else:
        state = ["Nothing is owed, so no invoice was issued.", knowledge_note(result)]
    moving = []
    for month, rows in groupby(result.rows, lambda row: row.month):
        if owing := [row for row in rows if row.amount_usd]:
            sums = (sum(getattr(row, name) for row in owing) for name in ("due_usd", "billed_usd", "amount_usd"))
            moving += [*section("", InvoiceRow, owing).rows, Total((month, "Total", None, *sums))]
    rows_shown = section("Invoice", InvoiceRow, result.rows)
    return Document(
        "Settlement" + (f" for {months[0]}" if len(months) == 1 else ""),
        [rows_shown],
        state,
        [Section("Invoice", rows_shown.columns, moving)],
        empty="Every amount is zero.",
        closing=[f"{SIGNS} LSEs with nothing to pay or receive are left out."],
    )


def statement(result: Statement) -> Document:
    lines = section("Lines", StatementLine, result.rows)
    return Document(
        f"Statement for {result.lse}, {result.month}",
        [lines, section("Areas", AreaLine, result.areas), section("Daily share", DailyShare, result.daily)],
        [
            invoice_note(result.invoice) if result.invoice else f"Not yet invoiced. {knowledge_note(result)}",
            run_note(result.run),
            f"Amount: ${result.amount_usd:,f}. {SIGNS}".replace("$-", "-$"),
        ],
        [
            section("The run and the prices", AreaLine, result.areas),
            layouts.daily_spans(result.daily),
            layouts.amount_by_cause(result),
        ],
        closing=["A movement's due = load x days / the days in the month x rate."],
    )


def corrections(result: Result[Change]) -> Document:
    note = "Each run as issued (before) against now (after), and the amount not yet billed."
    return listing("Corrections", Change, result, "Every issued month still stands, and is billed in full.", note)


def diff(result: Diff, month: str) -> Document:
    start = knowledge_note(Result(rows=[], **result.before))
    return Document(
        f"Differences for {month}",
        [section("Differences", Change, result.rows)],
        [f"Before: {start}", f"After: {knowledge_note(result)}"],
        empty="No share and no amount differs.",
    )


def whatif(result: WhatIf) -> Document:
    unchanged = [name for name in result.outcomes if all(row.outcome != name for row in result.rows)]
    return Document(
        "What if",
        [section("Effects", Effect, result.rows)],
        [f"Changes from how things stand. {knowledge_note(result)} Nothing was recorded."],
        layouts.outcomes_side_by_side(result),
        empty="No outcome changes anything.",
        closing=[
            *([f"Nothing changes under: {', '.join(unchanged)}."] if unchanged else []),
            f"kW is the NYCA requirement. {SIGNS} A month with no run or auction yet has no amount.",
        ],
    )


def dispute(result: DisputeDetail) -> Document:
    row = result.dispute
    stakes = [
        f"{row.stake_kw:,f} kW" if row.stake_kw is not None else "",
        f"up to ${row.stake_usd:,f}" if row.stake_usd is not None else "",
    ]
    notes = [f"Status: {row.status}. Parties: {', '.join(result.parties)}."]
    notes += [f"At stake: {', '.join(filter(None, stakes))}."] if any(stakes) else []
    notes += [f"Overdue: {row.overdue}."] if row.overdue else []
    return Document(
        f"Dispute {row.dispute}, on {row.district}'s {row.subject} {row.ref}",
        [section("Timeline", TimelineRow, result.rows), section("Dispute", DisputeRow, [row])],
        notes,
        [section("Timeline", TimelineRow, result.rows)],
    )


def reconciled(result: Reconciled, month: str) -> Document:
    empty = (
        f"Movements explain every change in {count_of(len(result.reports), 'report')}."
        if result.reports
        else "No report for this month has an earlier one in its Capability Year to be compared with."
    )
    return listing(f"Reconciliation for {month}", Gap, result, empty)


def status(result: Status) -> Document:
    return Document(
        f"Status, for the {result.month} run",
        [section("Status", StatusRow, result.rows)],
        [knowledge_note(result)],
        [layouts.status_lines(result)],
    )


def explanation(result: Explanation) -> Document:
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
        [section("Explanation", Step, result.rows)],
        [run_note(result.run) if result.run else knowledge_note(result)],
        [Section("Explanation", ("area", "district", "step", "value_kw", "mst", "events", "working"), steps)],
    )


def _event_lines(rows: Iterable[EventRow]) -> Section:
    lines = (
        (
            row.position,
            row.known_on,
            "backdated" if row.backdated else None,
            row.actor,
            row.file and f"{row.file}:{row.line or ''}".rstrip(":"),
            row.sentence,
        )
        for row in rows
    )
    return Section("Events", ("position", "known_on", "mark", "actor", "source", "what_happened"), lines)


def events(rows: Iterable[EventRow], closing: Sequence[str] = ()) -> Document:
    """`rows` may be an iterator, as only one of the two tables is ever read."""
    sections = [section("Events", EventRow, rows)]
    return Document("Audit log", sections, (), [_event_lines(rows)], "No event matches.", closing)


def history(result: History) -> Document:
    touched = "Runs and invoices"
    return Document(
        "History",
        [section("Events", EventRow, result.rows), section(touched, Touch, result.touched)],
        [knowledge_note(result)],
        [_event_lines(result.rows), section(f"{touched} that it touched", Touch, result.touched)],
    )


def verification(result: Verification, *, replayed: bool) -> Document:
    checked = ["the tree"]
    checked += ["the read models", count_of(result.runs, "run"), count_of(result.invoices, "invoice")] * replayed
    checked += [count_of(result.checkpoints, "checkpoint")] * bool(result.checkpoints)
    caveat = "" if result.checkpoints else " With no --checkpoint, a log rewritten whole would pass too."
    return Document(
        "Verified: OK" if result.is_sound else "Verification FAILED",
        [section("Mismatches", Finding, result.rows)],
        [f"{count_of(result.position, 'event')}, with root {result.root}."],
        empty=f"Checked {', '.join(checked)}.{caveat}",
    )


def peak_hour(peak: PeakHour) -> Document:
    hour, zones = f"{peak.hour:%Y-%m-%dT%H:%M}", peak.zone_loads_mw
    columns = ("hour", "load_mw", *(f"zone_{zone.lower()}_mw" for zone in zones))
    lines: list[Sequence[object]] = [(zone, ZONE_NAMES[zone], load_mw) for zone, load_mw in zones.items()]
    return Document(
        f"Peak hour: {hour}, New York time ({peak.hour:%A, %Z})",
        [Section("Peak hour", columns, [(hour, peak.load_mw, *zones.values())])],
        layout=[Section("Zones", ("zone", "name", "load_mw"), [*lines, Total(("NYCA", None, peak.load_mw))])],
    )

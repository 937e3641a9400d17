"""The demonstration's story. Every figure in it is read back from the ledger."""

import shlex
from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import wrap

from api.demo import figures, market
from api.demo.market import DEPARTURE, LAST_DAY, PENDING, RETIMED, VOIDED
from api.facade.ledger import Ledger
from api.output.table import Table
from api.output.terminal import table_lines
from ledger.calendar import add_months, month_label
from ledger.errors import RefusedError
from ledger.proofs import checkpoints
from ledger.quantities import KW_PER_MW, round_half_up
from ledger.zones import NYCA

WIDTH = 108


def _mw(kw: int | Decimal) -> int:
    return round_half_up(Fraction(kw) / KW_PER_MW)


def told(ledger: Ledger) -> Iterator[str]:
    yield from wrap(
        f"Capability Year {figures.YEAR}. The peak, IRM, summer derate, LCRs and spot prices are as published, and "
        "the eight districts are real. Their loads are illustrative; every LSE, movement and dispute is INVENTED.",
        WIDTH,
    )
    yield from ("", "NYCA UCAP requirement in MW, as issued in twelve monthly runs:")
    runs = [ledger.issued_run(month, area=NYCA, version=1) for month in market.MONTHS]
    by_lse = [Counter[str]() for _ in runs]
    for run, sums in zip(runs, by_lse, strict=True):
        for row in run.rows:
            sums[row.lse] += row.requirement_kw
    lines = [(lse, *(_mw(sums[lse]) for sums in by_lse)) for lse in market.LSES]
    lines.append(("New York", *(_mw(sums.total()) for sums in by_lse)))
    yield from table_lines(Table("", ("lse", *(f"{month:%b}" for month in market.MONTHS)), lines))
    yield (
        f"Summer comes to {Decimal(by_lse[0].total()) / 1000:,.1f} MW (published: "
        f"{figures.PUBLISHED_SUMMER_UCAP_MW:,}). Only November's new derate moves a district's total."
    )
    yield ""
    for paragraph in (_departure(ledger), _voided(ledger), _retimed(ledger), _pending(ledger), *_closed(ledger)):
        yield from wrap(paragraph, WIDTH, initial_indent="* ", subsequent_indent="  ")


def _departure(ledger: Ledger) -> str:
    run = ledger.issued_run(add_months(DEPARTURE.effective, 2), district=DEPARTURE.district, area=NYCA, version=1)
    before = ledger.issued_run(DEPARTURE.effective, district=DEPARTURE.district, area=NYCA, version=1)
    was, now = (
        next(row.requirement_kw for row in each.rows if row.lse == DEPARTURE.from_lse) for each in (before, run)
    )
    return (
        f"In January a {_mw(DEPARTURE.load_kw)} MW customer leaves {DEPARTURE.district}'s district. "
        f"{DEPARTURE.from_lse}'s share there falls from {_mw(was)} to {_mw(now)} MW and the other LSEs take up "
        f"the rest: the total is {_mw(before.totals[0].requirement_kw)} MW before and "
        f"{_mw(run.totals[0].requirement_kw)} MW after."
    )


def _refunds(ledger: Ledger, lse: str, ruled_on: date) -> str:
    """What the correcting invoices after a ruling gave back to an LSE."""
    invoices = ledger.invoices(lse=lse, known_on=ruled_on.replace(day=10)).rows
    refunds = []
    for index, invoice in enumerate(invoices):
        if invoice.cut_off >= ruled_on and any(earlier.month == invoice.month for earlier in invoices[:index]):
            amount = -sum(row.amount_usd for row in ledger.invoice(invoice.number, lse=lse).rows)
            refunds.append(f"${amount:,f} for {invoice.month} (invoice {invoice.number})")
    return " and ".join(refunds)


def _voided(ledger: Ledger) -> str:
    return (
        f"D1: in September an arbitrator voids a {_mw(VOIDED.load_kw)} MW shift of June. No run is edited; "
        f"correcting invoices refund {VOIDED.to_lse} {_refunds(ledger, market.BIRCH, market.VOIDED_ON)}."
    )


def _retimed(ledger: Ledger) -> str:
    return (
        f"D2: a {_mw(RETIMED.load_kw)} MW shift is moved from 18 October to 8 November. "
        f"{RETIMED.to_lse} gets back {_refunds(ledger, market.CEDAR, market.RETIMED_ON)}."
    )


def _pending(ledger: Ledger) -> str:
    result = ledger.whatif("D3", lse=PENDING.to_lse, known_on=LAST_DAY)
    cases = [
        f"{name} ${-sum((row.amount_usd or 0 for row in result.rows if row.outcome == name), Decimal(0)):z,.2f}"
        for name in result.outcomes
    ]
    return f"D3 is still pending. What if? {PENDING.to_lse} would get back: {'; '.join(cases)}."


def _closed(ledger: Ledger) -> Iterator[str]:
    """Nothing, where the month has been reopened since, or the demonstration was stored before there were receipts."""
    may = market.MONTHS[0]
    if not ledger.months(may).rows[0].closed_on:
        return
    with TemporaryDirectory() as folder:
        public_key = checkpoints.create_key(key := Path(folder, "demo.pem"))
        signed = ledger.audit.checkpoint(key)
    try:
        receipt = ledger.audit.receipt(market.BIRCH, may, size=signed.size)
    except RefusedError:
        return
    ledger.audit.check(receipt, [signed], public_key=public_key)
    lines = [line for part in receipt.parts for line in part.content["lines"]]
    amount = sum(Decimal(line["amount_usd"]) for line in lines)
    yield (
        f"{may:%B} is closed, so later news cannot change its bill. {market.BIRCH}'s receipt for it, "
        f"${abs(amount):,f} to {'pay' if amount > 0 else 'receive'}, was just checked against a signed checkpoint, "
        "with no database. It shows nothing of any other LSE."
    )


def next_steps(program: str, setup: list[str]) -> Iterator[str]:
    birch, june = shlex.quote(market.BIRCH), month_label(VOIDED.effective)
    steps = {
        "shares 2021-08 --district LIPA": "a month's shares",
        f"statement {birch} {june}": "the refund, cause by cause",
        "whatif D3": "each outcome, by month and LSE",
        "months": "how far each month has come",
        "template": "starter files; import your own with --db mine.db",
        "token create me --role operator": "prints a token for the console",
        "serve --port 8000": "then open http://127.0.0.1:8000/ and paste it",
    }
    yield "Type next:"
    yield from (f"  {line}" for line in setup)
    yield from (f"  {program} {command:<33} # {what}" for command, what in steps.items())
